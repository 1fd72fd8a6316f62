import type { IncomingMessage } from "node:http";
import { isIP } from "node:net";
import { hostname } from "node:os";
import { isLoopback } from "../server/access.ts";

export const SECURITY_HEADERS = {
  "content-security-policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
  "cross-origin-resource-policy": "same-origin",
  "cache-control": "no-store",
};

/**
 * Another site can point a name of its own at this machine, so only names that are known to be ours are served. A
 * shared server goes by names that it cannot know, and there the token keeps such a site out.
 */
export function isOwnHost({ headers }: IncomingMessage, { host, token }: { host: string; token?: string }): boolean {
  const name = /^(?:\[(.+)\]|([^:]+))(?::\d+)?$/
    .exec(headers.host?.toLowerCase() ?? "")
    ?.slice(1)
    .find(Boolean);
  if (name === undefined) return false;
  if (isLoopback(host)) return isLoopback(name);
  return (
    token !== undefined || isIP(name) > 0 || ["localhost", host.toLowerCase(), hostname().toLowerCase()].includes(name)
  );
}

/** A request with no origin does not come from another site's script. */
export const isOwnOrigin = ({ headers: { origin, host } }: IncomingMessage): boolean =>
  origin === undefined || origin === `http://${host}` || origin === `https://${host}`;
