import { S3Client } from "@aws-sdk/client-s3";
import { type PiezoError, sparkError } from "../../errors/error.ts";
import { Recent } from "../../types/recent.ts";
import { requireAllowedStore } from "../confinement.ts";
import { STORE_FAILED } from "../errors.ts";
import { rootOf } from "../paths.ts";
import type { StoreSettings } from "../store.ts";
import { type Connection, connectionTo } from "./connection.ts";

/** What the SDK puts on its errors. */
interface Failure extends Error {
  readonly code?: string;
  readonly $metadata?: { readonly httpStatusCode?: number };
}

export const statusOf = (error: unknown): number | undefined => (error as Failure).$metadata?.httpStatusCode;

// The SDK is bundled, so its notice about future versions is not for users, and would break the log's JSON.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = "true";

const KEPT_CLIENTS = 16;
const KEPT_ENDS = 64;

interface Link {
  readonly client: S3Client;
  /** The last bytes of objects, by path and version. Each set of credentials has its own. */
  readonly ends: Recent<Promise<Buffer>>;
}

const links = new Recent<Link>(KEPT_CLIENTS);

function newClient(connection: Connection): S3Client {
  const { endpoint, region, credentials, timeoutMilliseconds } = connection;
  const unsigned = {
    credentials: { accessKeyId: "", secretAccessKey: "" },
    signer: { sign: async <T>(request: T) => request },
  };
  return new S3Client({
    endpoint,
    region: region ?? process.env.AWS_REGION ?? process.env.AWS_DEFAULT_REGION ?? "us-east-1",
    followRegionRedirects: true,
    forcePathStyle: connection.isPathStyle,
    // A copy, since the SDK writes on the keys that it is given.
    ...(credentials === "anonymous" ? unsigned : credentials === "own" ? {} : { credentials: { ...credentials } }),
    maxAttempts: connection.attempts,
    requestHandler: { connectionTimeout: timeoutMilliseconds, socketTimeout: timeoutMilliseconds },
    // Many stores other than Amazon's refuse the optional checksums.
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
  });
}

/** One bucket, as some settings reach it. */
export class Bucket {
  readonly root: string;
  readonly name: string;
  readonly connection: Connection;
  readonly client: S3Client;
  readonly ends: Link["ends"];

  constructor(
    path: string,
    readonly settings: StoreSettings | undefined,
  ) {
    requireAllowedStore(path);
    this.root = rootOf(path);
    this.name = this.root.slice(this.root.indexOf("//") + 2);
    this.connection = connectionTo(this.name, settings);
    const identity = JSON.stringify(this.connection);
    const link = links.get(identity) ?? { client: newClient(this.connection), ends: new Recent(KEPT_ENDS) };
    links.set(identity, link);
    this.client = link.client;
    this.ends = link.ends;
  }

  /** As a request names an object. Every request passes through this or `prefixOf`, and so through the confinement. */
  locate(path: string): { readonly Bucket: string; readonly Key: string } {
    requireAllowedStore(path);
    return { Bucket: this.name, Key: path.slice(this.root.length + 1) };
  }

  /** As a request names all that lies in a folder. */
  prefixOf(folder: string): { readonly Bucket: string; readonly Prefix: string } {
    const { Bucket, Key } = this.locate(folder);
    return { Bucket, Prefix: Key && `${Key}/` };
  }

  pathOf(key: string): string {
    return `${this.root}/${key}`;
  }

  /** What a request that makes an object must add. */
  get protection() {
    const { encryption, encryptionKey } = this.connection;
    return {
      ServerSideEncryption: encryption,
      SSEKMSKeyId: encryption?.startsWith("aws:kms") ? encryptionKey : undefined,
    };
  }

  /** Awaits a request, and says in plain words why it failed. `action` is such as "list". */
  async attempt<Result>(action: string, path: string, request: Promise<Result>): Promise<Result> {
    try {
      return await request;
    } catch (error) {
      throw this.failure(action, path, error);
    }
  }

  /** The SDK's error is not kept as a cause, since it holds the request with its signature and token. */
  failure(action: string, path: string, error: unknown): PiezoError {
    const { credentials } = this.connection;
    const secrets = typeof credentials === "string" ? [] : Object.values(credentials).filter(Boolean);
    const cause = secrets.reduce((text, secret) => text.replaceAll(secret, "***"), (error as Error).message);
    return sparkError(STORE_FAILED, `Cannot ${action} ${path}. ${this.explain(error as Failure, cause)}`, { path });
  }

  private explain(error: Failure, cause: string): string {
    const { name, code } = error;
    const where = this.connection.endpoint ?? "S3";
    const status = statusOf(error);
    if (name === "NoSuchBucket") return `The bucket ${this.name} does not exist at ${where}.`;
    if (name === "CredentialsProviderError")
      return "There are no AWS credentials. Set fs.s3a.access.key and fs.s3a.secret.key, or the usual AWS_ variables.";
    if (name === "InvalidAccessKeyId") return `${where} does not know the access key (${name}). Check the credentials.`;
    if (name === "SignatureDoesNotMatch")
      return `${where} does not accept the secret key (${name}). Check the credentials.`;
    if (status === 403) return `${where} denies these credentials access (${name}: ${cause}).`;
    if (status !== undefined) return `${where} answered with status ${status} (${name}: ${cause}).`;
    const advice =
      code === "ENOTFOUND" && !this.connection.isPathStyle ? " It may need fs.s3a.path.style.access=true." : "";
    return `There is no answer from ${where} (${cause || code || name}).${advice}`;
  }
}
