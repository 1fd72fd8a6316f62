import { constantVector } from "../columns/select.ts";
import type { Batch, Vector } from "../columns/vector.ts";
import { Options } from "../documents/options.ts";
import type { Block, FileSource, ScanFilter, Split } from "../plan/file-source.ts";
import { blocksOf, fileFilter, partitionAt } from "./blocks.ts";
import { withCharsPadded } from "./char-padding.ts";
import type { FileBatch, FileScan } from "./format.ts";
import { hiddenColumn } from "./hidden-columns.ts";
import { failOrSkip } from "./read-errors.ts";
import { loadFormat } from "./registry.ts";

// `positions` count through the source's fields and then its hidden fields.

const LEAST_BYTES_TO_CUT = 2 << 20;

function scanOf(source: FileSource, positions: readonly number[], filters: readonly ScanFilter[]): FileScan {
  const isData = (position: number): boolean =>
    position < source.dataFields.length && partitionAt(source, position) < 0;
  return {
    fields: source.dataFields,
    wanted: [...new Set(positions.filter(isData))].sort((a, b) => a - b),
    filters: filters.filter(({ position }) => isData(position) && !source.charTypes?.has(position)),
    options: new Options(source.options),
    settings: source.settings,
    source,
  };
}

/** Parts that threads can read apart, in the order of their rows. `late` filters have no say in the partitions. */
export async function listSplits(
  source: FileSource,
  filters: readonly ScanFilter[],
  signal: AbortSignal,
  late: readonly ScanFilter[] = [],
): Promise<Split[]> {
  const format = await loadFormat(source.format);
  const scan = scanOf(source, [], [...filters, ...late]);
  const mayHaveRows = fileFilter(source, late);
  return blocksOf(source, filters).flatMap((block) => {
    signal.throwIfAborted();
    const file = source.files[block.file];
    if (!mayHaveRows(file)) return [];
    try {
      const isCut = block.length < file.size || file.size >= LEAST_BYTES_TO_CUT;
      const parts = isCut ? format.parts?.(file, block, scan) : undefined;
      return (parts ?? (block.start === 0 ? [{ bytes: file.size }] : [])).map((part) => ({ ...part, block }));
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

export async function* readFiles(
  source: FileSource,
  positions: readonly number[],
  filters: readonly ScanFilter[],
  signal: AbortSignal,
): AsyncIterable<Batch> {
  yield* readSplits(source, await listSplits(source, filters, signal), positions, filters, signal);
}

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
  const columnAt = (position: number, block: Block, batch: FileBatch): Vector => {
    const file = source.files[block.file];
    const slot = slots.get(position);
    const declared = source.charTypes?.get(position);
    if (slot !== undefined) return declared ? withCharsPadded(batch.columns[slot], declared) : batch.columns[slot];
    if (position >= fields.length) return hiddenColumn(hiddenFields[position - fields.length], file, block, batch);
    return constantVector(file.partitionValues[partitionAt(source, position)], fields[position].type, batch.length);
  };
  for (const { block, range } of splits) {
    const file = source.files[block.file];
    try {
      for await (const batch of format.read({ ...file, range }, scan)) {
        if (signal.aborted) break;
        if (batch.length === 0) continue;
        const columns = positions.map((position) => columnAt(position, block, batch));
        yield { length: batch.length, columns, partition: block.partition };
      }
    } catch (error) {
      failOrSkip(error, file.path, scan.options);
    }
    signal.throwIfAborted();
  }
}
