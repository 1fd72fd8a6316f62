import { notSupported } from "../errors/error.ts";
import { Arena } from "./arena.ts";
import { bytesOfView } from "./copy.ts";
import { roomFor } from "./room.ts";
import { putData, type Strings } from "./strings.ts";

interface WordColumn {
  readonly validity: Uint8Array | undefined;
  readonly words: Int32Array;
  /** Words to a row. */
  readonly width: number;
}

interface StringColumn {
  readonly validity: Uint8Array | undefined;
  readonly strings: Strings;
  readonly codes?: undefined;
}

interface CodedColumn extends Omit<StringColumn, "codes"> {
  readonly codes: Int32Array;
  /** The longest string's size. */
  readonly widest: number;
}

/** One column of keys, which are equal if their bytes are. */
export type KeyColumn = WordColumn | StringColumn | CodedColumn;

const ROWS_A_CALL = 4096;

/** Three words, beside the id. */
const NARROW_WIDTH = 3;

// The words of a table's head.
const SLOTS = 0;
const CAPACITY = 1;
const SIZE = 2;
const END = 3;
const HEAD_WORDS = 8;

/** Only the pages that have been used take memory. */
const USUAL_BYTES = 32 * 2 ** 20;
const MOST_BYTES = 2 ** 31 - 2 ** 24;

/** A dictionary is copied with each call, and sizes are reckoned by its longest string. The caller flattens any other. */
export const suitsAsDictionary = (bytes: number, widest: number): boolean =>
  bytes <= LARGEST_DICTIONARY && widest <= 256;

const LARGEST_DICTIONARY = 2 ** 18;

/** To be used again, since its pages have been faulted in. */
let spare: Arena | undefined;

function usualArena(): Arena {
  const arena = spare ?? new Arena(USUAL_BYTES);
  spare = undefined;
  return arena;
}

/** A table with fewer slots grows fourfold, since moving its keys costs more than the room. */
const SMALL_CAPACITY = 1 << 17;

/**
 * Numbers keys from 0 in order of first appearance, with NULL as a key like any other. It lies at the start of an arena
 * of its own, and so cannot go to another thread. Each call's inputs lie after it.
 */
export class GroupTable {
  private arena = usualArena();
  private room = USUAL_BYTES;
  private readonly address = this.arena.clear().reserve(4 * HEAD_WORDS);
  private head = this.arena.wordsAt(this.address, HEAD_WORDS).fill(0);
  private isNarrow: boolean;
  /** Its keys are narrow only for as long as each value of two words fits in one, as most 64-bit integers do. */
  private readonly keepsLows: boolean;

  /** Every call has columns like these. There is room for `foreseen` keys at first. */
  constructor(columns: readonly KeyColumn[], foreseen: number) {
    const widths = columns.map((column) => ("width" in column ? column.width : Number.POSITIVE_INFINITY));
    const fitsWhole = widths.reduce((sum, width) => sum + width) <= NARROW_WIDTH;
    this.keepsLows = !fitsWhole && widths.length <= NARROW_WIDTH && widths.every((width) => width <= 2);
    this.isNarrow = fitsWhole || this.keepsLows;
    this.head[END] = this.address + 4 * HEAD_WORDS;
    this.reserve(foreseen);
  }

  get size(): number {
    return this.head[SIZE];
  }

  /** Whether it should be given no new keys, since it could not grow again. */
  get isNearlyFull(): boolean {
    return this.head[END] > MOST_BYTES / 4;
  }

  /** Each row's id, or -1 if its key is unknown and `insert` is false. */
  lookUp(columns: readonly KeyColumn[], length: number, insert: boolean): Int32Array {
    const ids = new Int32Array(roomFor(4 * length));
    for (let start = 0; start < length; start += ROWS_A_CALL) {
      const end = Math.min(length, start + ROWS_A_CALL);
      if (insert) this.reserve(this.size + end - start);
      const narrow = this.isNarrow ? this.lookUpNarrow(columns as WordColumn[], start, end, insert) : undefined;
      if (this.isNarrow && narrow === undefined) this.respell(columns as WordColumn[]);
      const found = narrow ?? this.lookUpSpelled(columns, start, end, insert);
      this.arena.copyTo(bytesOfView(ids), 4 * start, found, 4 * (end - start));
    }
    return ids;
  }

  /** It must not be used afterwards. */
  release(): void {
    if (this.room === USUAL_BYTES) spare = this.arena;
  }

  /** Gives the address of the ids, or nothing if a value does not fit in its low word. */
  private lookUpNarrow(
    columns: readonly WordColumn[],
    start: number,
    end: number,
    insert: boolean,
  ): number | undefined {
    const count = end - start;
    const arena = this.arenaWith(0, 48 * count);
    const keys = arena.reserve(16 * count);
    arena.bytes.fill(0, keys, keys + 16 * count);
    let word = 0;
    for (const { words, width, validity } of columns) {
      const values = arena.put(words.subarray(width * start, width * end));
      const flags = validity ? arena.put(validity.subarray(start, end)) : 0;
      if (width === 1 || !this.keepsLows) arena.kernels.spreadColumn(values, 4 * width, flags, count, keys, word);
      else if (!arena.kernels.spreadLows(values, flags, count, keys, word)) return undefined;
      word += this.keepsLows ? 1 : width;
    }
    const ids = arena.reserve(4 * count);
    arena.kernels.lookUpNarrow(this.address, keys, count, +insert, ids);
    return ids;
  }

  /** Begins anew as a table of spelled keys, with the same ids and room for as many more. */
  private respell(like: readonly WordColumn[]): void {
    const { size } = this;
    const capacity = this.head[CAPACITY];
    const slots = this.arena.wordsAt(this.head[SLOTS], 4 * capacity);
    const known = like.map(({ width }, word) => columnOfLows(slots, word, width, size));
    this.isNarrow = false;
    this.head.fill(0)[END] = this.address + 4 * HEAD_WORDS;
    this.reserve(capacity / 2);
    this.lookUp(known, size, true);
  }

  private lookUpSpelled(columns: readonly KeyColumn[], start: number, end: number, insert: boolean): number {
    const count = end - start;
    const keyBytes = columns.reduce((sum, column) => sum + spelledBytes(column, start, end), 16 * count);
    const givenBytes = columns.reduce((sum, column) => sum + copiedBytes(column, start, end), 0);
    const arena = this.arenaWith(keyBytes + 4 * count, givenBytes + keyBytes + 8 * count);
    const described = Int32Array.from(columns.flatMap((column) => put(arena, column, start, end)));
    const keys = arena.reserve(keyBytes);
    const starts = arena.reserve(4 * (count + 1));
    const ids = arena.reserve(4 * count);
    arena.kernels.spellKeys(arena.put(described), columns.length, count, keys, starts);
    arena.kernels.lookUpSpelled(this.address, starts, count, +insert, ids);
    return ids;
  }

  private reserve(size: number): void {
    const oldCapacity = this.head[CAPACITY];
    if (2 * size <= oldCapacity) return;
    let capacity = Math.max(2 * ROWS_A_CALL, oldCapacity * (oldCapacity < SMALL_CAPACITY ? 4 : 2));
    while (2 * size > capacity) capacity *= 2;
    const bytes = capacity * (this.isNarrow ? 16 : 8);
    const { kernels, bytes: memory } = this.arenaWith(bytes + 16, 0);
    const { head } = this;
    const old = head[SLOTS];
    head[SLOTS] = 16 * Math.ceil(head[END] / 16);
    head[CAPACITY] = capacity;
    head[END] = head[SLOTS] + bytes;
    memory.fill(0, head[SLOTS], head[END]);
    (this.isNarrow ? kernels.moveNarrow : kernels.moveSpelled)(this.address, old, oldCapacity);
  }

  /** The arena, in which the table can grow by `growth` bytes and `more` can be reserved after that. */
  private arenaWith(growth: number, more: number): Arena {
    const used = this.head[END];
    if (used + growth + more > this.room) {
      if (used + growth + more > MOST_BYTES)
        throw notSupported("holding over 2 GiB of keys at once", "Use shorter keys.");
      const larger = Math.min(MOST_BYTES, 4 * (used + growth + more));
      const arena = new Arena(larger);
      arena.bytes.set(this.arena.bytes.subarray(this.address, used), this.address);
      this.release();
      this.arena = arena;
      this.room = larger;
      this.head = arena.wordsAt(this.address, HEAD_WORDS);
    }
    this.arena.clear().reserve(used + growth - this.address);
    return this.arena;
  }
}

/** The last word of a narrow slot has the id + 1, and above these bits one for each NULL. */
const ID_BITS = 28;

/** One word of the keys in narrow slots, in the order of their ids and with its sign extended to this width. */
function columnOfLows(slots: Int32Array, word: number, width: number, size: number): WordColumn {
  const words = new Int32Array(width * size);
  const validity = new Uint8Array(size);
  for (let at = 0; at < slots.length; at += 4) {
    const id = (slots[at + 3] & ((1 << ID_BITS) - 1)) - 1;
    if (id < 0) continue;
    words[width * id + width - 1] = slots[at + word] >> 31;
    words[width * id] = slots[at + word];
    validity[id] = ~(slots[at + 3] >> (ID_BITS + word)) & 1;
  }
  return { words, width, validity };
}

/** At most. */
function spelledBytes(column: KeyColumn, start: number, end: number): number {
  if ("width" in column) return (1 + 4 * column.width) * (end - start);
  const { offsets } = column.strings;
  return 4 * (end - start) + (column.codes ? column.widest * (end - start) : offsets[end] - offsets[start]);
}

/** With the slack of each piece. */
const PIECES_BYTES = 1024;

function copiedBytes(column: KeyColumn, start: number, end: number): number {
  const isCoded = "codes" in column && column.codes !== undefined;
  return PIECES_BYTES + (end - start) + spelledBytes(column, start, end) + (isCoded ? LARGEST_DICTIONARY : 0);
}

/** Copies some rows of a column, and gives the words that describe it to the kernel. */
function put(arena: Arena, column: KeyColumn, start: number, end: number): number[] {
  const flags = column.validity ? arena.put(column.validity.subarray(start, end)) : 0;
  if ("width" in column) {
    const { words, width } = column;
    return [arena.put(words.subarray(width * start, width * end)), 4 * width, flags, 0, 0];
  }
  const { strings, codes } = column;
  const [first, last] = codes ? [0, strings.length] : [start, end];
  const offsets = arena.put(strings.offsets.subarray(first, last + 1));
  return [putData(arena, strings, first, last), 0, flags, offsets, codes ? arena.put(codes.subarray(start, end)) : 0];
}
