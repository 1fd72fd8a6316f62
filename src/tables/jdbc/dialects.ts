import { Options } from "../../documents/options.ts";
import { notSupported, sparkError } from "../../errors/error.ts";
import type { Database, Dialect } from "./dialect.ts";
import type { JdbcOptions } from "./options.ts";

const mysql = async (): Promise<Dialect> => (await import("./mysql/dialect.ts")).mysql;

/** By the word that follows `jdbc:` in a URL. */
const DIALECTS = new Map<string, () => Promise<Dialect>>([
  ["postgresql", async () => (await import("./postgresql/dialect.ts")).postgresql],
  ["mysql", mysql],
  ["mariadb", mysql],
  ["sqlite", async () => (await import("./sqlite/dialect.ts")).sqlite],
]);

export async function databaseOf({ url, properties, baseFolder }: JdbcOptions): Promise<Database> {
  const known = `It has drivers for ${[...DIALECTS.keys()].map((name) => `jdbc:${name}:`).join(", ")}.`;
  const scheme = /^jdbc:([\w-]+):/.exec(url)?.[1];
  if (!scheme)
    throw sparkError("FAILED_JDBC.CONNECTION", `Piezo finds no suitable driver for the option url. ${known}`);
  const load = DIALECTS.get(scheme);
  if (!load) throw notSupported(`JDBC URLs that start with jdbc:${scheme}:`, known);
  return (await load()).locate(url, new Options(properties), baseFolder);
}
