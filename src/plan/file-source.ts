import type { Settings } from "../config/settings.ts";
import type { StoredFile } from "../storage/store.ts";
import { type DataType, type Field, LONG, STRING } from "../types/data-type.ts";
import type { Value } from "../types/value.ts";
import { literal } from "./build.ts";
import type { Literal } from "./expression.ts";
import type { ScanTask, Snapshot, TableStatistics } from "./table.ts";

export type FormatName = "avro" | "binaryFile" | "csv" | "json" | "orc" | "parquet" | "text" | "xml";

export interface DataFile extends StoredFile {
  /** One for each partition column. */
  readonly partitionValues: readonly Value[];
  /** Set where Spark would not cut it into blocks. */
  readonly isWhole?: true;
  /** The part to read, if not all. */
  readonly range?: FileRange;
  /** Of a Parquet file, the numbers of the rows to read, if not all. */
  readonly rows?: FileRange;
}

/** In the format's own units: the row groups with these numbers, or the lines that start at these bytes. `end` is left out. */
export interface FileRange {
  readonly start: number;
  readonly end: number;
  /** Of one row group, the numbers within it of the rows to read, if not all. */
  readonly rows?: FileRange;
}

/** The bytes of a file that Spark would give to one task. */
export interface Block {
  /** Among the source's files. */
  readonly file: number;
  readonly start: number;
  readonly length: number;
  readonly partition: number;
}

/** A part of a block that can be read apart from the rest. */
export interface Split extends ScanTask {
  readonly block: Block;
  readonly range?: FileRange;
  /** Further small files of a remote store, which are fetched side by side and read in turn. */
  readonly followers?: readonly Block[];
}

/** Files that have been listed and whose schema is known: all that a reader needs, as plain data. */
export interface FileSource extends Snapshot {
  readonly format: FormatName;
  /** The data columns, then the partition columns. */
  readonly fields: readonly Field[];
  /** Columns that a query sees only when it names them: `_metadata`, then one for each of `INPUT_FILE_FUNCTIONS`. */
  readonly hiddenFields: readonly Field[];
  /** The columns that the files hold. One that is also a partition column takes the partition's value. */
  readonly dataFields: readonly Field[];
  readonly partitionFields: readonly Field[];
  /** For a managed table, whose files hold every default. */
  readonly isManaged?: boolean;
  /** By position, the declared types of the data columns that have a CHAR in them. */
  readonly charTypes?: ReadonlyMap<number, DataType>;
  readonly files: readonly DataFile[];
  /** The paths that were named. */
  readonly roots: readonly string[];
  /** By the first file, where its format says how many rows it has, and otherwise a guess. */
  readonly bytesPerRow: number;
  readonly columnStatistics?: TableStatistics["columns"];
  /** Keys are in lower case. */
  readonly options: ReadonlyMap<string, string>;
  readonly settings: Settings;
}

/** With what each gives where no file is read. Over a file, each reads the hidden column that `hiddenNameOf` names. */
export const INPUT_FILE_FUNCTIONS: ReadonlyMap<string, Literal> = new Map([
  ["input_file_name", literal(STRING, "")],
  ["input_file_block_start", literal(LONG, -1n)],
  ["input_file_block_length", literal(LONG, -1n)],
]);

export const hiddenNameOf = (inputFileFunction: string): string => `$${inputFileFunction}`;

export const METADATA_COLUMN = "_metadata";
