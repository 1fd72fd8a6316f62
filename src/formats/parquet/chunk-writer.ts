import { rowComparator } from "../../columns/compare.ts";
import { readerOf, vectorOf } from "../../columns/values.ts";
import type { Vector } from "../../columns/vector.ts";
import { comparator } from "../../types/compare.ts";
import { isFloating } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import { int32Bytes } from "./bytes.ts";
import type { PageCompression } from "./codecs.ts";
import { encodePlain } from "./leaf-encodings.ts";
import { type Chunk, ENCODING, PAGE, PAGE_HEADER, PHYSICAL, type Statistics } from "./metadata.ts";
import { bitWidthOf, encodeRuns } from "./runs.ts";
import type { LeafRows, OutputLeaf } from "./shredding.ts";
import { writeStruct } from "./thrift.ts";

const LONGEST_BOUND = 4096;

/** Gathers the pages of one column of one row group. */
export class ChunkWriter {
  readonly pages: Uint8Array[] = [];
  storedSize = 0;
  private size = 0;
  private entryCount = 0;
  private nullCount = 0;
  /** The least and the greatest value of each page. */
  private readonly extremes: Value[] = [];

  constructor(
    private readonly leaf: OutputLeaf,
    private readonly compression: PageCompression,
  ) {}

  addPage({ repetitions, definitions, values }: LeafRows): void {
    const { depth, definedAt, element, type } = this.leaf;
    const body = Buffer.concat([
      ...levelBytes(repetitions, depth),
      ...levelBytes(definitions, definedAt),
      encodePlain(values, element),
    ]);
    const stored = this.compression.compress(body);
    const entryCount = definitions.length;
    const header = writeStruct(PAGE_HEADER, {
      kind: PAGE.data,
      size: body.length,
      storedSize: stored.length,
      data: {
        entryCount,
        encoding: ENCODING.plain,
        definitionEncoding: ENCODING.runs,
        repetitionEncoding: ENCODING.runs,
      },
    });
    this.pages.push(header, stored);
    this.size += header.length + body.length;
    this.storedSize += header.length + stored.length;
    this.entryCount += entryCount;
    this.nullCount += entryCount - values.length;
    // The bounds of floating-point columns cannot say that there is a NaN.
    if (values.length > 0 && !isFloating(type)) {
      const read = readerOf(values, type);
      for (const row of extremeRows(values)) this.extremes.push(read(row));
    }
  }

  describe(dataOffset: number): Chunk {
    const { size, storedSize, entryCount, leaf } = this;
    const [physical, codec] = [leaf.element.physical ?? 0, this.compression.id];
    const encodings = [ENCODING.plain, ENCODING.runs];
    return {
      physical,
      encodings,
      path: leaf.path,
      codec,
      entryCount,
      size,
      storedSize,
      dataOffset,
      statistics: this.statistics(),
    };
  }

  private statistics(): Statistics {
    const { nullCount, extremes, leaf } = this;
    if (extremes.length === 0) return { nullCount };
    extremes.sort(comparator(leaf.type));
    const [least, greatest] = [extremes[0], extremes[extremes.length - 1]].map((value) =>
      encodePlain(vectorOf([value], leaf.type), leaf.element).subarray(
        leaf.element.physical === PHYSICAL.bytes ? 4 : 0,
      ),
    );
    return Math.max(least.length, greatest.length) > LONGEST_BOUND ? { nullCount } : { nullCount, least, greatest };
  }
}

function levelBytes(levels: Int32Array, largest: number): Uint8Array[] {
  if (largest === 0) return [];
  const runs = encodeRuns(levels, bitWidthOf(largest));
  return [int32Bytes(runs.length), runs];
}

function extremeRows(vector: Vector): [least: number, greatest: number] {
  const compare = rowComparator(vector, vector);
  let [least, greatest] = [0, 0];
  for (let row = 1; row < vector.length; row++) {
    if (compare(row, least) < 0) least = row;
    else if (compare(greatest, row) < 0) greatest = row;
  }
  return [least, greatest];
}
