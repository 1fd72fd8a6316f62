import type { Batch } from "../columns/vector.ts";
import { notSupported } from "../errors/error.ts";
import type { FileSource, ScanFilter } from "../plan/file-source.ts";

export function readFiles(
  _source: FileSource,
  _positions: readonly number[],
  _filters: readonly ScanFilter[],
  _signal: AbortSignal,
): AsyncIterable<Batch> {
  throw notSupported("reading files");
}
