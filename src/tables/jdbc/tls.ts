import type { ConnectionOptions } from "node:tls";
import { sparkError } from "../../errors/error.ts";
import { requireAllowed } from "../../storage/confinement.ts";
import { localPath } from "../../storage/paths.ts";
import { storeOf } from "../../storage/stores.ts";

/** `preferred` and `required` encrypt without checking who answers, as the JDBC drivers do. */
export type TlsMode = "off" | "preferred" | "required" | "verifyChain" | "verifyHost";

export interface Tls {
  /** Whether a server without TLS will do. */
  readonly isOptional: boolean;
  readonly checksHost: boolean;
  readonly options: ConnectionOptions & { readonly ca?: Buffer };
}

const MOST_CERTIFICATE_BYTES = 4 * 2 ** 20;

/** Without a file of authorities, those that Node trusts. */
export async function tlsChoice(mode: TlsMode, authorities?: string, baseFolder?: string): Promise<Tls | undefined> {
  if (mode === "off") return undefined;
  const verifies = mode === "verifyChain" || mode === "verifyHost";
  const checksHost = mode === "verifyHost";
  const ca = verifies && authorities ? await contentOf(localPath(authorities, baseFolder)) : undefined;
  const options = { ca, rejectUnauthorized: verifies, ...(!checksHost && { checkServerIdentity: () => undefined }) };
  return { isOptional: mode === "preferred", checksHost, options };
}

async function contentOf(path: string): Promise<Buffer> {
  requireAllowed(path);
  const store = await storeOf(path);
  const entry = await store.stat(path);
  if (!entry || entry.isFolder || entry.size > MOST_CERTIFICATE_BYTES) {
    throw sparkError("FAILED_JDBC.CONNECTION", `There is no file of certificates at ${path}.`);
  }
  const file = await store.open(entry);
  try {
    return await file.read(0, file.size);
  } finally {
    file.close();
  }
}
