import { constantVector } from "../columns/select.ts";
import type { Batch, Vector } from "../columns/vector.ts";
import { Options } from "../functions/documents/options.ts";
import type { DataFile, FileSource, ScanFilter } from "../plan/file-source.ts";
import { positionOfName } from "./column-names.ts";
import type { FileBatch, FileScan } from "./format.ts";
import { hiddenColumn } from "./hidden-columns.ts";
import { mayPass, rangeOfValue } from "./pruning.ts";
import { failOrSkip } from "./read-errors.ts";
import { loadFormat } from "./registry.ts";

/** Streams the columns at `positions`, which count through the source's fields and then its hidden fields. */
export async function* readFiles(
  source: FileSource,
  positions: readonly number[],
  filters: readonly ScanFilter[],
  signal: AbortSignal,
): AsyncIterable<Batch> {
  const { fields, dataFields, partitionFields, settings } = source;
  const format = await loadFormat(source.format);
  const partitionOf = fields.map(({ name }) => positionOfName(partitionFields, name, settings));
  const isData = (position: number): boolean => position < dataFields.length && partitionOf[position] < 0;
  const scan: FileScan = {
    fields: dataFields,
    wanted: [...new Set(positions.filter(isData))].sort((a, b) => a - b),
    filters: filters.filter(({ position }) => isData(position)),
    options: new Options(source.options),
    settings,
  };
  const slots = new Map(scan.wanted.map((position, slot) => [position, slot]));
  const columnAt = (position: number, file: DataFile, batch: FileBatch): Vector => {
    const slot = slots.get(position);
    if (slot !== undefined) return batch.columns[slot];
    if (position >= fields.length) return hiddenColumn(source.hiddenFields[position - fields.length], file, batch);
    return constantVector(file.partitionValues[partitionOf[position]], fields[position].type, batch.length);
  };
  const partitionFilters = filters.filter(({ position }) => partitionOf[position] >= 0);
  const mayHaveRows = ({ size, partitionValues }: DataFile): boolean =>
    size > 0 &&
    partitionFilters.every((filter) =>
      mayPass(filter, rangeOfValue(partitionValues[partitionOf[filter.position]]), fields[filter.position].type),
    );
  for (const file of source.files.filter(mayHaveRows)) {
    try {
      for await (const batch of format.read(file, scan)) {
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
