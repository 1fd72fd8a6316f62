import { BATCH_ROWS } from "../../columns/batch.ts";
import { valuesOf } from "../../columns/values.ts";
import type { DataFile, ScanFilter } from "../../plan/file-source.ts";
import type { DataType } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { FileBatch, FileScan } from "../format.ts";
import { type ColumnRange, mayPass } from "../pruning.ts";
import { Assembly } from "./assembly.ts";
import { int32Bytes, truncated } from "./bytes.ts";
import { type CalendarFixes, calendarFixes } from "./calendar.ts";
import { ChunkReader } from "./chunk-reader.ts";
import { decompressorFor } from "./codecs.ts";
import { conversionFor } from "./conversions.ts";
import { ParquetFile } from "./file.ts";
import { type Chunk, ENCODING, PHYSICAL, type RowGroup, type Statistics } from "./metadata.ts";
import { type Leaf, leafType } from "./schema.ts";
import { decodeValues } from "./value-encodings.ts";

export async function* readParquet({ path }: DataFile, scan: FileScan): AsyncIterable<FileBatch> {
  const file = new ParquetFile(path);
  try {
    const fixes = calendarFixes(file.properties, scan);
    const assembly = new Assembly(fixes, scan.settings);
    const nodeAt = (position: number) => assembly.child(file.schema, scan.fields[position].name);
    const assemblers = scan.wanted.map((position) => assembly.assembler(nodeAt(position), scan.fields[position].type));
    const mayHold = (group: RowGroup, filter: ScanFilter): boolean => {
      const [node, { type }] = [nodeAt(filter.position), scan.fields[filter.position]];
      return node?.kind !== "leaf" || mayPass(filter, rangeOf(chunkOf(group, node), node, type, fixes), type);
    };
    let firstRow = 0;
    for (const group of file.footer.rowGroups) {
      if (group.rowCount > 0 && scan.filters.every((filter) => mayHold(group, filter))) {
        const readers: ChunkReader[] = [];
        for (const { leaf, convert } of assembly.leaves) {
          const chunk = chunkOf(group, leaf);
          readers.push(new ChunkReader(file.chunkBytes(chunk), chunk.entryCount, leaf, await decompressorFor(chunk.codec), convert));
        }
        for (let start = 0; start < group.rowCount; start += BATCH_ROWS) {
          const length = Math.min(BATCH_ROWS, group.rowCount - start);
          const entries = readers.map((reader) => reader.next(length));
          yield { length, columns: assemblers.map((assemble) => assemble(entries, length)), firstRow: firstRow + start };
        }
      }
      firstRow += group.rowCount;
    }
  } finally {
    file.close();
  }
}

function chunkOf(group: RowGroup, { column }: Leaf): Chunk {
  if (column >= group.columns.length) throw truncated();
  return group.columns[column].chunk;
}

function rangeOf({ statistics = {}, entryCount }: Chunk, leaf: Leaf, type: DataType, fixes: CalendarFixes): ColumnRange {
  const { nullCount } = statistics;
  return { mayBeNull: nullCount !== 0, mayBePresent: nullCount !== entryCount, bounds: boundsOf(statistics, leaf, type, fixes) };
}

function boundsOf(statistics: Statistics, leaf: Leaf, type: DataType, fixes: CalendarFixes): ColumnRange["bounds"] {
  const { physical } = leaf.element;
  // INT96 has no defined order, and the bounds of floating-point columns leave out NaN, which Spark sorts last.
  if (physical === PHYSICAL.int96 || physical === PHYSICAL.float || physical === PHYSICAL.double) return undefined;
  const convert = leafType(leaf)?.kind === type.kind && conversionFor(leaf, type, fixes);
  const isSigned = (physical === PHYSICAL.int32 || physical === PHYSICAL.int64) && leaf.logical.integer?.isSigned !== false;
  const least = statistics.least ?? (isSigned ? statistics.signedLeast : undefined);
  const greatest = statistics.greatest ?? (isSigned ? statistics.signedGreatest : undefined);
  if (!convert || !least || !greatest) return undefined;
  if (physical === PHYSICAL.fixed && [least, greatest].some(({ length }) => length !== leaf.element.byteLength)) return undefined;
  const decode = (bytes: Uint8Array): Value => {
    const plain = physical === PHYSICAL.bytes ? Buffer.concat([int32Bytes(bytes.length), bytes]) : bytes;
    return valuesOf(convert(decodeValues(plain, ENCODING.plain, 1, leaf.element)), type)[0];
  };
  return [decode(least), decode(greatest)];
}
