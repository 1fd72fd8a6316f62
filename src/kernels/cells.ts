import { arenaFor, KEPT_BYTES, suitsKernels } from "./arena.ts";
import { copiedStrings, putData, type Strings } from "./strings.ts";

// The cells of CSV and JSON. Each function gives nothing where they are too few or too large to be worth a kernel.

const CELL_KINDS = { int: 0, long: 1, double: 2, decimal: 3, date: 4 };

export interface CellReading {
  readonly kind: keyof typeof CELL_KINDS;
  /** -1 unless it is a decimal. */
  readonly scale: number;
  readonly limit: number;
  readonly powersOfTen: Float64Array;
}

/** Where a column's cells lie in their text. */
export interface CellRanges {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly validity: Uint8Array;
}

/** The same among those of `width` columns, record by record, each as a start and an end. An empty cell is NULL. */
export interface CellGrid {
  readonly bounds: Int32Array;
  readonly width: number;
  readonly column: number;
}

export interface ReadCells {
  readonly values: Int32Array | BigInt64Array | Float64Array;
  readonly validity: Uint8Array;
  /** The rows that are not plain, and so hold 0. */
  readonly hardRows: Int32Array;
}

/** All columns share one copy of `data`, and of a grid's bounds. */
export function readCells(
  { kind, scale, limit, powersOfTen }: CellReading,
  data: Uint8Array,
  cells: CellRanges | CellGrid,
): ReadCells | undefined {
  const isGrid = "bounds" in cells;
  const length = isGrid ? cells.bounds.length / 2 / cells.width : cells.starts.length;
  if (!suitsKernels(length)) return undefined;
  const arena = arenaFor(21 * length + powersOfTen.byteLength);
  const [text, bounds] = arena.residentTogether(isGrid ? [data, cells.bounds] : [data]) ?? [];
  if (text === undefined) return undefined;
  const starts = isGrid ? bounds + 8 * cells.column : arena.put(cells.starts);
  const ends = isGrid ? starts + 4 : arena.put(cells.ends);
  const flags = isGrid ? arena.reserve(length) : arena.put(cells.validity);
  const values = arena.reserve(8 * length);
  const hardRows = arena.reserve(4 * length);
  const step = isGrid ? 8 * cells.width : 4;
  const column = Int32Array.of(text, starts, ends, step, flags, +isGrid, arena.put(powersOfTen), values, hardRows);
  const count = arena.kernels.readCells(CELL_KINDS[kind], arena.put(column), length, scale, limit);
  const Kind = kind === "double" ? Float64Array : kind === "int" || kind === "date" ? Int32Array : BigInt64Array;
  return {
    values: new Kind(arena.copyBytes(values, Kind.BYTES_PER_ELEMENT * length).buffer as ArrayBuffer),
    validity: isGrid ? arena.copyBytes(flags, length) : cells.validity,
    hardRows: arena.copyWords(hardRows, count),
  };
}

/** A sign, 16 digits, a point and a zero before it. */
export const LONGEST_NUMBER = 19;

/** Spells doubles, or unscaled integers with up to six places. It leaves the hard rows empty, and lists them. */
export function writeNumbers(
  values: Int32Array | BigInt64Array | Float64Array,
  scale: number,
  validity: Uint8Array | undefined,
  length: number,
  hardRows: number[],
): Strings | undefined {
  if (!suitsKernels(length)) return undefined;
  const arena = arenaFor((17 + LONGEST_NUMBER) * length);
  const from = arena.put(values.subarray(0, length));
  const flags = validity ? arena.put(validity.subarray(0, length)) : 0;
  const offsets = arena.reserve(4 * (length + 1));
  const data = arena.reserve(LONGEST_NUMBER * length);
  const hard = arena.reserve(4 * length);
  const places = values instanceof Float64Array ? -1 : scale;
  const count = arena.kernels.writeNumbers(from, values.BYTES_PER_ELEMENT, places, flags, length, offsets, data, hard);
  for (const row of arena.wordsAt(hard, count)) hardRows.push(row);
  return copiedStrings(arena, offsets, data, length);
}

/** `flags`, less the rows that are empty or may have a byte that one of the tables flags. */
export function withoutHazards(
  strings: Strings,
  anywhere: Uint8Array,
  atEnds: Uint8Array,
  flags: Uint8Array,
): Uint8Array | undefined {
  const { offsets, length } = strings;
  const size = offsets[length] - offsets[0] + 5 * length;
  if (!suitsKernels(length) || size > KEPT_BYTES) return undefined;
  const arena = arenaFor(size);
  const data = putData(arena, strings, 0, length);
  const kept = arena.put(flags);
  arena.kernels.clearHazardous(
    data,
    arena.put(offsets.subarray(0, length + 1)),
    length,
    arena.put(anywhere),
    arena.put(atEnds),
    kept,
  );
  return arena.copyBytes(kept, length);
}

/** A name that is not the likely one is compared with each. */
export const MOST_NAMES = 64;

export interface ScannedLines {
  readonly kinds: Uint8Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly states: Uint8Array;
}

/** Finds the members of lines of JSON. The names differ and need no escape, or match nothing. Values may open so many `levels`. */
export function scanLines(
  data: Uint8Array,
  lineStarts: Int32Array,
  lineEnds: Int32Array,
  names: readonly (string | undefined)[],
  levels: number,
): ScannedLines | undefined {
  const { length } = lineStarts;
  const cells = names.length * length;
  const size = 9 * (length + cells) + names.reduce((sum, name) => sum + 3 * (name?.length ?? 0), 0);
  if (!suitsKernels(length) || size > KEPT_BYTES) return undefined;
  const arena = arenaFor(size);
  const text = arena.resident(data);
  if (text === undefined) return undefined;
  const entryOf = (name: string | undefined) => {
    const spelled = Buffer.from(`"${name ?? ""}":`);
    return [arena.put(spelled) + 1, name === undefined ? -1 : spelled.length - 3, 0];
  };
  const entries = arena.put(Int32Array.from([...names, undefined].flatMap(entryOf)));
  const kinds = arena.reserve(cells);
  const starts = arena.reserve(4 * cells);
  const ends = arena.reserve(4 * cells);
  const states = arena.reserve(length);
  arena.bytes.fill(0, kinds, states + length);
  const lines = [text, arena.put(lineStarts), arena.put(lineEnds), length];
  arena.kernels.scanLines(
    arena.put(Int32Array.of(...lines, entries, names.length, levels, kinds, starts, ends, states)),
  );
  return {
    kinds: arena.copyBytes(kinds, cells),
    starts: arena.copyWords(starts, cells),
    ends: arena.copyWords(ends, cells),
    states: arena.copyBytes(states, length),
  };
}
