import type { Batch } from "../columns/vector.ts";
import type { Settings } from "../config/settings.ts";
import type { Options } from "../documents/options.ts";
import type { Block, DataFile, FileSource, FormatName, Split } from "../plan/file-source.ts";
import type { ScanFilter, TableStatistics } from "../plan/table.ts";
import type { StoredFile } from "../storage/store.ts";
import type { DataType, Field } from "../types/data-type.ts";
import type { Value } from "../types/value.ts";
import type { ColumnRange } from "./pruning.ts";

export interface FormatContext {
  readonly options: Options;
  readonly settings: Settings;
  readonly signal?: AbortSignal;
}

export interface InferenceContext extends FormatContext {
  /** The files `_common_metadata` and `_metadata` that lie among the others. */
  readonly summaries?: readonly StoredFile[];
  /** The format's `examine` for each group of files or ranges. */
  readonly examineOnThreads?: (groups: Examination["groups"], known: Finding) => Promise<Finding[]>;
}

/** What some records show of their columns, with VOID for a type that is not known yet. */
export interface Finding {
  readonly fields: readonly Field[];
  /** The line that names them. */
  readonly header?: string;
}

/** All that another thread needs to examine files. */
export interface Examination {
  readonly format: FormatName;
  readonly groups: readonly (readonly DataFile[])[];
  readonly known: Finding;
  readonly options: ReadonlyMap<string, string>;
  readonly settings: Settings;
}

export interface Inferred {
  readonly fields: readonly Field[];
  /** Where inference has learned more about how the files are written. */
  readonly options?: Options;
  readonly bytesPerRow?: number;
  /** For the first fields, by one file. */
  readonly columnStatistics?: TableStatistics["columns"];
}

export type FilePart = Pick<Split, "range" | "bytes">;

/** What a query wants of each file. */
export interface FileScan extends FormatContext {
  readonly fields: readonly Field[];
  /** Positions in `fields`, ascending. The filters' positions are in `fields` too. */
  readonly wanted: readonly number[];
  readonly filters: readonly ScanFilter[];
  /** The same object for all the parts that one query reads. */
  readonly source: FileSource;
}

export interface FileBatch extends Batch {
  /** The number in the file of the batch's first row, where the format knows it. */
  readonly firstRow?: number;
}

/** Some rows as they lie anywhere within a file. Plain data. */
export interface Fragment {
  readonly chunks: readonly Uint8Array[];
  /** What the format must tell of them at the file's end. */
  readonly facts?: unknown;
}

export interface FragmentEncoder {
  write(batch: Batch): void;
  end(): Fragment;
}

/** All that another thread needs to encode fragments. */
export interface RowEncoding {
  readonly format: FormatName;
  readonly fields: readonly Field[];
  readonly options: ReadonlyMap<string, string>;
  readonly settings: Settings;
}

/** Turns batches into the bytes of one file. */
export interface FileEncoder {
  write(batch: Batch): readonly Uint8Array[];
  /** As `write`, if its writer has `newFragment`. */
  append?(fragment: Fragment): readonly Uint8Array[];
  end(): readonly Uint8Array[];
  /** After `end`, what is known of each column, where the format has found that out anyway. */
  ranges?(): readonly (ColumnRange | undefined)[];
}

export interface FileWriter {
  /** With its leading dot and its codec, such as `.snappy.parquet`. */
  readonly extension: string;
  newFile(): FileEncoder;
  /** With this, several threads can work on one file. */
  newFragment?(): FragmentEncoder;
  /** Whether a file's rows all stay in memory until it ends. */
  readonly holdsRows?: true;
}

export interface TextsReader {
  inferSchema(texts: readonly string[], context: FormatContext): readonly Field[];
  rows(texts: readonly string[], fields: readonly Field[], context: FormatContext): (readonly Value[])[];
}

/** What differs between file formats. Listing, partitions and publishing are the same for all. Bytes come from `openFile`. */
export interface FileFormat {
  /** Whether a column may be of this type, or have it inside. */
  holds(type: DataType, direction: "read" | "write"): boolean;
  /** Geometries and geographies, each column with one reference system. */
  readonly holdsShapes?: true;
  /** Whether two columns that it writes may have one name. */
  readonly allowsRepeatedNames?: true;
  /** Whether the fields of a struct that it writes may. */
  readonly allowsRepeatedFieldNames?: true;
  /** A guess, for when inference does not tell `bytesPerRow`. It only orders joins. */
  readonly bytesPerCell: number;
  /** Whether its batches have a `firstRow`, so that `_metadata` has a `row_index`. */
  readonly numbersRows?: true;
  /** Whether Spark would cut this file into blocks, which decides the partitions of its rows. */
  isSplittable(file: DataFile, options: Options): boolean;
  /** Whether `inferSchema` would read the files whole. */
  infersFromAllRows?(options: Options): boolean;
  /** Throws for a value that Spark refuses even where it would have no effect. */
  checkOptions?(direction: "read" | "write", context: FormatContext): void;
  /** Looks at the files before they are read. May warn, and may settle options that the user left open. */
  inspect?(files: readonly DataFile[], context: FormatContext): Promise<Options>;
  /** `undefined` if the files say nothing about their columns. */
  inferSchema(files: readonly DataFile[], context: InferenceContext): Promise<Inferred | undefined>;
  /** For a format that infers from all rows: what is `known`, widened to hold these files' records. */
  examine?(files: readonly DataFile[], known: Finding | undefined, context: FormatContext): Promise<Finding>;
  /** Throws if the options or the columns are ones that it could not read. */
  checkRead?(fields: readonly Field[], context: FormatContext): void;
  /** Cuts a block into parts, leaving out those that the filters rule out. `undefined` if the file cannot be cut. */
  parts?(file: DataFile, block: Block, scan: FileScan): Promise<readonly FilePart[] | undefined>;
  read(file: DataFile, scan: FileScan): AsyncIterable<FileBatch>;
  /** For the formats that can be read from a column of strings, each one record. */
  readonly texts?: TextsReader;
  /** Called once to check a write, and then again on each thread that takes part. */
  writer(fields: readonly Field[], context: FormatContext): Promise<FileWriter>;
}
