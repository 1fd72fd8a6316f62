import type { Options } from "../../documents/options.ts";
import type { DataType } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";

/** A value as a driver gives it. A binary column's is bytes; most others are the database's text for them. */
export type Cell = string | Uint8Array | number | bigint | null;

export type Row = readonly Value[];

/** How Spark is to see the types that it has a choice about. */
export interface TypeChoices {
  /** For a timestamp without a zone. */
  readonly timestamp: DataType;
  /** Whether a time of day is a TIME, and not a timestamp on 1 January 1970. */
  readonly hasTime: boolean;
}

/** A column of a result, as Spark learns of it from the database's JDBC driver. Plain data. */
export interface ResultColumn {
  readonly name: string;
  /** It may be CHAR or VARCHAR. */
  readonly type: DataType;
  /** The driver's name for the type. */
  readonly typeName: string;
  readonly signed: boolean;
  readonly scale: number;
  readonly isTimeOfDay?: boolean;
  /** Set where the stored value is not quite the one that is read, so that the database must not test it. */
  readonly isConverted?: boolean;
  /** Further entries for the field's metadata. */
  readonly metadata?: Readonly<Record<string, number>>;
}

/** What a database answered, or why it could not be asked. Anything else that a driver throws is a bug. */
export class DatabaseError extends Error {
  constructor(
    message: string,
    readonly kind: "noSuchTable" | "syntax" | "other" = "other",
    /** Whether Spark takes it for a fault in the text of the query. */
    readonly blamesQuery = kind === "syntax",
  ) {
    super(message);
  }
}

/** It does one thing at a time. */
export interface Connection {
  execute(statements: string): Promise<void>;
  /** The columns of a query that gives no rows. */
  describe(query: string, choices: TypeChoices): Promise<ResultColumn[]>;
  /** In bounded batches. `types` are those that the cells will be read as. */
  rows(query: string, types: readonly DataType[]): AsyncIterable<readonly (readonly Cell[])[]>;
  /** `into` is the statement up to VALUES. */
  insert(into: string, types: readonly DataType[], rows: readonly Row[]): Promise<void>;
  /** Also stops whatever is running, and undoes an open transaction. It never fails. */
  close(): Promise<void>;
}

/** One database, as a URL and the driver's properties describe it. */
export interface Database {
  readonly dialect: Dialect;
  /** The URL without parameters, and so without a password. */
  readonly address: string;
  /** What must not show in an error. */
  readonly password?: string;
  /** Refuses if a confined server may not reach the database. */
  connect(purpose: "read" | "write"): Promise<Connection>;
  /** Gives the value of a cell that is not NULL, or `undefined` if it is none of that type. */
  reader(column: ResultColumn, type: DataType): (cell: NonNullable<Cell>) => Value | undefined;
  /** SQL for a value that is not NULL, to compare a column with. */
  literal(value: Value, type: DataType): string;
}

export interface Dialect {
  /** `properties` are the options that Spark itself does not know. Any that is not honoured is refused. */
  locate(url: string, properties: Options, baseFolder: string | undefined): Database;
  quote(name: string): string;
  /** The type of a new column. Where there is none, Spark's usual one applies. */
  columnType(type: DataType): string | undefined;
  /** The statements that start a transaction. */
  begin(isolation: string): readonly string[];
  /** Without it, an overwrite always drops the table. */
  truncate?(table: string, cascade: boolean): string;
  /** The statement that gives a table a comment, which is already a literal. */
  comment?(table: string, text: string): string;
  readonly takesHints?: boolean;
}

export const doubleQuoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;
