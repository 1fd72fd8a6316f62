import { resolve } from "node:path";
import { getEnvironmentData, setEnvironmentData } from "node:worker_threads";
import { analysisError } from "../errors/error.ts";
import { realPath } from "./local/disk.ts";
import { isWithin } from "./paths.ts";
import type { StoreSettings } from "./store.ts";

/** What a server's queries may reach. */
export interface Confinement {
  /** With none given, any folder. */
  readonly folders?: readonly string[];
  /** The starts of the URIs of buckets, endpoints and databases. Nothing else beyond the folders may be reached. */
  readonly stores?: readonly string[];
  /** Those that the server was started with, which its sessions do not see. */
  readonly ownSettings?: StoreSettings;
}

const KEY = "piezo.confinement";

let current = getEnvironmentData(KEY) as Confinement | undefined;

/** Confines this thread and those that it goes on to start, or with `undefined` frees it. */
export function confineTo(given: Confinement | undefined): void {
  current = given && { ...given, folders: given.folders?.map((folder) => realPath(resolve(folder))) };
  setEnvironmentData(KEY, current as Confinement);
}

export const confinement = (): Confinement | undefined => current;

/** Of an absolute local path, which need not exist, with its symbolic links followed. */
export function isAllowed(path: string): boolean {
  if (!current?.folders) return true;
  const real = realPath(path);
  return current.folders.some((folder) => isWithin(real, folder));
}

/** The message is the same whether or not the path exists. */
export function requireAllowed(path: string): void {
  if (isAllowed(path)) return;
  const message = `${path} is outside the folders that this server may use. Start it with --allow-path for that folder.`;
  throw analysisError("PIEZO_PATH_NOT_ALLOWED", message, { path });
}

const withOneS3Scheme = (uri: string): string => uri.replace(/^s3[an]:/, "s3:");

/** `s3://logs` covers `s3://logs/a` and not `s3://logs-old`. In a key, only a slash ends a name. */
function covers(prefix: string, uri: string): boolean {
  if (prefix.endsWith(":")) return uri.startsWith(prefix);
  const whole = prefix.replace(/\/$/, "");
  const boundary = uri.startsWith("s3:") ? /^($|\/)/ : /^($|[/?])/;
  return uri.startsWith(whole) && boundary.test(uri.slice(whole.length));
}

/**
 * Throws unless a confined server may reach this bucket, endpoint or database. Pass the URI in a standard form, with no
 * `..`, user or password in it, and take care that nothing else, such as a parameter, leads somewhere else.
 */
export function requireAllowedStore(uri: string): void {
  if (!current || current.stores?.some((prefix) => covers(withOneS3Scheme(prefix), withOneS3Scheme(uri)))) return;
  const shown = uri.replace(/[?;].*/s, "");
  const message = `This server may not reach ${shown}. Start it with --allow-store for that address.`;
  throw analysisError("PIEZO_STORE_NOT_ALLOWED", message, { path: shown });
}
