import { firstAppearances } from "./rows.ts";
import type { BytesVector, Vector } from "./vector.ts";

/** The rows of a batch, numbered by their combination of values in order of first appearance. */
export interface Combinations {
  readonly ids: Int32Array;
  readonly firstRows: Int32Array;
}

const ROWS_PER_COMBINATION = 8;

/** For columns that are all dictionary-coded and have no NULL, if their codes can combine in only a few ways. */
export function fewCombinations(columns: readonly Vector[], length: number): Combinations | undefined {
  const codings = columns.flatMap((column) => (!column.validity && (column as BytesVector).coding) || []);
  if (columns.length === 0 || codings.length < columns.length) return undefined;
  const possible = codings.reduce((product, { dictionary }) => product * dictionary.length, 1);
  if (possible * ROWS_PER_COMBINATION > length) return undefined;
  const ids = codings[0].codes.slice();
  for (const { codes, dictionary } of codings.slice(1)) appendDigit(ids, codes, dictionary.length);
  return { ids, firstRows: firstAppearances(ids, 0, renumber(ids, new Int32Array(possible))) };
}

function appendDigit(numbers: Int32Array, digits: Int32Array, base: number): void {
  // @unroll
  for (let row = 0; row < numbers.length; row++) numbers[row] = Math.imul(numbers[row], base) + digits[row];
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
