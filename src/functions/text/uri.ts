import { isIPv4, isIPv6 } from "node:net";
import { allowElements } from "../../guard/sizes.ts";

// RFC 2396 as Java's `URI` reads it. `URL` would normalise the parts, and refuses relative references.

export interface Uri {
  readonly scheme?: string;
  readonly authority?: string;
  readonly userInfo?: string;
  readonly host?: string;
  readonly path?: string;
  readonly query?: string;
  readonly fragment?: string;
}

const PARTS = /^(?:([^:/?#]*):)?((?:\/\/([^/?#]*))?([^?#]*)(?:\?([^#]*))?)(?:#(.*))?$/s;
const FORBIDDEN = /[\p{Cc}\p{Z}"<>\\^`{|}]|%(?![\da-fA-F]{2})/u;
const SERVER = /^(?:([^@[\]]*)@)?(\[.*\]|[^:@[\]]+)(?::(\d*))?$/;
const LABEL = /^[a-z\d](?:[a-z\d-]*[a-z\d])?$/i;

function isHost(host: string): boolean {
  allowElements(host.length);
  if (host.startsWith("[")) return isIPv6(host.slice(1, -1));
  if (isIPv4(host.replace(/\b0+(?=\d)/g, ""))) return true;
  const labels = host.replace(/\.$/, "").split(".");
  return (
    labels.every((label) => LABEL.test(label)) && (labels.length === 1 || /^[a-z]/i.test(labels[labels.length - 1]))
  );
}

/** `undefined` if the text is not a URI. An authority that is not a host and a port is allowed, and has no host. */
export function parseUri(text: string): Uri | undefined {
  const parts = PARTS.exec(text);
  if (!parts || FORBIDDEN.test(text) || text.indexOf("#") !== text.lastIndexOf("#")) return undefined;
  const [, scheme, body, authority, path, query, fragment] = parts as (string | undefined)[];
  if (scheme !== undefined) {
    if (!/^[a-z][a-z\d+.-]*$/i.test(scheme) || !body) return undefined;
    if (!body.startsWith("/")) return { scheme, fragment };
  }
  if (/[[\]]/.test(path ?? "") || (body === "//" && fragment === undefined)) return undefined;
  const uri = { scheme, authority: authority || undefined, path, query, fragment };
  const [, userInfo, host, port] = SERVER.exec(authority ?? "") ?? [];
  if (host && isHost(host) && Number(port ?? 0) < 2 ** 31) return { ...uri, userInfo, host };
  return /[[\]]/.test(authority ?? "") ? undefined : uri;
}
