import type { Settings } from "../config/settings.ts";
import { notSupported } from "../errors/error.ts";
import type { FileSource } from "../plan/file-source.ts";
import type { Field } from "../types/data-type.ts";

export interface ReadRequest {
  /** Parquet when absent, or with the option `detect`, whatever the file turns out to be. */
  readonly format?: string;
  readonly paths: readonly string[];
  readonly schema?: readonly Field[];
  readonly options: ReadonlyMap<string, string>;
  /** Set for a table's folder, which may be missing and is not a glob. `schema` includes the partition columns. */
  readonly table?: { readonly partitionBy: readonly string[] };
}

export async function openFiles(_request: ReadRequest, _settings: Settings, _baseFolder?: string): Promise<FileSource> {
  throw notSupported("reading files");
}
