import type { Settings } from "../config/settings.ts";
import type { Bucketing, ColumnDefinition, SchemaMode } from "../plan/commands.ts";
import type { Options, Relation } from "../plan/unresolved.ts";
import type { Term } from "../plan/unresolved-expression.ts";
import type { DataType, Field } from "../types/data-type.ts";
import type { Value } from "../types/value.ts";

export const CATALOG_NAME = "spark_catalog";
export const DEFAULT_DATABASE = "default";
export const GLOBAL_TEMPORARY = "global_temp";

interface Entry {
  /** The whole name: `[v]` for a temporary view, `[global_temp, v]`, or `[spark_catalog, database, name]`. */
  readonly qualifier: readonly string[];
  readonly comment?: string;
  readonly properties: Options;
  /** In milliseconds since 1970. */
  readonly created: number;
}

export interface TableEntry extends Entry {
  readonly kind: "table";
  /** As they were declared, with CHAR and VARCHAR. The partition columns come last. */
  readonly fields: readonly ColumnDefinition[];
  /** As the user spelled it. */
  readonly format: string;
  readonly options: Options;
  /** An absolute path, or for an external table a URI. */
  readonly location: string;
  /** Dropping an external table leaves its files. */
  readonly external: boolean;
  readonly partitionBy: readonly string[];
  /** The folders that belong to the table, such as `year=2024/month=1`. Others are ignored until it is repaired. */
  readonly partitions: readonly string[];
  /** Those of them whose files lie in a folder that the user named. Piezo only reads these. */
  readonly elsewhere?: readonly { readonly partition: string; readonly location: string }[];
  readonly bucketing?: Bucketing;
  readonly clusterBy?: readonly string[];
  /** For the string columns that are added later. */
  readonly collation?: string;
  /** From ANALYZE TABLE, until the next write. */
  readonly statistics?: {
    readonly bytes: number;
    readonly rows?: number;
    readonly columns?: readonly ColumnStatistics[];
  };
}

export interface ColumnStatistics {
  readonly name: string;
  /** As a cast to a string gives it, and for a timestamp its microseconds. */
  readonly min?: string;
  readonly max?: string;
  readonly nulls: number;
  readonly distinct: number;
  readonly meanLength: number;
  readonly maxLength: number;
}

/** A view made in SQL. Its text is analysed again at each use, with the settings and the database of its making. */
export interface ViewEntry extends Entry {
  readonly kind: "view";
  readonly text: string;
  readonly fields: readonly Field[];
  /** For each field, the name of the query's column that it shows. */
  readonly queryNames: readonly string[];
  readonly schemaMode: SchemaMode;
  readonly settings: Settings;
  readonly database: string;
  /** The one-part names in its text that meant temporary views. */
  readonly temporaryNames: readonly string[];
}

/** A temporary view of a DataFrame. */
export interface FrameEntry extends Entry {
  readonly kind: "frame";
  readonly relation: Relation;
  readonly fields: readonly Field[];
  readonly settings: Settings;
  readonly database: string;
  /** The views that it reads, as they were at its making, by `nameKeyOf`. */
  readonly captured: ReadonlyMap<string, RelationEntry>;
}

export type TemporaryEntry = ViewEntry | FrameEntry;
export type StoredEntry = TableEntry | ViewEntry;
export type RelationEntry = TableEntry | ViewEntry | FrameEntry;

/** A function defined in SQL. */
export interface FunctionEntry {
  readonly form: "scalar" | "table";
  readonly parameters: readonly ColumnDefinition[];
  readonly readsData: boolean;
  /** Its name, its text and its result's columns, which are kept as a view's are. */
  readonly body: ViewEntry;
}

export interface Variable {
  readonly name: string;
  readonly type: DataType;
  readonly value: Value;
  /** What DEFAULT stands for. */
  readonly initial: Term;
  /** For a variable of a script, the name of its scope. */
  readonly scope?: string;
}

/** Something other than a table or a view that a query may depend on. */
export type Use = FunctionEntry | Variable;

export interface Database {
  readonly name: string;
  readonly comment: string;
  /** An absolute path, where its new managed tables go. */
  readonly location: string;
  readonly properties: Options;
  readonly relations: ReadonlyMap<string, StoredEntry>;
  readonly functions: ReadonlyMap<string, FunctionEntry>;
}

export const ownName = ({ qualifier }: RelationEntry): string => qualifier[qualifier.length - 1];
export const isTemporary = ({ qualifier }: RelationEntry): boolean => qualifier.length < 3;

/** Empty for a session's own temporary view. */
export const databaseOf = ({ qualifier }: RelationEntry): string => qualifier.at(-2) ?? "";

export const nameKeyOf = (name: readonly string[]): string => JSON.stringify(name);
