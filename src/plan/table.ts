import type { Field } from "../types/data-type.ts";
import type { Value } from "../types/value.ts";
import type { DataFile, FileSource } from "./file-source.ts";
import type { Pushdown } from "./predicate.ts";

// What plans hold of tables. All of it is plain data, which the code behind `tables/table.ts` makes and reads.

/** A kind of table. Each has its line in `executor/tables.ts`. */
export type Provider = "delta" | "files" | "jdbc" | "live" | "python" | "stream";

export const isDeltaFormat = (format: string | undefined): boolean =>
  /^(delta|org\.apache\.spark\.sql\.delta\.sources\.DeltaDataSource)$/i.test(format ?? "");

/** A table as analysis found it. A provider extends this with whatever it needs to read the rows. */
export interface Snapshot {
  readonly provider: Provider;
  /** The name that plans show. */
  readonly format: string;
  /** The whole name, for a table of the catalog. */
  readonly tableName?: readonly string[];
  readonly fields: readonly Field[];
  /** Columns that a query sees only when it names them. */
  readonly hiddenFields: readonly Field[];
}

export interface TableStatistics {
  /** Spark takes a table of unknown size to be too large to broadcast. */
  readonly bytes?: number;
  /** A guess will do: it only orders joins. */
  readonly rows?: number;
  /** By position among the fields. Likewise guesses. */
  readonly columns?: readonly (ColumnStatistics | undefined)[];
}

export interface ColumnStatistics {
  /** How many are distinct. */
  readonly values: number;
  /** Of integers, unscaled decimals and days. */
  readonly bounds?: readonly [least: number, greatest: number];
}

/** A table whose rows do not lie in files that Piezo lists. Its tasks run on the server's own thread. */
export interface OpaqueSource extends Snapshot {
  readonly statistics: TableStatistics;
  /** How many Spark would read it in. If only `plan` can tell, that is asked before the query starts. */
  readonly partitions: number | undefined;
  /** Set if it takes conditions over from the query. */
  readonly pushdown?: Pushdown;
  /** For `explain()` and the web page, so without secrets. */
  readonly description: string;
}

export type TableSource = FileSource | OpaqueSource;

export const hasFiles = (source: TableSource): source is FileSource => "files" in source;

export const filesOf = (source: TableSource): readonly DataFile[] => (hasFiles(source) ? source.files : []);

export function tableStatistics(source: TableSource): TableStatistics {
  if (!hasFiles(source)) return source.statistics;
  const bytes = source.files.reduce((sum, { size }) => sum + size, 0);
  return { bytes, rows: bytes / source.bytesPerRow, columns: source.columnStatistics };
}

/**
 * What the query will go on to demand of a column. A reader uses it to skip files and row groups, and may still return
 * rows that fail it. `values` are of the column's type and never NULL: one for a comparison, none for a NULL test.
 */
export interface ScanFilter {
  /** Among the source's fields. */
  readonly position: number;
  readonly operator: "=" | "<" | "<=" | ">" | ">=" | "in" | "isNull" | "isNotNull";
  readonly values: readonly Value[];
}

/** A part of a table that can be read apart from the rest. A provider extends it. */
export interface ScanTask {
  /** The number of the Spark partition that its rows are in. */
  readonly partition: number;
  /** For reports of progress; 0 if unknown. */
  readonly bytes: number;
}

/** What each task of a write needs. A provider extends it. */
export interface WriteJob {
  readonly provider: Provider;
  /** For `explain()` and the web page, so without secrets. */
  readonly description: string;
  /** Whether tasks may run on any thread, and run again. Only those whose results reach `commit` may then count. */
  readonly isParallel: boolean;
}
