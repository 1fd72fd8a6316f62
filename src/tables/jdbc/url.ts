import { Options } from "../../documents/options.ts";
import { notSupported } from "../../errors/error.ts";
import { badRequest } from "./options.ts";

export interface ServerUrl {
  readonly host: string;
  readonly port: number;
  readonly database: string;
  /** In a standard form, with the port and without parameters. */
  readonly address: string;
  readonly parameters: ReadonlyMap<string, string>;
}

const SERVER_URL = /^jdbc:(\w+):(?:\/\/([\w.-]*|\[[\da-f:.]+\])(?::(\d{1,5}))?(?:\/|$))?([^/:@;]*)$/i;

/** What comes before the question mark, and the parameters after it. */
export function splitUrl(url: string): [start: string, parameters: ReadonlyMap<string, string>] {
  const mark = url.includes("?") ? url.indexOf("?") : url.length;
  return [url.slice(0, mark), new Options(new URLSearchParams(url.slice(mark))).entries];
}

/** No error repeats the URL, which may hold a password. */
export function parseServerUrl(url: string, usualPort: number): ServerUrl {
  const [start, parameters] = splitUrl(url);
  const match = SERVER_URL.exec(start);
  if (!match) {
    throw notSupported(
      "this form of JDBC URL",
      "Write jdbc:KIND://HOST:PORT/DATABASE?NAME=VALUE&..., with one host, and the user and password as parameters or options.",
    );
  }
  const host = (match[2] || "localhost").toLowerCase();
  const port = Number(match[3] ?? usualPort);
  if (port < 1 || port > 65_535) throw badRequest("The port in the JDBC URL must be between 1 and 65535.");
  const database = decoded(match[4]);
  const address = `jdbc:${match[1]}://${host}:${port}/${encodeURIComponent(database)}`;
  return { host: host.replace(/^\[|\]$/g, ""), port, database, address, parameters };
}

function decoded(name: string): string {
  try {
    return decodeURIComponent(name);
  } catch {
    throw badRequest("The database's name in the JDBC URL has a % that starts no escape.");
  }
}

/** In the messages that open a connection a NUL ends a field, and what followed could name another database. */
export function refuseNul(texts: Iterable<string>): void {
  for (const text of texts) if (text.includes("\0")) throw badRequest("A JDBC URL or option cannot hold a NUL.");
}
