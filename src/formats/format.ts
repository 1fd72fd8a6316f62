import type { Batch } from "../columns/vector.ts";
import type { Settings } from "../config/settings.ts";
import type { Options } from "../documents/options.ts";
import type { Block, DataFile, FileSource, ScanFilter, Split } from "../plan/file-source.ts";
import type { DataType, Field } from "../types/data-type.ts";
import type { Value } from "../types/value.ts";

export interface FormatContext {
  readonly options: Options;
  readonly settings: Settings;
  readonly signal?: AbortSignal;
}

export interface Inferred {
  readonly fields: readonly Field[];
  /** Where inference has learned more about how the files are written. */
  readonly options?: Options;
  readonly bytesPerRow?: number;
}

export type FilePart = Omit<Split, "block">;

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

/** Turns batches into the bytes of one file. */
export interface FileEncoder {
  write(batch: Batch): readonly Uint8Array[];
  end(): readonly Uint8Array[];
}

export interface FileWriter {
  /** With its leading dot and its codec, such as `.snappy.parquet`. */
  readonly extension: string;
  newFile(): FileEncoder;
  /** Whether a file's rows all stay in memory until it ends. */
  readonly holdsRows?: true;
  /** Writes the same files from one column of lines, in which NULL is no line. */
  readonly ofLines?: FileWriter & LineSpelling;
}

/** A line is what this function makes of a row and the writer's options, and then the separator. */
export interface LineSpelling {
  readonly generator: "to_csv" | "to_json";
  readonly separator: string;
}

export interface TextsReader {
  inferSchema(texts: readonly string[], context: FormatContext): readonly Field[];
  rows(texts: readonly string[], fields: readonly Field[], context: FormatContext): (readonly Value[])[];
}

/** What differs between file formats. Listing, partitions and publishing are the same for all. */
export interface FileFormat {
  /** Whether a column may be of this type, or have it inside. */
  holds(type: DataType, direction: "read" | "write"): boolean;
  /** Whether two columns that it writes may have one name. */
  readonly allowsRepeatedNames?: true;
  /** Looks at the files before they are read. May warn, and may settle options that the user left open. */
  inspect?(files: readonly DataFile[], context: FormatContext): Promise<Options>;
  /** `undefined` if the files say nothing about their columns. */
  inferSchema(files: readonly DataFile[], context: FormatContext): Promise<Inferred | undefined>;
  /** Throws if the options or the columns are ones that it could not read. */
  checkRead?(fields: readonly Field[], context: FormatContext): void;
  /** Cuts a block into parts, leaving out those that the filters rule out. `undefined` if the file cannot be cut. */
  parts?(file: DataFile, block: Block, scan: FileScan): readonly FilePart[] | undefined;
  read(file: DataFile, scan: FileScan): AsyncIterable<FileBatch>;
  /** For the formats that can be read from a column of strings, each one record. */
  readonly texts?: TextsReader;
  writer(fields: readonly Field[], context: FormatContext): Promise<FileWriter>;
}
