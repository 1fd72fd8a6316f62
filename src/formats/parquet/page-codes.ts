import { rowRange } from "../../columns/rows.ts";
import { takeEntries } from "../../columns/select.ts";
import type { FixedValues, Vector } from "../../columns/vector.ts";
import { type Arena, arenaFor } from "../../kernels/arena.ts";

/** For some rows of a page, the place of each one's value in a dictionary or among the page's values. */
export interface PageCodes {
  readonly codes: Int32Array;
  readonly validity: Uint8Array | undefined;
}

/** A page of a column that lies in no list or struct. */
export interface FlatPage {
  readonly count: number;
  /** Absent if no row is NULL. */
  readonly definitionRuns: Uint8Array | undefined;
}

/** For each row: a flag, its index, that spread out, and its value. */
const WORKING_BYTES = 18;

/** Codes that are still in the arena. */
interface Decoded {
  readonly arena: Arena;
  readonly length: number;
  readonly codes: number;
  /** Absent if no row is NULL. */
  readonly flags?: number;
}

/**
 * Decodes all rows, or those `rows`, which ascend. `indexRuns` is the width and then the runs. A NULL row's code is
 * `filler`. Gives nothing if the page is damaged, or an index is not below `limit`.
 */
export function indexCodes(
  page: FlatPage,
  indexRuns: Uint8Array,
  limit: number,
  filler: number,
  rows?: Int32Array,
): PageCodes | undefined {
  const decoded = decodeIndexes(page, indexRuns, limit, filler, rows);
  return decoded && copied(decoded);
}

/** As `indexCodes`, and then looks the codes up. Numbers never leave the arena in between. */
export function indexedValues(
  page: FlatPage,
  indexRuns: Uint8Array,
  dictionary: Vector,
  rows?: Int32Array,
): Vector | undefined {
  const numbers = dictionary.layout === "fixed" && !dictionary.validity ? dictionary.values : undefined;
  const decoded = decodeIndexes(page, indexRuns, dictionary.length, fillerFor(dictionary), rows);
  if (!decoded) return undefined;
  const { arena, length, flags } = decoded;
  const size = numbers?.BYTES_PER_ELEMENT ?? 0;
  const isWorthCopying = numbers && size >= 4 && length * ENTRIES_PER_ROW >= dictionary.length;
  const source = isWorthCopying ? arena.resident(numbers) : undefined;
  if (!numbers || source === undefined) {
    const { codes, validity } = copied(decoded);
    return takeEntries(dictionary, codes, validity);
  }
  const target = arena.reserve(size * length);
  arena.kernels.gather(source, size, decoded.codes, length, target);
  const Kind = numbers.constructor as new (memory: ArrayBufferLike) => FixedValues;
  const values = new Kind(arena.copyBytes(target, size * length).buffer);
  return {
    layout: "fixed",
    length,
    validity: flags === undefined ? undefined : arena.copyBytes(flags, length),
    values,
  };
}

/** A dictionary that is larger than this for the rows at hand costs more to copy into the arena than that saves. */
const ENTRIES_PER_ROW = 2;

/** Any entry will do for a NULL of fixed width, and spares a branch for each row. A string's should be empty. */
export const fillerFor = ({ layout }: Vector): number => (layout === "bytes" ? -1 : 0);

function decodeIndexes(
  page: FlatPage,
  indexRuns: Uint8Array,
  limit: number,
  filler: number,
  rows: Int32Array | undefined,
): Decoded | undefined {
  const length = rows?.length ?? page.count;
  const arena = arenaOf(page, indexRuns.length + WORKING_BYTES * length);
  const { kernels } = arena;
  const levels = levelsOf(page, arena);
  if (levels && levels.values < 0) return undefined;
  const indexes = rows ? arena.put(rows) : arena.reserve(4 * length);
  const flags = rows ? arena.reserve(length) : (levels?.flags ?? 0);
  const values = !levels ? length : rows ? kernels.rankRows(levels.flags, indexes, length, flags) : levels.values;
  const [width] = indexRuns;
  const runs = arena.put(indexRuns);
  const decode = rows ? kernels.pickIndexes : kernels.decodeIndexes;
  if (values > 0 && !(width <= 32 && decode(runs + 1, runs + indexRuns.length, width, values, limit, indexes)))
    return undefined;
  return values === length ? { arena, length, codes: indexes } : spreadOut(indexes, flags, length, filler, arena);
}

const copied = ({ arena, length, codes, flags }: Decoded): PageCodes => ({
  codes: arena.copyWords(codes, length),
  validity: flags === undefined ? undefined : arena.copyBytes(flags, length),
});

/** For a page that holds its values themselves, of which there are `values`. */
export function valueCodes(page: FlatPage, filler: number): (PageCodes & { readonly values: number }) | undefined {
  const arena = arenaOf(page, WORKING_BYTES * page.count);
  const levels = levelsOf(page, arena);
  if (!levels || levels.values < 0) return undefined;
  const { flags, values } = levels;
  return { ...copied(spreadOut(arena.put(rowRange(0, values)), flags, page.count, filler, arena)), values };
}

const arenaOf = ({ count, definitionRuns }: FlatPage, more: number): Arena =>
  arenaFor(count + (definitionRuns?.length ?? 0) + more);

function levelsOf({ count, definitionRuns }: FlatPage, arena: Arena) {
  if (!definitionRuns) return undefined;
  const runs = arena.put(definitionRuns);
  const flags = arena.reserve(count);
  return { flags, values: arena.kernels.decodeLevels(runs, runs + definitionRuns.length, count, flags) };
}

function spreadOut(values: number, flags: number, length: number, filler: number, arena: Arena): Decoded {
  const codes = arena.reserve(4 * length);
  arena.kernels.spread(values, flags, length, filler, codes);
  return { arena, length, codes, flags };
}
