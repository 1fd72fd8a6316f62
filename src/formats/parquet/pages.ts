import type { Vector } from "../../columns/vector.ts";
import { notSupported } from "../../errors/error.ts";
import { ByteReader, truncated } from "./bytes.ts";
import type { Decompressor } from "./codecs.ts";
import type { Conversion } from "./conversions.ts";
import { ENCODING, PAGE_HEADER, type PageHeader } from "./metadata.ts";
import type { Leaf } from "./schema.ts";
import { readStruct } from "./thrift.ts";
import { decodeValues } from "./value-encodings.ts";

/** Decompressed, and not yet decoded. */
export interface DataPage {
  /** Of its values, NULLs and empty lists. */
  readonly count: number;
  readonly encoding: number;
  readonly repetitionRuns: Uint8Array;
  readonly definitionRuns: Uint8Array;
  readonly bytes: Uint8Array;
}

export const isIndexed = ({ encoding }: Pick<DataPage, "encoding">): boolean =>
  encoding === ENCODING.dictionary || encoding === ENCODING.plainDictionary;

/** The pages of one column of one row group. */
export class Pages {
  dictionary: Vector | undefined;
  private readonly readers: ByteReader[];

  /** Each piece is whole pages. */
  constructor(
    pieces: readonly Uint8Array[],
    private entriesLeft: number,
    readonly leaf: Leaf,
    private readonly decompress: Decompressor,
    private readonly convert: Conversion,
  ) {
    this.readers = pieces.map((bytes) => new ByteReader(bytes));
  }

  /** At the next page. */
  private nextReader(): ByteReader {
    const { readers } = this;
    while (readers.length > 1 && readers[0].at === readers[0].bytes.length) readers.shift();
    return readers[0];
  }

  /** The next that has entries. */
  next(): DataPage | undefined {
    while (this.entriesLeft > 0) {
      const reader = this.nextReader();
      const header = readStruct(reader, PAGE_HEADER);
      const page = this.open(header, reader.take(header.storedSize));
      if (!page || page.count === 0) continue;
      if (page.count < 0 || page.count > this.entriesLeft) throw truncated();
      this.entriesLeft -= page.count;
      return page;
    }
    return undefined;
  }

  /** Passes over whole pages with at most so many entries in all, and gives how many they had. */
  skipUpTo(most: number): number {
    let skipped = 0;
    while (skipped < most) {
      const reader = this.nextReader();
      const start = reader.at;
      const header = readStruct(reader, PAGE_HEADER);
      const count = (header.data ?? header.dataV2)?.entryCount ?? 0;
      if (count < 0 || count > this.entriesLeft) throw truncated();
      if (skipped + count > most) {
        reader.at = start;
        break;
      }
      const stored = reader.take(header.storedSize);
      if (header.dictionary) this.open(header, stored);
      this.entriesLeft -= count;
      skipped += count;
    }
    return skipped;
  }

  /** For a page that has no value, or is not indexed. */
  valuesOf({ bytes, encoding }: DataPage, count: number): Vector {
    return this.convert(decodeValues(bytes, count ? encoding : ENCODING.plain, count, this.leaf.element));
  }

  private open({ size, data, dataV2, dictionary }: PageHeader, stored: Uint8Array): DataPage | undefined {
    if (dictionary) {
      const bytes = this.decompress(stored, size);
      this.dictionary = this.convert(decodeValues(bytes, ENCODING.plain, dictionary.entryCount, this.leaf.element));
    }
    if (data) {
      const body = new ByteReader(this.decompress(stored, size));
      const levels = (largest: number, encoding: number | undefined): Uint8Array => {
        if (largest > 0 && encoding === ENCODING.bitPacked) throw notSupported("Parquet's obsolete BIT_PACKED levels");
        return body.take(largest > 0 ? body.int32() : 0);
      };
      const repetitionRuns = levels(this.leaf.depth, data.repetitionEncoding);
      const definitionRuns = levels(this.leaf.definedAt, data.definitionEncoding);
      return { count: data.entryCount, encoding: data.encoding, repetitionRuns, definitionRuns, bytes: body.rest() };
    }
    if (!dataV2) return undefined;
    const body = new ByteReader(stored);
    const repetitionRuns = body.take(dataV2.repetitionsSize);
    const definitionRuns = body.take(dataV2.definitionsSize);
    const valuesSize = size - body.at;
    const bytes = dataV2.isCompressed === false ? body.rest() : this.decompress(body.rest(), valuesSize);
    return { count: dataV2.entryCount, encoding: dataV2.encoding, repetitionRuns, definitionRuns, bytes };
  }
}
