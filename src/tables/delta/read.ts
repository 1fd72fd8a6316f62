import { filterBatch } from "../../columns/batch.ts";
import { rowRange, rowsWhere } from "../../columns/rows.ts";
import { constantVector } from "../../columns/select.ts";
import type { Batch, Vector } from "../../columns/vector.ts";
import type { FileBatch } from "../../formats/format.ts";
import type { Block, DataFile, FileRange, Split } from "../../plan/file-source.ts";
import type { ScanFilter } from "../../plan/table.ts";
import { type Field, INT, STRING } from "../../types/data-type.ts";
import { hiddenColumn } from "../files/hidden-columns.ts";
import { listSplits, readBlock, readSplit } from "../files/read.ts";
import type { TableScan } from "../table.ts";
import type { DeletionVector } from "./actions.ts";
import { unflaggedRows } from "./rows/row-flags.ts";
import { deltaFileFilter } from "./skipping.ts";
import { type DeltaFile, type DeltaSource, FILE_NUMBER, ROW_NUMBER } from "./source.ts";

type Scan = TableScan<DeltaSource>;

/** A data file may have a column `_change_type` that is not what the change feed says of its rows. */
const forFiles = ({ changeTypeAt }: DeltaSource, filters: readonly ScanFilter[]): ScanFilter[] =>
  filters.filter(({ position }) => position !== changeTypeAt);

export function planDelta(scan: Scan, signal: AbortSignal, late: readonly ScanFilter[] = []): Promise<Split[]> {
  const { source } = scan;
  const filters = forFiles(source, scan.filters);
  const lateFilters = forFiles(source, late);
  const mayHaveRows = deltaFileFilter(source, [...filters, ...lateFilters]);
  return listSplits({ ...scan, filters }, signal, lateFilters, (file) => mayHaveRows(file as DeltaFile));
}

export function readDelta(scan: Scan, split: Split, signal: AbortSignal): AsyncIterable<Batch> {
  const own = { ...scan, filters: forFiles(scan.source, scan.filters) };
  return readSplit(own, split, signal, (block, range) => readLiveRows(own, block, range, signal));
}

function deltaHiddenColumn(field: Field, file: DataFile, block: Block, batch: FileBatch): Vector {
  const { length, firstRow = 0 } = batch;
  if (field.name === FILE_NUMBER) return constantVector((file as DeltaFile).number, INT, length);
  if (field.name !== ROW_NUMBER) return hiddenColumn(field, file, block, batch);
  const values = new BigInt64Array(length);
  const first = BigInt(firstRow);
  for (let row = 0; row < length; row++) values[row] = row === 0 ? first : BigInt.asIntN(64, values[row - 1] + 1n);
  return { layout: "fixed", length, validity: undefined, values };
}

async function* readLiveRows(
  scan: Scan,
  block: Block,
  range: FileRange | undefined,
  signal: AbortSignal,
): AsyncIterable<Batch> {
  const { source, positions } = scan;
  const file = source.files[block.file];
  const rowsIn = async (vector: DeletionVector | undefined) =>
    vector && (await import("./deletion-vectors.ts")).readDeletionVector(vector, source.roots[0], file.storeSettings);
  const deleted = await rowsIn(file.deleted);
  const only = await rowsIn(file.only);
  const { changeType } = file;
  for await (const { length, columns, firstRow = 0 } of readBlock(scan, block, range, signal, deltaHiddenColumn)) {
    const labelled = columns.map((column, i) =>
      changeType && positions[i] === source.changeTypeAt ? constantVector(changeType, STRING, length) : column,
    );
    const batch = { length, columns: labelled };
    const isLive = (row: number): boolean => !deleted?.has(firstRow + row) && (only?.has(firstRow + row) ?? true);
    const unchanged = file.replaced && unflaggedRows(file.replaced, firstRow, length);
    const rows = deleted || only ? rowsWhere(unchanged ?? rowRange(0, length), isLive) : unchanged;
    const live = rows && rows.length < length ? filterBatch(batch, rows) : batch;
    if (live.length > 0) yield live;
  }
}
