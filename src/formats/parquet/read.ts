import { BATCH_BYTES, BATCH_ROWS, LONG_BATCH_ROWS } from "../../columns/batch.ts";
import type { DataFile, FileRange } from "../../plan/file-source.ts";
import { isNested } from "../../types/data-type.ts";
import type { FileBatch, FileScan } from "../format.ts";
import { refuseMissingDefault } from "../missing-defaults.ts";
import { damagedFile, failReading } from "../read-errors.ts";
import { Assembly } from "./assembly.ts";
import { calendarFixes } from "./calendar.ts";
import { ChunkReader, type LeafReader } from "./chunk-reader.ts";
import { decompressorFor } from "./codecs.ts";
import { ParquetFile } from "./file.ts";
import { FlatReader } from "./flat-reader.ts";
import type { Chunk, RowGroup } from "./metadata.ts";
import { type ChunkPart, pagesWithRows } from "./page-index.ts";
import { Pages } from "./pages.ts";
import { groupFilter } from "./parts.ts";
import { chunkOf } from "./statistics.ts";

export async function* readParquet(stored: DataFile, scan: FileScan): AsyncIterable<FileBatch> {
  const { path, range, rows } = stored;
  const file = await ParquetFile.open(stored, range !== undefined);
  try {
    const isWanted = range ? (_: RowGroup, i: number) => i >= range.start && i < range.end : groupFilter(file, scan);
    // A column of another type does no harm in rows that are not read.
    if (!file.footer.rowGroups.some(isWanted)) return;
    const { settings } = scan;
    const columns = scan.wanted.map((position) => scan.fields[position]);
    const byRows =
      !settings.parquetVectorized || (!settings.parquetNestedVectorized && columns.some(({ type }) => isNested(type)));
    const assembly = new Assembly(calendarFixes(file.properties, scan), settings, byRows);
    const assemblers = columns.map((column) => {
      const node = assembly.member(file.schema, column);
      if (!node) refuseMissingDefault(column, scan);
      return assembly.assembler(node, column.type);
    });
    if (assembly.usesFieldIds && !settings.parquetIgnoresMissingIds) requireFieldIds(file);
    const failLate = scan.options.flag("ignoreCorruptFiles") ? undefined : (error: Error) => failReading(error, path);
    const topLevel = new Set(file.schema.children);
    let firstRow = 0;
    for (const [i, group] of file.footer.rowGroups.entries()) {
      const skipped = Math.max(range?.rows?.start ?? 0, (rows?.start ?? 0) - firstRow);
      const end = Math.min(range?.rows?.end ?? group.rowCount, rows ? rows.end - firstRow : group.rowCount);
      if (isWanted(group, i) && skipped < end) {
        const readers: LeafReader[] = [];
        const chunks = assembly.leaves.map(({ leaf }) => chunkOf(group, leaf));
        const parts = await partsOf(chunks, file, range?.rows && { start: skipped, end });
        for (const [slot, { leaf, convert }] of assembly.leaves.entries()) {
          const { pieces, entryCount, firstRow } = parts[slot];
          const pages = new Pages(pieces, entryCount, leaf, await decompressorFor(chunks[slot].codec), convert);
          const before = skipped - firstRow;
          const left = before - (leaf.depth === 0 ? pages.skipUpTo(before) : 0);
          const reader = topLevel.has(leaf) ? new FlatReader(pages, failLate) : new ChunkReader(pages);
          for (let done = 0; done < left; done += BATCH_ROWS) reader.next(Math.min(BATCH_ROWS, left - done));
          readers.push(reader);
        }
        const most = mostRows(
          chunks,
          group.rowCount,
          readers.every((reader) => reader instanceof FlatReader),
        );
        for (let start = skipped, length = 0; start < end; start += length) {
          length = batchLength(readers, end - start, most);
          const entries = readers.map((reader) => reader.next(length));
          yield {
            length,
            columns: assemblers.map((assemble) => assemble(entries, length)),
            firstRow: firstRow + start,
          };
        }
      }
      firstRow += group.rowCount;
    }
  } finally {
    file.close();
  }
}

async function partsOf(chunks: readonly Chunk[], file: ParquetFile, rows: FileRange | undefined): Promise<ChunkPart[]> {
  if (rows) return Promise.all(chunks.map((chunk) => pagesWithRows(file, chunk, rows)));
  const bytes = await file.chunkBytes(chunks);
  return chunks.map(({ entryCount }, i) => ({ pieces: [bytes[i]], firstRow: 0, entryCount }));
}

function requireFieldIds({ footer }: ParquetFile): void {
  if (footer.schema.some(({ fieldId }) => fieldId !== undefined)) return;
  throw damagedFile(
    "The schema has field ids, and the file has none. Set spark.sql.parquet.fieldId.read.ignoreMissing to read such columns as NULL.",
  );
}

/** What a value that is stored in a few bits mostly takes once it is decoded. */
const DECODED_BYTES = 8;

function mostRows(chunks: readonly Chunk[], rowCount: number, isFlat: boolean): number {
  const rowBytes = chunks.reduce((sum, { size = 0 }) => sum + size, 0) / rowCount;
  if (rowBytes * BATCH_ROWS > BATCH_BYTES) return Math.ceil(BATCH_BYTES / rowBytes);
  const fitting = Math.floor(BATCH_BYTES / (rowBytes + DECODED_BYTES * chunks.length));
  return isFlat ? Math.max(BATCH_ROWS, Math.min(LONG_BATCH_ROWS, fitting)) : BATCH_ROWS;
}

/** A batch that ends with a page is decoded late and needs no copy, unless that would make it very short. */
function batchLength(readers: readonly LeafReader[], rowsLeft: number, most: number): number {
  const inPages = readers.reduce((least, reader) => Math.min(least, reader.rowsInPages(most)), rowsLeft);
  return inPages < Math.min(most, BATCH_ROWS) / 4
    ? Math.min(most, BATCH_ROWS, rowsLeft)
    : Math.ceil(inPages / Math.ceil(inPages / most));
}
