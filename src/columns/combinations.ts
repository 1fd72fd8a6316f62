import { integerBounds } from "./dense-keys.ts";
import { firstAppearances } from "./rows.ts";
import type { BytesVector, FixedVector, Vector } from "./vector.ts";
import { wordsOf } from "./words.ts";

/** The rows of a batch, numbered by their combination of values in order of first appearance. */
export interface Combinations {
  readonly ids: Int32Array;
  readonly firstRows: Int32Array;
}

const ROWS_PER_COMBINATION = 8;

/** A column's value on a row is told by `words[row * width] - least`, which is below `base`. */
interface Digits {
  readonly words: Int32Array;
  readonly width: number;
  readonly least: number;
  readonly base: number;
}

function digitsOf(column: Vector): Digits | undefined {
  const { coding } = column as BytesVector;
  if (coding) return { words: coding.codes, width: 1, least: 0, base: coding.dictionary.length };
  const bounds = integerBounds(column);
  if (!bounds) return undefined;
  const { values } = column as FixedVector<Int32Array | BigInt64Array>;
  const [words, width] = values instanceof Int32Array ? [values, 1] : [wordsOf(values), 2];
  return { words, width, least: bounds[0] | 0, base: bounds[1] - bounds[0] + 1 };
}

/** For dictionary-coded columns, and integers beside them, if their values can combine in only a few ways. */
export function fewCombinations(columns: readonly Vector[], length: number): Combinations | undefined {
  if (!columns.some((column) => (column as BytesVector).coding)) return undefined;
  const places: Digits[] = [];
  let possible = 1;
  for (const column of columns) {
    const digits = digitsOf(column);
    if (!digits) return undefined;
    possible *= digits.base + (column.validity ? 1 : 0);
    if (possible * ROWS_PER_COMBINATION > length) return undefined;
    places.push(digits);
  }
  const ids = new Int32Array(length);
  places.forEach(({ words, width, least, base }, i) => {
    const { validity } = columns[i];
    if (validity) appendNullableDigit(ids, words, width, least, base, validity);
    else appendDigit(ids, words, width, least, base);
  });
  return { ids, firstRows: firstAppearances(ids, 0, renumber(ids, new Int32Array(possible))) };
}

function appendDigit(numbers: Int32Array, words: Int32Array, width: number, least: number, base: number): void {
  // @unroll
  for (let row = 0, at = 0; row < numbers.length; row++, at += width)
    numbers[row] = Math.imul(numbers[row], base) + ((words[at] - least) | 0);
}

/** NULL is 0, and the other digits are one more. */
function appendNullableDigit(
  numbers: Int32Array,
  words: Int32Array,
  width: number,
  least: number,
  base: number,
  validity: Uint8Array,
): void {
  // @unroll
  for (let row = 0, at = 0; row < numbers.length; row++, at += width)
    numbers[row] = Math.imul(numbers[row], base + 1) + ((words[at] - least + 1) & (-validity[row] >> 31));
}

function renumber(numbers: Int32Array, entries: Int32Array): number {
  let count = 0;
  // @unroll
  for (let row = 0; row < numbers.length; row++) {
    const number = numbers[row];
    const isNew = +(entries[number] === 0);
    count = (count + isNew) | 0;
    const entry = entries[number] | (count & (0 - isNew));
    entries[number] = entry;
    numbers[row] = entry - 1;
  }
  return count;
}
