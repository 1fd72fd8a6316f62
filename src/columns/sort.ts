import { ASCENDING, type Direction, inTurn, rowComparator } from "./compare.ts";
import { isPlainText } from "./dictionary.ts";
import { canonicalDoubles } from "./key-bytes.ts";
import { widthOf } from "./key-columns.ts";
import { KeyTable } from "./key-table.ts";
import { sortByWord } from "./radix.ts";
import { firstAppearances, mapRows, pick, rowRange, scatter } from "./rows.ts";
import { slice, takeRows } from "./select.ts";
import { sortStrings } from "./sort-strings.ts";
import { atOnce, type Steps } from "./steps.ts";
import { intVector } from "./values.ts";
import type { BytesVector, FixedVector, Vector } from "./vector.ts";
import { wordsOf } from "./words.ts";

/** Fewer rows than this are sorted faster by comparing than by radix. */
const FEW_ROWS = 512;

const SIGN = 1 << 31;

/** The rows in the order of the keys. Equal rows keep their order. */
export const sortRows = (keys: readonly Vector[], length: number, directions?: readonly Direction[]): Int32Array =>
  atOnce(sortSteps(keys, length, directions));

export function* sortSteps(
  keys: readonly Vector[],
  length: number,
  directions?: readonly Direction[],
): Steps<Int32Array> {
  const leading = length < FEW_ROWS ? keys.length : leadingCount(keys, length);
  if (leading < keys.length) return yield* sortedByLeaders(keys, leading, length, directions);
  return yield* sortByAll(keys, length, directions);
}

function* sortByAll(keys: readonly Vector[], length: number, directions?: readonly Direction[]): Steps<Int32Array> {
  let rows = rowRange(0, length);
  if (length < FEW_ROWS) return rows.sort(inTurn(keys.map((key, i) => rowComparator(key, key, directions?.[i]))));
  if (keys.length === 1 && !directions?.[0].descending && isVariedText(keys[0])) {
    yield* sortStrings(keys[0], rows);
    return rows;
  }
  for (let i = keys.length - 1; i >= 0; i--) {
    const key = isNumbers(keys[i]) ? keys[i] : yield* ranks(keys[i]);
    for (const words of sortWords(key, directions?.[i] ?? ASCENDING)) rows = yield* sortByWord(rows, words);
  }
  return rows;
}

const isNumbers = (key: Vector | undefined): boolean => key?.layout === "fixed" || key?.layout === "wide";

/** Whether the strings repeat too seldom to be worth ranking, to judge by the first of them. */
function isVariedText(key: Vector): key is BytesVector {
  if (!isPlainText(key)) return false;
  const table = new KeyTable();
  table.insert([slice(key, 0, FEW_ROWS)], FEW_ROWS);
  return table.size > 0.98 * FEW_ROWS;
}

const SAMPLED_ROWS = 1024;

/** So few passes over all the rows cost less than to look for ties. */
const FEW_WORDS = 2;

/** How many of the first keys leave few ties, to judge by some of the rows. All, if the others cost little anyway. */
function leadingCount(keys: readonly Vector[], length: number): number {
  const isCheap = (rest: readonly Vector[]) =>
    rest.every(isNumbers) && rest.reduce((sum, key) => sum + widthOf(key), 0) <= FEW_WORDS;
  if (isCheap(keys.slice(1))) return keys.length;
  const count = Math.min(length, SAMPLED_ROWS);
  // Neighbours in twos, since equal keys often lie together.
  const rows = mapRows(rowRange(0, count), (i) => Math.floor(((i & ~1) * (length - 1)) / count) + (i & 1));
  const sample: Vector[] = [];
  // Were every row to tie with one other, about so many of the sampled would.
  const tolerated = (count * count) / (2 * length);
  while (!isCheap(keys.slice(sample.length))) {
    sample.push(takeRows(keys[sample.length], rows, false));
    const table = new KeyTable();
    table.insert(sample, count);
    if (count - table.size <= tolerated) return sample.length;
  }
  return keys.length;
}

/** By the first keys, and then only the rows that tie in those by the others. */
function* sortedByLeaders(
  keys: readonly Vector[],
  leading: number,
  length: number,
  directions: readonly Direction[] | undefined,
): Steps<Int32Array> {
  const leaders = keys.slice(0, leading);
  const rows = yield* sortByAll(leaders, length, directions);
  const { places, runs } = tiesAmong(rows, inTurn(leaders.map((key) => rowComparator(key, key))));
  const tied = pick(rows, places);
  const others = keys.slice(leading).map((key) => takeRows(key, tied, false));
  const order = yield* sortByAll(
    [intVector(runs), ...others],
    tied.length,
    directions && [ASCENDING, ...directions.slice(leading)],
  );
  return scatter(pick(tied, order), places, rows);
}

/** The places among sorted rows of those that equal a neighbour, and for each the first place of its run. */
function tiesAmong(rows: Int32Array, compare: (a: number, b: number) => number): Record<"places" | "runs", Int32Array> {
  const places = new Int32Array(rows.length);
  const runs = new Int32Array(rows.length);
  let count = 0;
  for (let start = 0, end = 1; start < rows.length; start = end++) {
    while (end < rows.length && compare(rows[start], rows[end]) === 0) end++;
    for (let at = start; at < end && end > start + 1; at++) {
      places[count] = at;
      runs[count++] = start;
    }
  }
  return { places: places.subarray(0, count), runs: runs.subarray(0, count) };
}

/** A key as unsigned words that order as it does, the least significant first. */
function* sortWords(key: Vector, { descending, nullsFirst }: Direction): Iterable<Int32Array> {
  const { length, validity } = key;
  const [source, width] = signedWords(key);
  for (let word = 0; word < width; word++) {
    const flip = (word === width - 1 ? SIGN : 0) ^ (descending ? -1 : 0);
    const words = new Int32Array(length);
    for (let row = 0; row < length; row++)
      if (!validity || validity[row]) words[row] = source[row * width + word] ^ flip;
    yield words;
  }
  if (validity) yield new Int32Array(validity).map((present) => (nullsFirst ? present : 1 - present));
}

/** Each row as a two's complement integer of so many words. */
function signedWords(key: Vector): [words: Int32Array, width: number] {
  if (key.layout === "wide") return [wordsOf(key.values), 4];
  const { values } = key as FixedVector;
  if (values instanceof Int32Array) return [values, 1];
  if (values instanceof Uint8Array) return [new Int32Array(values), 1];
  if (values instanceof BigInt64Array) return [wordsOf(values), 2];
  const words = wordsOf(canonicalDoubles(values));
  for (let row = 0; row < values.length; row++) {
    if (Number.isNaN(values[row])) {
      words[2 * row + 1] = ~SIGN;
    } else if (values[row] < 0) {
      words[2 * row] ^= -1;
      words[2 * row + 1] ^= ~SIGN;
    }
  }
  return [words, 2];
}

const ROWS_A_STEP = 1 << 16;

/** Each row's place among the distinct values of a string or nested key, so that only those are compared. */
function* ranks(key: Vector): Steps<Vector> {
  const table = new KeyTable();
  const ids = new Int32Array(key.length);
  for (let start = 0; start < key.length; start += ROWS_A_STEP) {
    const some = slice(key, start, Math.min(key.length, start + ROWS_A_STEP));
    ids.set(table.insert([some], some.length), start);
    yield;
  }
  const distinct = firstAppearances(ids, 0, table.size);
  if (key.layout === "bytes") yield* sortStrings(key, distinct);
  else distinct.sort(rowComparator(key, key));
  const rankOfId = new Int32Array(distinct.length);
  for (let rank = 0; rank < distinct.length; rank++) rankOfId[ids[distinct[rank]]] = rank;
  return { ...intVector(pick(rankOfId, ids)), validity: key.validity };
}
