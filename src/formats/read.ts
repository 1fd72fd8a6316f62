import { constantVector } from "../columns/select.ts";
import type { Batch, Vector } from "../columns/vector.ts";
import { Options } from "../functions/documents/options.ts";
import type { DataFile, FileSource, ScanFilter, Split } from "../plan/file-source.ts";
import { positionOfName } from "./column-names.ts";
import type { FileBatch, FileScan } from "./format.ts";
import { hiddenColumn } from "./hidden-columns.ts";
import { mayPass, rangeOfValue } from "./pruning.ts";
import { failOrSkip } from "./read-errors.ts";
import { loadFormat } from "./registry.ts";

// `positions` count through the source's fields and then its hidden fields.

const LEAST_BYTES_TO_CUT = 2 << 20;

/** Among the partition columns, or -1. */
const partitionAt = ({ fields, partitionFields, settings }: FileSource, position: number): number =>
  position < fields.length ? positionOfName(partitionFields, fields[position].name, settings) : -1;

function scanOf(source: FileSource, positions: readonly number[], filters: readonly ScanFilter[]): FileScan {
  const isData = (position: number): boolean =>
    position < source.dataFields.length && partitionAt(source, position) < 0;
  return {
    fields: source.dataFields,
    wanted: [...new Set(positions.filter(isData))].sort((a, b) => a - b),
    filters: filters.filter(({ position }) => isData(position)),
    options: new Options(source.options),
    settings: source.settings,
    source,
  };
}

/** The files whose partition values do not rule them out. */
function wholeFiles(source: FileSource, filters: readonly ScanFilter[]): Split[] {
  const tests = filters
    .map((filter) => ({ filter, at: partitionAt(source, filter.position) }))
    .filter(({ at }) => at >= 0);
  const mayHaveRows = ({ size, partitionValues }: DataFile): boolean =>
    size > 0 &&
    tests.every(({ filter, at }) =>
      mayPass(filter, rangeOfValue(partitionValues[at]), source.partitionFields[at].type),
    );
  return source.files.flatMap((file, i) => (mayHaveRows(file) ? [{ file: i, bytes: file.size }] : []));
}

/** Parts that threads can read apart, in the order of their rows. */
export async function listSplits(
  source: FileSource,
  filters: readonly ScanFilter[],
  signal: AbortSignal,
): Promise<Split[]> {
  const format = await loadFormat(source.format);
  const scan = scanOf(source, [], filters);
  return wholeFiles(source, filters).flatMap((whole) => {
    signal.throwIfAborted();
    const file = source.files[whole.file];
    try {
      const parts = file.size < LEAST_BYTES_TO_CUT ? undefined : format.parts?.(file, scan);
      return parts?.map((part) => ({ ...part, file: whole.file })) ?? [whole];
    } catch (error) {
      failOrSkip(error, file.path, scan.options);
      return [];
    }
  });
}

export const readSplit = (
  source: FileSource,
  split: Split,
  positions: readonly number[],
  filters: readonly ScanFilter[],
  signal: AbortSignal,
): AsyncIterable<Batch> => readSplits(source, [split], positions, filters, signal);

export const readFiles = (
  source: FileSource,
  positions: readonly number[],
  filters: readonly ScanFilter[],
  signal: AbortSignal,
): AsyncIterable<Batch> => readSplits(source, wholeFiles(source, filters), positions, filters, signal);

async function* readSplits(
  source: FileSource,
  splits: readonly Split[],
  positions: readonly number[],
  filters: readonly ScanFilter[],
  signal: AbortSignal,
): AsyncIterable<Batch> {
  const { fields, hiddenFields } = source;
  const format = await loadFormat(source.format);
  const scan = scanOf(source, positions, filters);
  const slots = new Map(scan.wanted.map((position, slot) => [position, slot]));
  const columnAt = (position: number, file: DataFile, batch: FileBatch): Vector => {
    const slot = slots.get(position);
    if (slot !== undefined) return batch.columns[slot];
    if (position >= fields.length) return hiddenColumn(hiddenFields[position - fields.length], file, batch);
    return constantVector(file.partitionValues[partitionAt(source, position)], fields[position].type, batch.length);
  };
  for (const split of splits) {
    const file = source.files[split.file];
    try {
      for await (const batch of format.read({ ...file, range: split.range }, scan)) {
        if (signal.aborted) break;
        if (batch.length === 0) continue;
        yield { length: batch.length, columns: positions.map((position) => columnAt(position, file, batch)) };
      }
    } catch (error) {
      failOrSkip(error, file.path, scan.options);
    }
    signal.throwIfAborted();
  }
}
