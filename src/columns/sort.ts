import { ASCENDING, type Direction, inTurn, rowComparator } from "./compare.ts";
import { canonicalDoubles } from "./key-bytes.ts";
import { KeyTable } from "./key-table.ts";
import { firstAppearances, rowRange } from "./rows.ts";
import type { Vector } from "./vector.ts";
import { wordsOf } from "./words.ts";

/** Fewer rows than this are sorted faster by comparing than by radix. */
const FEW_ROWS = 512;

const DIGIT_BITS = 11;
const DIGIT_MASK = (1 << DIGIT_BITS) - 1;
const SIGN = 1 << 31;

/** The rows in the order of the keys. Equal rows keep their order. */
export function sortRows(keys: readonly Vector[], length: number, directions?: readonly Direction[]): Int32Array {
  let rows = rowRange(0, length);
  if (length < FEW_ROWS) return rows.sort(inTurn(keys.map((key, i) => rowComparator(key, key, directions?.[i]))));
  for (let i = keys.length - 1; i >= 0; i--) {
    for (const words of sortWords(keys[i], directions?.[i] ?? ASCENDING)) rows = sortByWord(rows, words);
  }
  return rows;
}

/** A key as unsigned words that order as it does, the least significant first. */
function* sortWords(key: Vector, { descending, nullsFirst }: Direction): Iterable<Int32Array> {
  const { length, validity } = key;
  const [source, width] = signedWords(key);
  for (let word = 0; word < width; word++) {
    const flip = (word === width - 1 ? SIGN : 0) ^ (descending ? -1 : 0);
    const words = new Int32Array(length);
    for (let row = 0; row < length; row++) if (!validity || validity[row]) words[row] = source[row * width + word] ^ flip;
    yield words;
  }
  if (validity) yield new Int32Array(validity).map((present) => (nullsFirst ? present : 1 - present));
}

/** Each row as a two's complement integer of so many words. */
function signedWords(key: Vector): [words: Int32Array, width: number] {
  if (key.layout === "wide") return [wordsOf(key.values), 4];
  if (key.layout !== "fixed") return [ranks(key), 1];
  const { values } = key;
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

/** Only the distinct values of a string or nested key are compared. */
function ranks(key: Vector): Int32Array {
  const table = new KeyTable();
  const ids = table.insert([key], key.length);
  const distinct = firstAppearances(ids, 0, table.size).sort(rowComparator(key, key));
  const rankOfId = new Int32Array(distinct.length);
  for (let rank = 0; rank < distinct.length; rank++) rankOfId[ids[distinct[rank]]] = rank;
  for (let row = 0; row < ids.length; row++) ids[row] = rankOfId[ids[row]];
  return ids;
}

/** A stable radix sort, which skips the bits that all rows share. It may overwrite `order`. */
function sortByWord(order: Int32Array, wordOfRow: Int32Array): Int32Array {
  const { length } = order;
  let varying = 0;
  for (let row = 0; row < length; row++) varying |= wordOfRow[row] ^ wordOfRow[0];
  if (varying === 0) return order;
  let [rows, nextRows] = [order, new Int32Array(length) as Int32Array];
  let [words, nextWords] = [new Int32Array(length), new Int32Array(length)];
  for (let i = 0; i < length; i++) words[i] = wordOfRow[rows[i]];
  const places = new Int32Array(DIGIT_MASK + 2);
  for (let shift = 0; shift < 32; shift += DIGIT_BITS) {
    if (((varying >>> shift) & DIGIT_MASK) === 0) continue;
    places.fill(0);
    for (let i = 0; i < length; i++) places[((words[i] >>> shift) & DIGIT_MASK) + 1]++;
    for (let digit = 1; digit <= DIGIT_MASK; digit++) places[digit] += places[digit - 1];
    for (let i = 0; i < length; i++) {
      const place = places[(words[i] >>> shift) & DIGIT_MASK]++;
      nextRows[place] = rows[i];
      nextWords[place] = words[i];
    }
    [rows, nextRows, words, nextWords] = [nextRows, rows, nextWords, words];
  }
  return rows;
}
