import { ByteCodes, hashBytes } from "./byte-codes.ts";
import { canonicalDoubles, keyBytes } from "./key-bytes.ts";
import type { Vector } from "./vector.ts";
import { mixWord, WordTable } from "./word-table.ts";
import { wordsOf } from "./words.ts";

/**
 * The hash table behind joins, groups and set operations. It numbers distinct keys from 0 in order of first
 * appearance. All NaNs are one key, and so are both zeros.
 */
export class KeyTable {
  private table: WordTable | undefined;
  private readonly codes: ByteCodes[] = [];

  /** `matchesNull` says for each column whether NULL is a key like any other, as it is by default, or equals nothing. */
  constructor(private readonly matchesNull?: readonly boolean[]) {}

  /** Gives a table that has come from another thread its methods back. */
  static revive(copy: KeyTable): void {
    Object.setPrototypeOf(copy, KeyTable.prototype);
    if (copy.table) Object.setPrototypeOf(copy.table, WordTable.prototype);
    for (const codes of copy.codes) if (codes) Object.setPrototypeOf(codes, ByteCodes.prototype);
  }

  get size(): number {
    return this.table?.size ?? 0;
  }

  /** Each row's id, adding new keys. A row with a NULL that equals nothing gets -1. */
  insert(columns: readonly Vector[], length: number): Int32Array {
    return this.lookUp(columns, length, true);
  }

  /** Each row's id, or -1. */
  find(columns: readonly Vector[], length: number): Int32Array {
    return this.table ? this.lookUp(columns, length, false) : new Int32Array(length).fill(-1);
  }

  /** A key is its columns' words, then a bit for each column that may be NULL. */
  private lookUp(columns: readonly Vector[], length: number, insert: boolean): Int32Array {
    const valueWords = columns.reduce((sum, column) => sum + widthOf(column), 0);
    const nullBits = this.matchesNull?.includes(true) === false ? 0 : columns.length;
    const width = valueWords + Math.ceil(nullBits / 32);
    const keys = new Int32Array(length * width);
    const ids = new Int32Array(length);
    let first = 0;
    columns.forEach((column, position) => {
      this.encode(column, position, keys, first, width, insert);
      const { validity } = column;
      const end = first + widthOf(column);
      const matches = this.matchesNull?.[position] ?? true;
      for (let row = validity?.indexOf(0) ?? -1; row >= 0 && row < length; row++) {
        if (validity?.[row]) continue;
        for (let word = first; word < end; word++) keys[row * width + word] = 0;
        if (matches) keys[row * width + valueWords + (position >> 5)] |= 1 << (position & 31);
        else ids[row] = -1;
      }
      first = end;
    });
    this.table ??= new WordTable(width);
    this.table.lookUp(keys, ids, insert);
    return ids;
  }

  private encode(column: Vector, position: number, keys: Int32Array, first: number, width: number, insert: boolean) {
    if (column.layout === "fixed" || column.layout === "wide") {
      spread(keyWords(column.values), widthOf(column), column.length, keys, first, width);
    } else {
      this.codes[position] ??= new ByteCodes();
      this.codes[position].encode(column.layout === "bytes" ? column : keyBytes(column), keys, first, width, insert);
    }
  }
}

/** A hash of each row that equal keys share. Each seed gives another, and none follows the tables' own. */
export function keyHashes(columns: readonly Vector[], length: number, seed: number): Int32Array {
  const hashes = new Int32Array(length).fill(Math.imul(seed, 0x27d4eb2f));
  for (const column of columns) {
    const { validity } = column;
    const width = widthOf(column);
    const words = column.layout === "fixed" || column.layout === "wide" ? keyWords(column.values) : hashEach(column);
    for (let row = 0; row < length; row++) {
      if (validity && !validity[row]) continue;
      for (let word = 0; word < width; word++) hashes[row] = mixWord(mixWord(hashes[row], words[row * width + word]), seed);
    }
  }
  return hashes;
}

function hashEach(column: Vector): Int32Array {
  const { data, offsets, length } = column.layout === "bytes" ? column : keyBytes(column);
  const hashes = new Int32Array(length);
  for (let row = 0; row < length; row++) hashes[row] = hashBytes(data, offsets[row], offsets[row + 1]);
  return hashes;
}

function widthOf(column: Vector): number {
  if (column.layout === "wide") return 4;
  return column.layout === "fixed" && column.values.BYTES_PER_ELEMENT === 8 ? 2 : 1;
}

function keyWords(values: Uint8Array | Int32Array | Float64Array | BigInt64Array): Int32Array {
  if (values instanceof Int32Array) return values;
  if (values instanceof Uint8Array) return new Int32Array(values);
  return wordsOf(values instanceof Float64Array ? canonicalDoubles(values) : values);
}

function spread(words: Int32Array, count: number, length: number, keys: Int32Array, first: number, width: number): void {
  if (count === width) {
    keys.set(words.subarray(0, keys.length));
    return;
  }
  for (let word = 0; word < count; word++) {
    for (let row = 0; row < length; row++) keys[row * width + first + word] = words[row * count + word];
  }
}
