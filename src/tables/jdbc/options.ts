import { badOption, type Options } from "../../documents/options.ts";
import { illegalArgumentError, notSupported, type PiezoError } from "../../errors/error.ts";

/** Spark's options for JDBC, checked. Plain data. */
export interface JdbcOptions {
  readonly url: string;
  /** The options that are the driver's. */
  readonly properties: ReadonlyMap<string, string>;
  readonly baseFolder: string | undefined;
  /** The option `dbtable`. Like all SQL that a user gives, it reaches the database as it is. */
  readonly table: string | undefined;
  /** What follows FROM. */
  readonly from: string;
  /** What comes before SELECT, and what comes just after. */
  readonly prefix: string;
  readonly hint: string;
  readonly sessionInitStatement: string | undefined;
  /** 0 for none. */
  readonly timeoutSeconds: number;
  readonly batchSize: number;
  /** In SQL's words. Without it there is no transaction. */
  readonly isolation: string | undefined;
}

/** Those that the reader and the writer look up for themselves. */
const HONOURED = `url dbtable query prepareQuery hint sessionInitStatement queryTimeout batchsize isolationLevel
  partitionColumn lowerBound upperBound numPartitions customSchema preferTimestampNTZ pushDownPredicate
  truncate cascadeTruncate createTableOptions createTableColumnTypes tableComment`;

/** They choose the driver's class, tune Spark, or mean nothing to this source on Spark either. */
const HARMLESS = `driver fetchsize pushDownAggregate pushDownLimit pushDownOffset pushDownTableSample pushDownJoin
  connectionProvider refreshKrb5Config path header inferSchema mode`;

const ISOLATION_LEVELS = ["READ_UNCOMMITTED", "READ_COMMITTED", "REPEATABLE_READ", "SERIALIZABLE"];

export const namesIn = (text: string): Set<string> => new Set(text.toLowerCase().trim().split(/\s+/));

export const badRequest = (message: string): PiezoError => illegalArgumentError("", message);

export function jdbcOptions(options: Options, baseFolder: string | undefined): JdbcOptions {
  const url = options.text("url");
  if (url === undefined) throw badRequest("The option url is required.");
  const sparks = namesIn(`${HONOURED} ${HARMLESS}`);
  const hint = options.text("hint") ?? "";
  if (hint && !/^\/\*\+.*\*\/$/s.test(hint)) throw badOption("hint", hint, "a comment of the form /*+ ... */");
  return {
    url,
    properties: new Map([...options.entries].filter(([name]) => !sparks.has(name))),
    baseFolder,
    table: options.text("dbtable")?.trim(),
    from: fromClause(options),
    prefix: options.text("prepareQuery") ?? "",
    hint,
    sessionInitStatement: options.text("sessionInitStatement"),
    timeoutSeconds: atLeast(0, options, "queryTimeout", 0),
    batchSize: atLeast(1, options, "batchsize", 1000),
    isolation: isolationOf(options.text("isolationLevel") ?? ISOLATION_LEVELS[0]),
  };
}

function fromClause(options: Options): string {
  const table = options.text("dbtable")?.trim();
  const query = options.text("query")?.trim();
  if (table !== undefined && query !== undefined) throw badRequest("Give the option dbtable or query, not both.");
  if (table) return table;
  if (!query) throw badRequest("The option dbtable or query is required, and cannot be empty.");
  let end = query.length;
  while (/[;\s]/.test(query.charAt(end - 1))) end--;
  // The line break ends a comment.
  return `(${query.slice(0, end)}\n) SPARK_GEN_SUBQ_0`;
}

function atLeast(least: number, options: Options, name: string, fallback: number): number {
  const value = options.integer(name, fallback);
  if (value < least) throw badOption(name, String(value), `at least ${least}`);
  return value;
}

function isolationOf(level: string): string | undefined {
  if (level === "NONE") return undefined;
  if (ISOLATION_LEVELS.includes(level)) return level.replace("_", " ");
  throw badOption("isolationLevel", level, `NONE or one of ${ISOLATION_LEVELS.join(", ")}`);
}

/** The message has no value in it, since any of them may be a secret. */
export function refuseOthers(properties: Options, known: string): void {
  const names = namesIn(known);
  const other = [...properties.entries.keys()].find((name) => !names.has(name));
  if (other === undefined) return;
  // A password with a bare & in it ends in something that looks like a name.
  const shown = properties.text(other) ? `the JDBC option or URL parameter ${other}` : "JDBC options without a value";
  throw notSupported(shown);
}
