import type { DataType, Field } from "../types/data-type.ts";
import type { DeltaCommand } from "./delta-commands.ts";
import type { RowCommand } from "./row-commands.ts";
import type { Options, Parameters, Relation } from "./unresolved.ts";
import type { Term } from "./unresolved-expression.ts";

export type Statement = { readonly kind: "query"; readonly query: Relation } | Command;

/** Whatever a session does other than answer a query. SQL and the DataFrame API both end here. */
export type Command =
  | SessionCommand
  | VariableCommand
  | Node<"script", { text: string; parameters?: Parameters }>
  | FunctionCommand
  | DatabaseCommand
  | ViewCommand
  | TableCommand
  | WriteCommand
  | RowCommand
  | InspectCommand
  | CacheCommand
  | DeltaCommand
  | ApiCall;

export type CommandOf<Kind extends Command["kind"]> = Extract<Command, { kind: Kind }>;

type Node<Kind extends string, Fields = unknown> = { readonly kind: Kind } & Readonly<Fields>;

/** A name in its parts: `db.t` is `["db", "t"]`. */
type Name = readonly string[];

type SessionCommand =
  /** With no value it shows the setting, and with no key all that were set. */
  | Node<"set", { key?: string; value?: string }>
  | Node<"reset", { key?: string }>
  | Node<"explain", { statement: Statement; mode: "simple" | "extended" | "codegen" | "cost" | "formatted" }>
  | Node<"use", { name: Name }>
  | Node<"setCatalog", { name: string }>;

type VariableCommand =
  | Node<"declare", { names: readonly Name[]; replace: boolean; type?: DataType; initial?: Term }>
  | Node<"setVariables", { names: readonly Name[]; query: Relation }>
  | Node<"dropVariable", { name: Name; ifExists: boolean }>
  | Node<"executeImmediate", { text: Term; into?: readonly Name[]; args: readonly Term[] }>;

type FunctionCommand =
  | Node<
      "createFunction",
      {
        name: Name;
        temporary: boolean;
        replace: boolean;
        ifNotExists: boolean;
        parameters: readonly ColumnDefinition[];
        /** What is absent here is taken from the body. */
        returns: Node<"scalar", { type?: DataType }> | Node<"table", { columns?: readonly ColumnDefinition[] }>;
        comment?: string;
        readsData?: boolean;
        /** The body: an expression, or for a table function a query. */
        text: string;
      }
    >
  | Node<"dropFunction", { name: Name; temporary: boolean; ifExists: boolean }>;

/** Sets the properties that have a value, and removes those that have none. */
export type PropertyChanges = ReadonlyMap<string, string | undefined>;

type DatabaseCommand =
  | Node<
      "createDatabase",
      { name: Name; ifNotExists: boolean; comment?: string; location?: string; properties: Options }
    >
  | Node<"alterDatabase", { name: Name; comment?: string; location?: string; properties?: PropertyChanges }>
  | Node<"dropDatabase", { name: Name; ifExists: boolean; cascade: boolean }>;

/** How a view meets changes in the tables under it. */
export type SchemaMode = "BINDING" | "COMPENSATION" | "TYPE EVOLUTION" | "EVOLUTION";

type ViewCommand =
  | Node<
      "createView",
      {
        name: Name;
        scope: "temporary" | "global" | "permanent";
        replace: boolean;
        ifNotExists: boolean;
        columns?: readonly { readonly name: string; readonly comment?: string }[];
        comment?: string;
        properties: Options;
        schemaMode?: SchemaMode;
        collation?: string;
        query: Relation;
        /** The query as it was written. */
        text: string;
      }
    >
  /** `createOrReplaceTempView` and its like, and CREATE TEMPORARY VIEW ... USING. */
  | Node<"createFrameView", { name: Name; global: boolean; replace: boolean; query: Relation }>
  | Node<"alterViewQuery", { name: Name; query: Relation; text: string }>
  | Node<"alterViewSchemaMode", { name: Name; schemaMode: SchemaMode }>;

export interface ColumnDefinition extends Field {
  readonly comment?: string;
  /** The default's SQL text. */
  readonly default?: string;
  /** Once the default has been altered: the one that rows without the column still have. */
  readonly firstDefault?: string | null;
  /** GENERATED ALWAYS AS, as SQL text. Only Delta tables have this and `identity`. */
  readonly generated?: string;
  readonly identity?: { readonly start: bigint; readonly step: bigint; readonly allowsExplicit: boolean };
}

export interface Bucketing {
  readonly count: number;
  readonly columns: readonly string[];
  readonly sortColumns: readonly string[];
}

export interface TableDefinition {
  /** Absent when they come from a query, or from the files. */
  readonly columns?: readonly ColumnDefinition[];
  readonly format?: string;
  readonly options: Options;
  readonly properties: Options;
  readonly partitionBy: readonly string[];
  readonly bucketing?: Bucketing;
  readonly clusterBy?: readonly string[];
  readonly location?: string;
  readonly comment?: string;
  /** Its columns have it already. */
  readonly collation?: string;
}

/** Column and value, as in `PARTITION (a = 1, b)`. A column with no value is filled from the query. */
export type PartitionSpec = readonly (readonly [string, string | null | undefined])[];

export type ColumnPosition = "first" | { readonly after: string };

export interface AddedColumn {
  /** The struct that gains it; empty for the table itself. */
  readonly parent: Name;
  readonly definition: ColumnDefinition;
  readonly position?: ColumnPosition;
}

export interface ColumnChange {
  readonly column: Name;
  readonly newName?: string;
  readonly type?: DataType;
  readonly nullable?: boolean;
  /** `null` removes it, and so for `default`. */
  readonly comment?: string | null;
  readonly default?: string | null;
  readonly position?: ColumnPosition;
  readonly syncsIdentity?: boolean;
}

export type TableChange =
  | Node<"rename", { to: Name }>
  | Node<"properties", { changes: PropertyChanges }>
  | Node<"options", { options: Options }>
  | Node<"location", { location: string }>
  | Node<"collation", { collation: string }>
  | Node<"addColumns", { columns: readonly AddedColumn[] }>
  | Node<"changeColumns", { changes: readonly ColumnChange[] }>
  | Node<
      "addPartitions",
      { partitions: readonly { readonly spec: PartitionSpec; readonly location?: string }[]; ifNotExists: boolean }
    >
  | Node<"movePartition", { spec: PartitionSpec; location: string }>
  | Node<"dropPartitions", { partitions: readonly PartitionSpec[]; ifExists: boolean }>
  | Node<"renamePartition", { from: PartitionSpec; to: PartitionSpec }>
  | Node<"recoverPartitions", { add: boolean; drop: boolean }>
  | DeltaTableChange;

/** What Spark's file tables refuse. */
export type DeltaTableChange =
  | Node<"renameColumn", { column: Name; to: string }>
  | Node<"dropColumns", { columns: readonly Name[]; ifExists: boolean }>
  | Node<"replaceColumns", { columns: readonly ColumnDefinition[] }>
  /** With no `check` it is of another kind, such as a primary key. */
  | Node<"addConstraint", { name: string; check?: string }>
  | Node<"dropConstraint", { name: string; ifExists: boolean }>
  | Node<"clusterBy", { columns: readonly Name[] }>
  | Node<"dropFeature", { feature: string; truncatesHistory: boolean }>;

export type RelationKind = "table" | "view";

type TableCommand =
  | Node<
      "createTable",
      {
        name: Name;
        definition: TableDefinition;
        query?: Relation;
        ifExists: "fail" | "ignore" | "replace";
        mustExist?: boolean;
      }
    >
  | Node<"createTableLike", { name: Name; source: Name; definition: TableDefinition; ifNotExists: boolean }>
  | Node<"alter", { name: Name; of: RelationKind; change: TableChange }>
  | Node<"drop", { name: Name; of: RelationKind; ifExists: boolean }>
  | Node<"truncate", { name: Name; partition?: PartitionSpec }>
  | Node<"analyze", { name: Name; scan: boolean; columns?: readonly string[] }>;

export type SaveMode = "append" | "overwrite" | "error" | "ignore";

type WriteCommand =
  | Node<
      "insert",
      {
        name: Name;
        query: Relation;
        overwrite: boolean;
        columns?: readonly string[];
        byName?: boolean;
        partition?: PartitionSpec;
        ifNotExists?: boolean;
        options?: Options;
        /** These two are for Delta tables. */
        replaceWhere?: Term;
        evolvesSchema?: boolean;
      }
    >
  /** `FROM t INSERT ... INSERT ...`. */
  | Node<"sequence", { commands: readonly Command[] }>
  /** `df.write`. With no `table` it saves to `path`, or to the option of that name. */
  | Node<
      "write",
      {
        query: Relation;
        mode: SaveMode;
        format?: string;
        path?: string;
        table?: { readonly name: Name; readonly method: "saveAsTable" | "insertInto" };
        options: Options;
        partitionBy: readonly string[];
        bucketing?: Bucketing;
        clusterBy?: readonly string[];
      }
    >
  /** `df.writeTo`. */
  | Node<
      "writeTo",
      {
        query: Relation;
        name: Name;
        mode: "create" | "replace" | "createOrReplace" | "append" | "overwrite" | "overwritePartitions";
        format?: string;
        options: Options;
        properties: Options;
        /** Which rows the mode `overwrite` replaces. */
        condition?: Term;
        partitionBy: readonly Term[];
        clusterBy?: readonly string[];
      }
    >;

type Listing<Kind extends string, Fields = unknown> = Node<Kind, { database?: Name; pattern?: string } & Fields>;

type InspectCommand =
  | Listing<"showDatabases">
  | Listing<"showCatalogs">
  | Listing<"showTables">
  | Listing<"showViews">
  | Listing<"showTableExtended", { partition?: PartitionSpec }>
  | Listing<"showFunctions", { scope: "user" | "system" | "all" }>
  | Node<"showCurrentDatabase">
  | Node<"showColumns", { name: Name; database?: Name }>
  | Node<"showPartitions", { name: Name; partition?: PartitionSpec }>
  | Node<"showProperties", { name: Name; key?: string }>
  | Node<"showCreateTable", { name: Name; asSerde: boolean }>
  | Node<
      "describeRelation",
      { name: Name; extended: boolean; partition?: PartitionSpec; column?: Name; json?: boolean }
    >
  | Node<"describeQuery", { query: Relation }>
  | Node<"describeDatabase", { name: Name; extended: boolean }>
  | Node<"describeFunction", { name: Name; extended: boolean }>;

export interface StorageLevel {
  readonly useDisk: boolean;
  readonly useMemory: boolean;
  readonly useOffHeap: boolean;
  readonly deserialized: boolean;
  readonly replication: number;
}

type CacheCommand =
  | Node<"cache", { name: Name; lazy: boolean; level?: StorageLevel; as?: { query: Relation; text: string } }>
  | Node<"uncache", { name: Name; ifExists: boolean }>
  | Node<"clearCache">
  /** Of a table, or with no name of a path. */
  | Node<"refresh", { name?: Name }>;

type ApiCall = Node<"catalog", { call: CatalogCall }>;

/** A method of `spark.catalog`, with the protocol's names. Names in it are text, as the user gave them. */
export type CatalogCall =
  | Node<"currentDatabase" | "currentCatalog" | "clearCache">
  | Node<"setCurrentDatabase" | "getDatabase" | "databaseExists", { dbName: string }>
  | Node<"setCurrentCatalog", { catalogName: string }>
  | Node<"listDatabases" | "listCatalogs", { pattern?: string }>
  | Node<"listTables" | "listViews" | "listFunctions", { dbName?: string; pattern?: string }>
  | Node<"listColumns" | "getTable" | "tableExists", { tableName: string; dbName?: string }>
  | Node<"getFunction" | "functionExists", { functionName: string; dbName?: string }>
  /** Also `createExternalTable`. Its result is the new table. */
  | Node<
      "createTable",
      {
        tableName: string;
        path?: string;
        source?: string;
        description?: string;
        schema?: readonly Field[];
        options: Options;
      }
    >
  | Node<"dropTempView" | "dropGlobalTempView", { viewName: string }>
  | Node<"recoverPartitions" | "isCached" | "uncacheTable" | "refreshTable", { tableName: string }>
  | Node<"listPartitions" | "getTableProperties" | "truncateTable", { tableName: string }>
  | Node<"cacheTable", { tableName: string; storageLevel?: StorageLevel }>
  | Node<"refreshByPath", { path: string }>
  | Node<"dropTable", { tableName: string; ifExists: boolean }>
  | Node<"dropView", { viewName: string; ifExists: boolean }>
  | Node<"createDatabase", { dbName: string; ifNotExists: boolean; properties: Options }>
  | Node<"dropDatabase", { dbName: string; ifExists: boolean; cascade: boolean }>
  | Node<"getCreateTableString", { tableName: string; asSerde: boolean }>
  | Node<"analyzeTable", { tableName: string; noScan: boolean }>;
