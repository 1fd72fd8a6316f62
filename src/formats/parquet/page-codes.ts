import { rowRange } from "../../columns/rows.ts";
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

/** A flag for each row, and room for the rows, their indexes, and those spread out. */
const WORKING_BYTES = 10;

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
  return values === length
    ? { codes: arena.copyWords(indexes, length), validity: undefined }
    : spreadOut(indexes, flags, length, filler, arena);
}

/** For a page that holds its values themselves, of which there are `values`. */
export function valueCodes(page: FlatPage, filler: number): (PageCodes & { readonly values: number }) | undefined {
  const arena = arenaOf(page, WORKING_BYTES * page.count);
  const levels = levelsOf(page, arena);
  if (!levels || levels.values < 0) return undefined;
  const { flags, values } = levels;
  return { ...spreadOut(arena.put(rowRange(0, values)), flags, page.count, filler, arena), values };
}

const arenaOf = ({ count, definitionRuns }: FlatPage, more: number): Arena =>
  arenaFor(count + (definitionRuns?.length ?? 0) + more);

function levelsOf({ count, definitionRuns }: FlatPage, arena: Arena) {
  if (!definitionRuns) return undefined;
  const runs = arena.put(definitionRuns);
  const flags = arena.reserve(count);
  return { flags, values: arena.kernels.decodeLevels(runs, runs + definitionRuns.length, count, flags) };
}

function spreadOut(values: number, flags: number, length: number, filler: number, arena: Arena): PageCodes {
  const codes = arena.reserve(4 * length);
  arena.kernels.spread(values, flags, length, filler, codes);
  return { codes: arena.copyWords(codes, length), validity: arena.copyBytes(flags, length) };
}
