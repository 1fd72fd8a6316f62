import { GroupTable } from "../kernels/group-table.ts";
import { ByteCodes } from "./byte-codes.ts";
import { fewCombinations } from "./combinations.ts";
import { originOf } from "./deferred.ts";
import { codingOf, isPlainText } from "./dictionary.ts";
import { DirectTable } from "./direct-table.ts";
import { keyBytes } from "./key-bytes.ts";
import { keyColumnOf, keyWords, widthOf } from "./key-columns.ts";
import { narrowed, withHighWords } from "./narrow-keys.ts";
import { PairTable } from "./pair-table.ts";
import type { Crew } from "./regions.ts";
import { flaggedRows, numberFrom, pick } from "./rows.ts";
import { takeInts, takeRows } from "./select.ts";
import { Shortcut } from "./shortcut.ts";
import { hashStrings } from "./spelling.ts";
import { bytesOf, inSharedMemory } from "./storage.ts";
import type { BytesVector, FixedValues, FixedVector, Vector, WideVector } from "./vector.ts";
import { WideTable } from "./wide-table.ts";
import { mixWord, type WordTable } from "./word-table.ts";
import { type Forecast, NO_FORECAST, zeroWords } from "./words.ts";

type Numbers = FixedVector | WideVector;

export interface FilledTable {
  readonly table: KeyTable;
  readonly ids: Int32Array;
}

/**
 * The hash table behind joins, groups and set operations. It numbers distinct keys from 0 in order of first
 * appearance. All NaNs are one key, and so are both zeros.
 */
export class KeyTable {
  /** Serves a single column, until its keys prove to be far apart or no integers. */
  private direct: DirectTable | undefined;
  private table: WordTable | undefined;
  private readonly codes: ByteCodes[] = [];
  /** In place of all the above. */
  private kernel: GroupTable | undefined;
  /** A single column of strings mostly has its codes in the order of its ids, which spares a second look-up. */
  private codesAreIds = false;
  /** Keys get their bits for NULL only once one has come. */
  private hasNullBits = false;
  private shortcut: Shortcut | undefined;
  /** In a key of several columns, a 64-bit one takes one word until a value has come that needs two. */
  private readonly needsHighWord: boolean[] = [];

  /** `matchesNull` says for each column whether NULL is a key like any other, as it is by default, or equals nothing. */
  constructor(
    private readonly matchesNull?: readonly boolean[],
    private readonly forecast = NO_FORECAST,
  ) {}

  /** Gives a table that has come from another thread its methods back. */
  static revive(copy: KeyTable): void {
    Object.setPrototypeOf(copy, KeyTable.prototype);
    if (copy.direct) Object.setPrototypeOf(copy.direct, DirectTable.prototype);
    if (copy.table) Object.setPrototypeOf(copy.table, (copy.table.width === 2 ? PairTable : WideTable).prototype);
    for (const codes of copy.codes) if (codes) Object.setPrototypeOf(codes, ByteCodes.prototype);
  }

  /**
   * A table that is only for `find`, and each row's id in it, which is the first row with its key. Nothing unless the
   * keys are all numbers, or are one column of strings without a dictionary.
   */
  static async filledBy(
    crew: Crew,
    keys: readonly Vector[],
    matchesNull: readonly boolean[],
  ): Promise<FilledTable | undefined> {
    const [first] = keys;
    const isText =
      keys.length === 1 && first.layout === "bytes" && !first.coding && !(matchesNull[0] && first.validity);
    if (!isText && !(first && keys.every(({ layout }) => layout === "fixed" || layout === "wide"))) return undefined;
    const table = new KeyTable(matchesNull);
    const ids = numberFrom(0, zeroWords(first.length, true));
    if (isText) {
      if (first.validity) setBits(flaggedRows(first.validity, first.length, 0), 0, -1, ids, 1);
      table.codesAreIds = true;
      table.codes[0] = await ByteCodes.filledBy(crew, first, ids);
    } else {
      const { words, width } = inSharedMemory(table.wordsFor(keys as Numbers[], ids, true, true));
      table.table = await (width === 2
        ? PairTable.filledBy(crew, words, ids)
        : WideTable.filledBy(crew, words, width, ids));
    }
    return { table, ids };
  }

  /** The number of ids, which in a table that a crew has filled is that of its rows. */
  get size(): number {
    return (this.kernel ?? this.direct ?? this.table ?? this.codes[0])?.size ?? 0;
  }

  /** Whether it should be given no new keys, whatever memory there is. */
  get isNearlyFull(): boolean {
    return this.kernel?.isNearlyFull ?? false;
  }

  /** It must not be used afterwards. */
  release(): void {
    this.kernel?.release();
    this.kernel = undefined;
  }

  /** Each row's id, adding new keys. A row with a NULL that equals nothing gets -1. */
  insert(keys: readonly Vector[], length: number): Int32Array {
    if (length === 0) return new Int32Array(0);
    if (keys.some(originOf)) {
      this.shortcut ??= new Shortcut(() => new KeyTable());
      const ids = this.shortcut.idsOf(keys, length, (some, count) => this.insert(some, count));
      if (ids) return ids;
    }
    const few = fewCombinations(keys, length);
    if (few)
      return pick(
        this.insert(
          keys.map((key) => takeRows(key, few.firstRows, false)),
          few.firstRows.length,
        ),
        few.ids,
      );
    if (this.size === 0 && !suitsOneLookUp(keys) && this.suitsKernel(keys, length)) this.moveToKernel(keys);
    if (this.kernel) return this.kernel.lookUp(keys.map(keyColumnOf), length, true);
    if (this.hasOnlyCodes && keys.length === 1 && isPlainText(keys[0])) {
      this.codesAreIds = true;
      return this.asNumbers(keys, true)[0].values as Int32Array;
    }
    if (this.hasOnlyCodes && this.size > 0) this.direct = DirectTable.ofFirst(this.size);
    const columns = this.asNumbers(keys, true);
    if (columns.length === 1 && !this.table) {
      const [column] = columns;
      const isFirst = !this.direct;
      const direct = this.direct ?? new DirectTable();
      this.direct = direct.makeRoom(column) ? direct : undefined;
      if (this.direct) {
        const ids = direct.lookUp(column, this.matches(0), true);
        this.codesAreIds =
          this.codes.length > 0 &&
          this.codes[0].size === direct.size &&
          (isFirst || this.codesAreIds) &&
          isSame(ids, column.values);
        return ids;
      }
      this.codesAreIds = false;
      const known = direct.keys(column.values instanceof BigInt64Array) as Numbers;
      if (this.codes.length === 0 && this.suitsKernel(keys, length)) {
        const kernel = this.moveToKernel(keys);
        if (known.length > 0) kernel.lookUp([keyColumnOf(known)], known.length, true);
        return kernel.lookUp(keys.map(keyColumnOf), length, true);
      }
      if (known.length > 0) this.lookUp([known], known.length, true);
    }
    return this.lookUp(columns, length, true);
  }

  /** Each row's id, or -1. */
  find(keys: readonly Vector[], length: number): Int32Array {
    if (this.size === 0) return new Int32Array(length).fill(-1);
    if (this.kernel) return this.kernel.lookUp(keys.map(keyColumnOf), length, false);
    const columns = this.asNumbers(keys, false);
    if (this.codesAreIds && (this.hasOnlyCodes || !columns[0].validity)) {
      const { values, validity } = columns[0] as FixedVector<Int32Array>;
      if (validity) setBits(flaggedRows(validity, length, 0), 0, -1, values, 1);
      return values;
    }
    return this.direct?.lookUp(columns[0], this.matches(0), false) ?? this.lookUp(columns, length, false);
  }

  private suitsKernel(keys: readonly Vector[], length: number): boolean {
    if (!this.forecast.isReleased || length < FEWEST_KERNEL_ROWS || this.kernel) return false;
    return bytesOf({ length, columns: keys }) <= WIDEST_KERNEL_KEY * length;
  }

  private moveToKernel(keys: readonly Vector[]): GroupTable {
    this.kernel = new GroupTable(keys.map(keyColumnOf), this.forecast.rows);
    return this.kernel;
  }

  /** Strings need no second table until one is NULL, or comes from a dictionary and so out of order. */
  private get hasOnlyCodes(): boolean {
    return !this.direct && !this.table;
  }

  private matches(position: number): boolean {
    return this.matchesNull?.[position] ?? true;
  }

  private asNumbers(columns: readonly Vector[], insert: boolean): Numbers[] {
    return columns.map((column, position) => {
      if (column.layout === "fixed" || column.layout === "wide") return column;
      this.codes[position] ??= new ByteCodes(columns.length === 1 ? this.forecast : NO_FORECAST);
      const values = this.codes[position].encode(column.layout === "bytes" ? column : keyBytes(column), insert);
      return { layout: "fixed", length: column.length, validity: column.validity, values };
    });
  }

  private lookUp(columns: readonly Numbers[], length: number, insert: boolean): Int32Array {
    const ids = new Int32Array(length);
    const { words, width } = this.wordsFor(columns, ids, insert, false);
    this.table ??= width === 2 ? new PairTable(this.forecast) : new WideTable(width, this.forecast);
    if (this.table.width < width) this.table = widened(this.table, width, this.forecast);
    this.table.lookUp(words, ids, insert);
    return ids;
  }

  /**
   * A key is its columns' words, then perhaps a bit for each column that says that it is NULL. This also marks the rows
   * that can match nothing in `ids`.
   */
  private wordsFor(given: readonly Numbers[], ids: Int32Array, insert: boolean, shared: boolean) {
    const columns = given.length > 1 ? this.narrowest(given, ids, insert) : given;
    const valueWords = columns.reduce((sum, column) => sum + widthOf(column), 0);
    this.hasNullBits ||= insert && columns.some(({ validity }, position) => validity && this.matches(position));
    const width = Math.max(2, valueWords + (this.hasNullBits ? Math.ceil(columns.length / 32) : 0));
    const isWhole = columns.length === 1 && valueWords === width && !columns[0].validity;
    if (isWhole) return { words: keyWords(columns[0].values), width };
    const words = zeroWords(ids.length * width, shared);
    this.interleave(columns, valueWords, width, words, ids);
    return { words, width };
  }

  /** Also marks the rows that are too large to match in `ids`. */
  private narrowest(columns: readonly Numbers[], ids: Int32Array, insert: boolean): Numbers[] {
    let word = 0;
    return columns.map((column, position) => {
      const mayNarrow =
        column.layout === "fixed" && column.values instanceof BigInt64Array && !this.needsHighWord[position];
      const narrow = mayNarrow ? narrowed(column as FixedVector<BigInt64Array>, insert ? undefined : ids) : undefined;
      if (mayNarrow && !narrow) {
        this.needsHighWord[position] = true;
        this.table &&= withHighWords(this.table, word, this.forecast);
      }
      word += widthOf(narrow ?? column);
      return narrow ?? column;
    });
  }

  private interleave(
    columns: readonly Numbers[],
    valueWords: number,
    width: number,
    keys: Int32Array,
    ids: Int32Array,
  ) {
    let first = 0;
    columns.forEach((column, position) => {
      const { validity, length } = column;
      const end = first + widthOf(column);
      spread(keyWords(column.values), end - first, length, keys, first, width);
      const matches = this.hasNullBits && this.matches(position);
      const nulls = validity && flaggedRows(validity, length, 0);
      if (nulls) clearWords(nulls, first, end, keys, width);
      if (nulls && matches) setBits(nulls, valueWords + (position >> 5), 1 << (position & 31), keys, width);
      else if (nulls) setBits(nulls, 0, -1, ids, 1);
      first = end;
    });
  }
}

/** With fewer rows at a time, a table would hardly pay for clearing a kernel's slots. */
const FEWEST_KERNEL_ROWS = 1024;

/** In bytes, on average. Longer keys gain little there, and their copies take much memory. */
const WIDEST_KERNEL_KEY = 256;

/** One column of numbers may need no hashing, and one with a dictionary only that of its entries. */
function suitsOneLookUp([first, ...others]: readonly Vector[]): boolean {
  if (!first) return true;
  return others.length === 0 && (first.layout === "fixed" || first.layout === "wide" || codingOf(first) !== undefined);
}

/** The same keys, padded with zeros. */
function widened(table: WordTable, width: number, forecast: Forecast): WordTable {
  const keys = new Int32Array(table.size * width);
  spread(table.allKeys(), table.width, table.size, keys, 0, width);
  const wider = new WideTable(width, forecast);
  wider.lookUp(keys, new Int32Array(table.size), true);
  return wider;
}

/** A hash of each row that equal keys share. Each seed gives another, and none follows the tables' own. */
export function keyHashes(columns: readonly Vector[], length: number, seed: number): Int32Array {
  const hashes = new Int32Array(length).fill(Math.imul(seed, 0x27d4eb2f));
  for (const column of columns) {
    const { validity } = column;
    const width = widthOf(column);
    const words =
      column.layout === "fixed" || column.layout === "wide"
        ? keyWords(column.values)
        : stringHashes(column.layout === "bytes" ? column : keyBytes(column));
    for (let word = 0; word < width; word++) mixInto(hashes, words, word, width, validity, seed);
  }
  return hashes;
}

function stringHashes(vector: BytesVector): Int32Array {
  const { coding, length } = vector;
  return coding && coding.dictionary.length < length
    ? takeInts(hashStrings(coding.dictionary), coding.codes)
    : hashStrings(vector);
}

function mixInto(
  hashes: Int32Array,
  words: Int32Array,
  first: number,
  width: number,
  validity: Uint8Array | undefined,
  seed: number,
): void {
  // @unroll
  for (let row = 0, at = first; row < hashes.length; row++, at += width)
    if (!validity || validity[row]) hashes[row] = mixWord(mixWord(hashes[row], words[at]), seed);
}

function clearWords(rows: Int32Array, first: number, end: number, keys: Int32Array, width: number): void {
  for (let word = first; word < end; word++) for (let i = 0; i < rows.length; i++) keys[rows[i] * width + word] = 0;
}

function setBits(rows: Int32Array, word: number, bits: number, keys: Int32Array, width: number): void {
  for (let i = 0; i < rows.length; i++) keys[rows[i] * width + word] |= bits;
}

function isSame(ids: Int32Array, codes: FixedValues): boolean {
  for (let row = 0; row < ids.length; row++) if (ids[row] !== codes[row]) return false;
  return true;
}

function spread(
  words: Int32Array,
  count: number,
  length: number,
  keys: Int32Array,
  first: number,
  width: number,
): void {
  for (let word = 0; word < count; word++) {
    // @unroll
    for (let row = 0, from = word, to = first + word; row < length; row++, from += count, to += width)
      keys[to] = words[from];
  }
}
