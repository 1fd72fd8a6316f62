import { arenaFor, KEPT_BYTES, suitsKernels } from "./arena.ts";
import { copiedStrings, putData, type Strings } from "./strings.ts";

// The cells of CSV and JSON. Each function gives nothing where they are too few or too large to be worth a kernel.

const CELL_KINDS = { int: 0, long: 1, double: 2, decimal: 2, date: 3 };

export interface CellReading {
  readonly kind: keyof typeof CELL_KINDS;
  /** -1 unless it is a decimal. */
  readonly scale: number;
  readonly limit: number;
  readonly powersOfTen: Float64Array;
}

/** The numbers that the flagged cells spell, and the rows that are not plain. All columns share one copy of `data`. */
export function readCells(
  { kind, scale, limit, powersOfTen }: CellReading,
  data: Uint8Array,
  starts: Int32Array,
  ends: Int32Array,
  validity: Uint8Array,
): { readonly numbers: Float64Array; readonly hardRows: Int32Array } | undefined {
  const { length } = starts;
  if (!suitsKernels(length)) return undefined;
  const arena = arenaFor(21 * length + powersOfTen.byteLength);
  const text = arena.resident(data);
  if (text === undefined) return undefined;
  const numbers = arena.reserve(8 * length);
  const hardRows = arena.reserve(4 * length);
  const count = arena.kernels.readCells(
    CELL_KINDS[kind],
    text,
    arena.put(starts),
    arena.put(ends),
    arena.put(validity),
    length,
    scale,
    limit,
    arena.put(powersOfTen),
    numbers,
    hardRows,
  );
  return {
    numbers: new Float64Array(arena.copyBytes(numbers, 8 * length).buffer),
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
  arena.bytes.fill(0, kinds, states);
  arena.kernels.scanLines(
    text,
    arena.put(lineStarts),
    arena.put(lineEnds),
    length,
    entries,
    names.length,
    levels,
    kinds,
    starts,
    ends,
    states,
  );
  return {
    kinds: arena.copyBytes(kinds, cells),
    starts: arena.copyWords(starts, cells),
    ends: arena.copyWords(ends, cells),
    states: arena.copyBytes(states, length),
  };
}
