import { firstWhere } from "../../columns/compare.ts";
import { isUserError } from "../../errors/error.ts";
import type { FileRange } from "../../plan/file-source.ts";
import { ByteReader, truncated } from "./bytes.ts";
import { type ParquetFile, startOf } from "./file.ts";
import { type Chunk, PAGE_HEADER, type PageHeader } from "./metadata.ts";
import { isIndexed } from "./pages.ts";
import { readStruct } from "./thrift.ts";

// Where the pages of a column chunk lie, so that some of its rows can be read without the rest. Few writers store that,
// so it is found from the pages' headers, and kept for as long as the footer is.

interface PagePlace {
  readonly start: number;
  readonly end: number;
  readonly firstRow: number;
  readonly endRow: number;
  readonly needsDictionary: boolean;
}

/** Whole pages of a column, which may begin before the rows that were asked for. */
export interface ChunkPart {
  readonly pieces: readonly Uint8Array[];
  readonly firstRow: number;
  readonly entryCount: number;
}

/** The first data pages of each chunk. Whatever lies before them is its dictionary. */
const known = new WeakMap<Chunk, PagePlace[]>();

/** The column must lie in no list. */
export async function pagesWithRows(file: ParquetFile, chunk: Chunk, rows: FileRange): Promise<ChunkPart> {
  const places = await placesUpTo(rows.end, file, chunk);
  const first = firstWhere(0, places.length, (i) => places[i].endRow > rows.start);
  const last = firstWhere(first, places.length, (i) => places[i].endRow >= rows.end);
  const ranges = [{ start: places[first].start, length: places[last].end - places[first].start }];
  if (places.slice(first, last + 1).some(({ needsDictionary }) => needsDictionary))
    ranges.unshift({ start: startOf(chunk), length: places[0].start - startOf(chunk) });
  const { firstRow } = places[first];
  return { pieces: await file.bytesAt(ranges), firstRow, entryCount: places[last].endRow - firstRow };
}

async function placesUpTo(row: number, file: ParquetFile, chunk: Chunk): Promise<readonly PagePlace[]> {
  // A copy, since another query may add to them while this one waits for the file.
  const places = [...(known.get(chunk) ?? [])];
  const chunkEnd = startOf(chunk) + chunk.storedSize;
  let start = places.at(-1)?.end ?? startOf(chunk);
  let firstRow = places.at(-1)?.endRow ?? 0;
  while (firstRow < row) {
    const { header, size } = await headerAt(start, chunkEnd, file);
    const data = header.data ?? header.dataV2;
    const end = start + size + header.storedSize;
    const endRow = firstRow + (data?.entryCount ?? 0);
    if (header.storedSize < 0 || end > chunkEnd || endRow < firstRow || endRow > chunk.entryCount) throw truncated();
    if (data) places.push({ start, end, firstRow, endRow, needsDictionary: isIndexed(data) });
    start = end;
    firstRow = endRow;
  }
  known.set(chunk, places);
  return places;
}

/** Enough unless it has the statistics of long strings. */
const USUAL_HEADER_BYTES = 256;

async function headerAt(start: number, end: number, file: ParquetFile): Promise<{ header: PageHeader; size: number }> {
  for (let wanted = USUAL_HEADER_BYTES; ; wanted *= 32) {
    const [bytes] = await file.bytesAt([{ start, length: Math.min(wanted, end - start) }]);
    const reader = new ByteReader(bytes);
    try {
      return { header: readStruct(reader, PAGE_HEADER), size: reader.at };
    } catch (error) {
      if (!isUserError(error) || wanted >= end - start) throw error;
    }
  }
}
