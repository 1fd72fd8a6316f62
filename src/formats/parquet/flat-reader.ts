import { concat } from "../../columns/concat.ts";
import { deferredVector, WIDEST_DEFERRED } from "../../columns/deferred.ts";
import { widestRow } from "../../columns/row-sizes.ts";
import { hasNulls, pick } from "../../columns/rows.ts";
import { slice, takeEntries, takeFlags } from "../../columns/select.ts";
import type { Vector } from "../../columns/vector.ts";
import { truncated } from "./bytes.ts";
import type { Entries, LeafReader } from "./chunk-reader.ts";
import { type FlatPage, fillerFor, indexCodes, indexedValues, type PageCodes, valueCodes } from "./page-codes.ts";
import { type DataPage, isIndexed, type Pages } from "./pages.ts";
import { isOneRun } from "./runs.ts";

interface OpenPage {
  readonly count: number;
  rowsBetween(start: number, end: number): Vector;
}

/** Reads a column that lies in no list or struct. Its values have a row for each NULL too, and are decoded late. */
export class FlatReader implements LeafReader {
  private page: OpenPage | undefined;
  private nextRow = 0;

  constructor(
    private readonly pages: Pages,
    /** Raises damage that is found late. Without it every value is decoded at once. */
    private readonly failLate: ((error: Error) => never) | undefined,
  ) {}

  rowsInPage(): number {
    const page = this.currentPage();
    return page ? page.count - this.nextRow : Number.POSITIVE_INFINITY;
  }

  next(count: number): Entries {
    const parts: Vector[] = [];
    for (let wanted = count; wanted > 0; ) {
      const page = this.currentPage();
      if (!page) throw truncated();
      const start = this.nextRow;
      this.nextRow = Math.min(page.count, start + wanted);
      parts.push(page.rowsBetween(start, this.nextRow));
      wanted -= this.nextRow - start;
    }
    return { count, repetitions: undefined, definitions: undefined, values: concat(parts) };
  }

  private currentPage(): OpenPage | undefined {
    if (this.page && this.nextRow < this.page.count) return this.page;
    const page = this.pages.next();
    this.nextRow = 0;
    this.page = page && this.open(page);
    return this.page;
  }

  private open(page: DataPage): OpenPage {
    const { dictionary, leaf } = this.pages;
    const { count, definitionRuns } = page;
    const isFull = leaf.definedAt === 0 || isOneRun(definitionRuns, 1, count);
    const flat = { count, definitionRuns: isFull ? undefined : definitionRuns };
    if (isIndexed(page) && dictionary?.length) return this.indexed(flat, page.bytes, dictionary);
    const values = this.plainValues(page, flat);
    return { count, rowsBetween: (start, end) => slice(values, start, end) };
  }

  private plainValues(page: DataPage, flat: FlatPage): Vector {
    const places = flat.definitionRuns && valueCodes(flat, -1);
    const count = places?.values ?? page.count;
    if ((flat.definitionRuns && !places) || (isIndexed(page) && count > 0)) throw truncated();
    const values = this.pages.valuesOf(page, count);
    return places && count < page.count ? takeEntries(values, places.codes, places.validity) : values;
  }

  private indexed(page: FlatPage, runs: Uint8Array, dictionary: Vector): OpenPage {
    const { failLate } = this;
    const { count } = page;
    const damaged = (): never => {
      throw failLate?.(truncated()) ?? truncated();
    };
    // A page that makes several batches is decoded once for them all.
    let whole: PageCodes | undefined;
    const valuesBetween = (start: number, end: number, rows: Int32Array | undefined): Vector => {
      if (end - start === count) return indexedValues(page, runs, dictionary, rows) ?? damaged();
      whole ??= indexCodes(page, runs, dictionary.length, fillerFor(dictionary)) ?? damaged();
      const codes = whole.codes.subarray(start, end);
      const flags = whole.validity?.subarray(start, end);
      const validity = flags && rows ? takeFlags(flags, rows) : flags;
      return takeEntries(
        dictionary,
        rows ? pick(codes, rows) : codes,
        validity && hasNulls(validity) ? validity : undefined,
      );
    };
    // Nothing can tell the size of deferred rows, so only narrow ones may be.
    const mayWait = failLate && widestRow(dictionary) <= WIDEST_DEFERRED;
    const mayBeNull = page.definitionRuns !== undefined || dictionary.validity !== undefined;
    return {
      count,
      rowsBetween(start, end) {
        const fetch = (rows?: Int32Array): Vector => valuesBetween(start, end, rows);
        return mayWait ? deferredVector(dictionary.layout, end - start, mayBeNull, fetch) : fetch();
      },
    };
  }
}
