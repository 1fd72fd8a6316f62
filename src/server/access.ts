import { createHash, timingSafeEqual } from "node:crypto";
import { BlockList, isIP } from "node:net";

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet("127.0.0.0", 8);
LOOPBACK.addAddress("::1", "ipv6");

/** Any name but localhost might resolve to anything. */
export function isLoopback(host: string): boolean {
  const family = isIP(host);
  return family ? LOOPBACK.check(host, family === 6 ? "ipv6" : "ipv4") : host === "localhost";
}

export function requireSafeAddress({
  host,
  token,
  insecure,
}: {
  host: string;
  token?: string;
  insecure?: boolean;
}): void {
  if (token || insecure || isLoopback(host)) return;
  throw new Error(
    `anyone who can reach ${host} could read this user's files and run code as this user. ` +
      "Give a token with --token-file or SPARK_CONNECT_AUTHENTICATE_TOKEN, or pass --insecure.",
  );
}

const digest = (text: string): Buffer => createHash("sha256").update(text).digest();

/** Compares digests, so that the time taken tells nothing of the token, not even its length. */
export function tokenChecker(token: string): (offered: string) => boolean {
  const expected = digest(token);
  return (offered) => timingSafeEqual(digest(offered), expected);
}
