import { analysisError, illegalArgumentError, notSupported } from "../../errors/error.ts";
import { confinement, requireAllowedStore } from "../confinement.ts";
import type { StoreSettings } from "../store.ts";

export interface Keys {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

/** How one bucket is reached, by Hadoop's `fs.s3a.*` settings. */
export interface Connection {
  readonly endpoint?: string;
  readonly region?: string;
  readonly isPathStyle: boolean;
  /** `own` stands for the SDK's usual sources: the environment, `~/.aws`, and the machine's role. */
  readonly credentials: Keys | "own" | "anonymous";
  readonly attempts: number;
  readonly timeoutMilliseconds: number;
  readonly encryption?: "AES256" | "aws:kms" | "aws:kms:dsse";
  readonly encryptionKey?: string;
}

/** Takes a name without its `fs.s3a.`. */
type Lookup = (name: string) => string | undefined;

const lookupIn =
  (settings: StoreSettings | undefined, bucket: string): Lookup =>
  (name) =>
    (settings?.get(`fs.s3a.bucket.${bucket.toLowerCase()}.${name}`) ?? settings?.get(`fs.s3a.${name}`))?.trim() ||
    undefined;

/** Each would change who is asked, or how objects are protected. Those that only tune Hadoop's client are ignored. */
const UNSUPPORTED = ["proxy.host", "assumed.role.arn", "acl.default", "accesspoint.arn", "signing-algorithm"];
const UNSUPPORTED_FLAGS = ["requester.pays.enabled", "endpoint.fips"];

/** Its value is left out, since a secret may have been put under the wrong name. */
const badSetting = (name: string, expected: string): Error =>
  illegalArgumentError("INVALID_CONF_VALUE.REQUIREMENT", `The setting fs.s3a.${name} must be ${expected}.`);

export function connectionTo(bucket: string, settings: StoreSettings | undefined): Connection {
  const confined = confinement();
  const given = lookupIn(settings, bucket);
  const own = lookupIn(confined?.ownSettings, bucket);
  const setting: Lookup = (name) => given(name) ?? own(name);
  const refused = UNSUPPORTED.find(setting) ?? UNSUPPORTED_FLAGS.find((name) => flag(setting, name, false));
  if (refused) throw notSupported(`the setting fs.s3a.${refused}`);
  const endpoint = endpointIn(setting);
  const isForeign = confined !== undefined && endpoint !== undefined && endpoint !== endpointIn(own);
  if (isForeign) requireAllowedStore(endpoint);
  const credentials = credentialsIn(given) ?? (isForeign ? undefined : credentialsIn(own)) ?? "own";
  if (isForeign && credentials === "own") {
    throw analysisError(
      "PIEZO_STORE_NOT_ALLOWED",
      `This server does not use its own credentials at ${endpoint}. Set fs.s3a.access.key and fs.s3a.secret.key too.`,
    );
  }
  return {
    endpoint,
    region: setting("endpoint.region") ?? /\bs3[.-]([a-z]{2}(?:-[a-z]+)+-\d)\./.exec(endpoint ?? "")?.[1],
    isPathStyle: flag(setting, "path.style.access", false),
    credentials,
    attempts: attemptsIn(setting),
    timeoutMilliseconds: timeoutIn(setting),
    encryption: encryptionIn(setting),
    encryptionKey: setting("encryption.key") ?? setting("server-side-encryption.key"),
  };
}

function flag(setting: Lookup, name: string, fallback: boolean): boolean {
  const value = setting(name)?.toLowerCase() ?? String(fallback);
  if (value !== "true" && value !== "false") throw badSetting(name, "true or false");
  return value === "true";
}

function endpointIn(setting: Lookup): string | undefined {
  const text = setting("endpoint");
  if (text === undefined) return undefined;
  const whole = text.includes("://")
    ? text
    : `${flag(setting, "connection.ssl.enabled", true) ? "https" : "http"}://${text}`;
  const url = URL.canParse(whole) ? new URL(whole) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search || url.hash)
    throw badSetting("endpoint", "a host or an HTTP address, with no user, password or query");
  return url.href.replace(/\/$/, "");
}

const USUAL_PROVIDER =
  /^(SimpleAWS|TemporaryAWS|Default|EnvironmentVariable|Profile|InstanceProfile|IAMInstance|Container|EC2Container|WebIdentityToken)/;

function credentialsIn(setting: Lookup): Connection["credentials"] | undefined {
  const providers = setting("aws.credentials.provider")?.split(",") ?? [];
  const names = providers.map((name) => name.slice(name.lastIndexOf(".") + 1).trim()).filter(Boolean);
  const isAnonymous = (name: string): boolean => name.startsWith("Anonymous");
  const unknown = names.find((name) => !USUAL_PROVIDER.test(name) && !isAnonymous(name));
  if (unknown) throw notSupported(`the credentials provider ${unknown}`, "Give keys, or a profile in AWS_PROFILE.");
  if (names.length > 0 && isAnonymous(names[0])) return "anonymous";
  const accessKeyId = setting("access.key");
  const secretAccessKey = setting("secret.key");
  if (accessKeyId && secretAccessKey) return { accessKeyId, secretAccessKey, sessionToken: setting("session.token") };
  if (accessKeyId) throw badSetting("secret.key", "set together with fs.s3a.access.key");
  if (secretAccessKey) throw badSetting("access.key", "set together with fs.s3a.secret.key");
  return names.some(isAnonymous) ? "anonymous" : undefined;
}

function attemptsIn(setting: Lookup): number {
  const text = setting("attempts.maximum") ?? "5";
  if (!/^\d{1,3}$/.test(text)) throw badSetting("attempts.maximum", "a whole number below 1000");
  return Math.max(1, Number(text));
}

function timeoutIn(setting: Lookup): number {
  const [, digits, unit = "ms"] = /^(\d{1,7})(ms|s|m)?$/.exec(setting("connection.timeout") ?? "30s") ?? [];
  if (!digits) throw badSetting("connection.timeout", "milliseconds, or a time such as 30s");
  return Math.min(2 ** 31 - 1, Number(digits) * (unit === "m" ? 60_000 : unit === "s" ? 1000 : 1));
}

function encryptionIn(setting: Lookup): Connection["encryption"] {
  const name = (setting("encryption.algorithm") ?? setting("server-side-encryption-algorithm"))?.toUpperCase();
  if (name === undefined || name === "AES256") return name;
  if (name === "SSE-KMS") return "aws:kms";
  if (name === "DSSE-KMS") return "aws:kms:dsse";
  throw notSupported("this fs.s3a.encryption.algorithm", "Use AES256, SSE-KMS or DSSE-KMS.");
}
