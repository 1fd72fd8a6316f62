import { concat } from "../../columns/concat.ts";
import { deferredVector, WIDEST_DEFERRED } from "../../columns/deferred.ts";
import { widestRow } from "../../columns/row-sizes.ts";
import { slice, takeEntries } from "../../columns/select.ts";
import type { Vector } from "../../columns/vector.ts";
import { notSupported } from "../../errors/error.ts";
import { ByteReader, truncated } from "./bytes.ts";
import type { Decompressor } from "./codecs.ts";
import type { Conversion } from "./conversions.ts";
import { canIndex, PageIndexes } from "./indexes.ts";
import { ENCODING, PAGE_HEADER, type PageHeader } from "./metadata.ts";
import { bitWidthOf, decodeRuns, isOneRun } from "./runs.ts";
import type { Leaf } from "./schema.ts";
import { readStruct } from "./thrift.ts";
import { decodeValues } from "./value-encodings.ts";

/** Some whole rows of a leaf column. It has an entry for each value, NULL and empty list. */
export interface Entries {
  readonly count: number;
  /** Absent outside lists. */
  readonly repetitions: Int32Array | undefined;
  /** Absent when every entry is a value. */
  readonly definitions: Int32Array | undefined;
  /** Of the entries that are values. */
  readonly values: Vector;
}

interface Page extends Entries {
  /** If present, `values` is the dictionary, and these point into it. */
  readonly indexes?: PageIndexes;
}

function countOf(levels: Int32Array, level: number): number {
  let count = 0;
  for (let i = 0; i < levels.length; i++) if (levels[i] === level) count++;
  return count;
}

function joined(parts: readonly Int32Array[], length: number): Int32Array {
  const whole = new Int32Array(length);
  let end = 0;
  for (const part of parts) {
    whole.set(part, end);
    end += part.length;
  }
  return whole;
}

/** Decodes one column of one row group, a page at a time. */
export class ChunkReader {
  private readonly reader: ByteReader;
  private dictionary: Vector | undefined;
  private page: Page | undefined;
  private nextEntry = 0;
  private nextValue = 0;

  constructor(
    bytes: Uint8Array,
    private entriesLeft: number,
    private readonly leaf: Leaf,
    private readonly decompress: Decompressor,
    private readonly convert: Conversion,
    /** Raises damage that is found late. Without it every value is decoded at once. */
    private readonly failLate: ((error: Error) => never) | undefined,
  ) {
    this.reader = new ByteReader(bytes);
  }

  /** How many rows can be given without joining two pages, as far as that is known. */
  rowsInPage(): number {
    const page = this.leaf.depth === 0 ? this.currentPage() : undefined;
    return page ? page.count - this.nextEntry : Number.POSITIVE_INFINITY;
  }

  next(rows: number): Entries {
    const parts: Entries[] = [];
    let wanted = rows;
    // Inside a list, a row may go on in the next page.
    while (wanted > 0 || this.leaf.depth > 0) {
      const page = this.currentPage();
      if (!page) break;
      let end = this.nextEntry;
      if (page.repetitions) {
        for (; end < page.count && (wanted > 0 || page.repetitions[end] > 0); end++)
          if (page.repetitions[end] === 0) wanted--;
      } else {
        end = Math.min(page.count, end + wanted);
        wanted -= end - this.nextEntry;
      }
      parts.push(this.advance(page, end));
      if (end < page.count) break;
    }
    if (wanted > 0) throw truncated();
    return parts.length === 1 ? parts[0] : this.combine(parts);
  }

  private advance(page: Page, end: number): Entries {
    const [start, firstValue] = [this.nextEntry, this.nextValue];
    const definitions = page.definitions?.subarray(start, end);
    this.nextEntry = end;
    this.nextValue += definitions ? countOf(definitions, this.leaf.definedAt) : end - start;
    const values = page.indexes
      ? this.lookedUp(page.values, page.indexes, firstValue, this.nextValue - firstValue)
      : slice(page.values, firstValue, this.nextValue);
    return { count: end - start, repetitions: page.repetitions?.subarray(start, end), definitions, values };
  }

  private lookedUp(dictionary: Vector, indexes: PageIndexes, start: number, length: number): Vector {
    const { failLate } = this;
    const fetch = (rows?: Int32Array): Vector => {
      const entries = indexes.read(start, length, rows, dictionary.length);
      if (!entries) throw failLate?.(truncated()) ?? truncated();
      return takeEntries(dictionary, entries);
    };
    // Nothing can tell the size of deferred rows, so only narrow ones may be.
    const mayWait = failLate && !dictionary.validity && widestRow(dictionary) <= WIDEST_DEFERRED;
    return mayWait ? deferredVector(dictionary.layout, length, fetch) : fetch();
  }

  private combine(parts: readonly Entries[]): Entries {
    const count = parts.reduce((sum, part) => sum + part.count, 0);
    const all = (levels: "repetitions" | "definitions"): Int32Array | undefined =>
      parts.some((part) => part[levels])
        ? joined(
            parts.map((part) => part[levels] ?? new Int32Array(part.count).fill(this.leaf.definedAt)),
            count,
          )
        : undefined;
    const values = concat(parts.map((part) => part.values));
    return { count, repetitions: all("repetitions"), definitions: all("definitions"), values };
  }

  private currentPage(): Page | undefined {
    while (!this.page || this.nextEntry === this.page.count) {
      if (this.entriesLeft <= 0) return undefined;
      const header = readStruct(this.reader, PAGE_HEADER);
      const page = this.decodePage(header, this.reader.take(header.storedSize));
      if (!page) continue;
      [this.page, this.nextEntry, this.nextValue] = [page, 0, 0];
      this.entriesLeft -= page.count;
    }
    return this.page;
  }

  private decodePage({ size, data, dataV2, dictionary }: PageHeader, stored: Uint8Array): Page | undefined {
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
      const repetitions = levels(this.leaf.depth, data.repetitionEncoding);
      const definitions = levels(this.leaf.definedAt, data.definitionEncoding);
      return this.dataPage(data, repetitions, definitions, body.rest());
    }
    if (!dataV2) return undefined;
    const body = new ByteReader(stored);
    const [repetitions, definitions] = [body.take(dataV2.repetitionsSize), body.take(dataV2.definitionsSize)];
    const valuesSize = size - body.at;
    const values = dataV2.isCompressed === false ? body.rest() : this.decompress(body.rest(), valuesSize);
    return this.dataPage(dataV2, repetitions, definitions, values);
  }

  private dataPage(
    { entryCount: count, encoding }: { readonly entryCount: number; readonly encoding: number },
    repetitionRuns: Uint8Array,
    definitionRuns: Uint8Array,
    bytes: Uint8Array,
  ): Page {
    if (count < 0 || count > this.entriesLeft) throw truncated();
    const { depth, definedAt, element } = this.leaf;
    const repetitions = depth > 0 ? decodeRuns(repetitionRuns, bitWidthOf(depth), count) : undefined;
    const isFull = definedAt === 0 || isOneRun(definitionRuns, definedAt, count);
    const levels = isFull ? undefined : decodeRuns(definitionRuns, bitWidthOf(definedAt), count);
    const valueCount = levels ? countOf(levels, definedAt) : count;
    const definitions = valueCount === count ? undefined : levels;
    const isIndexed = encoding === ENCODING.dictionary || encoding === ENCODING.plainDictionary;
    if (!isIndexed || valueCount === 0) {
      const values = this.convert(decodeValues(bytes, valueCount ? encoding : ENCODING.plain, valueCount, element));
      return { count, repetitions, definitions, values };
    }
    const { dictionary } = this;
    if (!dictionary) throw truncated();
    if (canIndex(bytes)) {
      return { count, repetitions, definitions, values: dictionary, indexes: new PageIndexes(bytes, valueCount) };
    }
    const entries = decodeRuns(bytes.subarray(1), bytes[0], valueCount);
    if (entries.some((entry) => entry >>> 0 >= dictionary.length)) throw truncated();
    return { count, repetitions, definitions, values: takeEntries(dictionary, entries) };
  }
}
