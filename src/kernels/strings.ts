import { type Arena, arenaFor, KEPT_BYTES, suitsKernels } from "./arena.ts";
import { bytesOfView } from "./copy.ts";
import { roomFor } from "./room.ts";

// Each of these gives nothing where its rows are too few or too large to be worth a kernel.

export interface Strings {
  readonly length: number;
  readonly offsets: Int32Array;
  readonly data: Uint8Array;
}

const sizeOf = ({ offsets, length }: Strings): number => offsets[length] - offsets[0];

/** The address that the offsets count from, which may wrap around. */
export const putData = (arena: Arena, { offsets, data }: Omit<Strings, "length">, first: number, end: number): number =>
  arena.put(data.subarray(offsets[first], offsets[end])) - offsets[first];

/** The addresses of a copy. That of the flags is 0 if no string is NULL. */
function putStrings(arena: Arena, strings: Strings, validity: Uint8Array | undefined) {
  const { length } = strings;
  return {
    data: putData(arena, strings, 0, length),
    offsets: arena.put(strings.offsets.subarray(0, length + 1)),
    flags: validity ? arena.put(validity.subarray(0, length)) : 0,
  };
}

export function copiedStrings(arena: Arena, offsetsAt: number, dataAt: number, length: number): Strings {
  const offsets = arena.copyWords(offsetsAt, length + 1);
  return { length, offsets, data: arena.copyBytes(dataAt, offsets[length]) };
}

/** Taking one row in JavaScript costs about as much as copying this many bytes into the arena. */
const BYTES_PER_ROW = 384;

/** The strings at these rows, of which -1 is empty, unless they come to more than `most` bytes. */
export function takeStrings(strings: Strings, rows: Int32Array, most: number): Strings | undefined {
  const { length } = rows;
  const given = sizeOf(strings) + 4 * strings.length;
  const room = Math.min(most, KEPT_BYTES - given - 8 * length);
  const likely = (sizeOf(strings) * length) / strings.length;
  if (!suitsKernels(length) || given > BYTES_PER_ROW * length || !(likely < room)) return undefined;
  const arena = arenaFor(given + 8 * length + room);
  const data = putData(arena, strings, 0, strings.length);
  const offsets = arena.put(strings.offsets.subarray(0, strings.length + 1));
  const picks = arena.put(rows);
  const takenOffsets = arena.reserve(4 * (length + 1));
  const taken = arena.reserve(room);
  const fits = arena.kernels.takeStrings(data, offsets, picks, length, takenOffsets, taken, room);
  return fits ? copiedStrings(arena, takenOffsets, taken, length) : undefined;
}

/** So much is stripped at a time, which stays in the CPU's cache. */
const STRIPPED_BYTES = 2 ** 17;

/** Strings that each follow their size in four bytes. Nothing also if the bytes end too soon, or a string is very long. */
export function stripSizes(stored: Uint8Array, length: number): Strings | undefined {
  if (!suitsKernels(Math.min(length, STRIPPED_BYTES)) || stored.length < 4 * length) return undefined;
  const offsets = new Int32Array(roomFor(4 * (length + 1))).fill(0, 0, 1);
  const data = new Uint8Array(roomFor(stored.length - 4 * length));
  for (let row = 0; row < length; ) {
    const origin = offsets[row];
    const piece = stored.subarray(origin + 4 * row, origin + 4 * row + STRIPPED_BYTES);
    const arena = arenaFor(3 * STRIPPED_BYTES);
    const from = arena.put(piece);
    const ends = arena.reserve(STRIPPED_BYTES);
    const stripped = arena.reserve(STRIPPED_BYTES);
    const count = arena.kernels.stripSizes(from, from + piece.length, length - row, origin, ends, stripped);
    offsets.set(arena.wordsAt(ends, count), row + 1);
    row += count;
    if (count === 0 || offsets[row] > data.length) return undefined;
    arena.copyTo(data, origin, stripped, offsets[row] - origin);
  }
  return { length, offsets, data };
}

const LONGEST_PIECE = 16;

interface Search {
  readonly arena: Arena;
  readonly data: number;
  readonly hits: number;
  readonly count: number;
}

/** `more` is the room that the caller will need. */
function search(strings: Strings, piece: Uint8Array, more: number): Search | undefined {
  const { offsets, length } = strings;
  const size = sizeOf(strings);
  if (!suitsKernels(length) || piece.length > LONGEST_PIECE || 2 * size + more > KEPT_BYTES) return undefined;
  const arena = arenaFor(2 * size + more);
  const data = putData(arena, strings, 0, length);
  const wanted = arena.put(piece);
  const hits = arena.reserve(size);
  const count = arena.kernels.findPiece(data, offsets[0], offsets[length], wanted, piece.length, hits, size >> 2);
  return count < 0 ? undefined : { arena, data, hits, count };
}

/** The offset of each occurrence of a piece that is not empty, also of those that overlap or span two rows. */
export function findPiece(strings: Strings, piece: Uint8Array): Int32Array | undefined {
  const found = search(strings, piece, 0);
  return found?.arena.copyWords(found.hits, found.count);
}

/** Replaces a piece that is not empty, from the left in each row. Nothing also if that adds more than `most` bytes. */
export function replacePiece(
  strings: Strings,
  piece: Uint8Array,
  replacement: Uint8Array,
  most: number,
): Strings | undefined {
  const { length } = strings;
  const size = sizeOf(strings);
  const found = search(strings, piece, 8 * length + replacement.length + 2 * size);
  if (!found || found.count * replacement.length > Math.min(size, most)) return undefined;
  const { arena, data, hits, count } = found;
  const offsets = arena.put(strings.offsets.subarray(0, length + 1));
  const other = arena.put(replacement);
  const newOffsets = arena.reserve(4 * (length + 1));
  const target = arena.reserve(2 * size);
  arena.kernels.replaceHits(
    data,
    offsets,
    length,
    hits,
    count,
    piece.length,
    other,
    replacement.length,
    newOffsets,
    target,
  );
  return copiedStrings(arena, newOffsets, target, length);
}

/** The kernel recurses once for each seven bytes that strings share. */
export const LONGEST_SORTED = 1024;

/** Sorts `rows` in place by their strings, of which none is over `LONGEST_SORTED`, and says whether it has. */
export function sortInKernel(strings: Strings, rows: Int32Array): boolean {
  const given = sizeOf(strings) + 4 * strings.length;
  const size = given + 36 * rows.length;
  if (!suitsKernels(rows.length) || size > KEPT_BYTES || given > 8 * BYTES_PER_ROW * rows.length) return false;
  const arena = arenaFor(size);
  const data = putData(arena, strings, 0, strings.length);
  const offsets = arena.put(strings.offsets.subarray(0, strings.length + 1));
  const sorted = arena.put(rows);
  arena.kernels.sortStrings(data, offsets, sorted, rows.length, arena.reserve(32 * rows.length));
  rows.set(arena.wordsAt(sorted, rows.length));
  return true;
}

/** A range of `data` for each row. */
export interface Piece {
  readonly data: Uint8Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  /** Every row has the same range. */
  readonly isConstant?: true;
}

/** The arena has slack for so many. */
const MOST_PIECES = 128;

/** Each row's ranges end to end. With `isShared`, the one piece's data is what other columns are read from too. */
export function joinRanges(pieces: readonly Piece[], length: number, isShared = false): Strings | undefined {
  const copied = isShared ? 0 : pieces.reduce((sum, { data }) => sum + data.length, 0);
  const given = copied + (8 * pieces.length + 4) * length;
  if (
    !suitsKernels(length) ||
    pieces.length > MOST_PIECES ||
    copied > BYTES_PER_ROW * length * pieces.length ||
    2 * given > KEPT_BYTES
  )
    return undefined;
  const arena = arenaFor(KEPT_BYTES);
  const shared = isShared ? arena.resident(pieces[0].data) : undefined;
  if (isShared && shared === undefined) return undefined;
  const addresses = pieces.flatMap(({ data, starts, ends, isConstant }) => [
    shared ?? arena.put(data),
    arena.put(starts.subarray(0, isConstant ? 1 : length)),
    arena.put(ends.subarray(0, isConstant ? 1 : length)),
    isConstant ? 0 : -1,
  ]);
  const table = arena.put(Int32Array.from(addresses));
  const offsets = arena.reserve(4 * (length + 1));
  const room = KEPT_BYTES - given;
  const target = arena.reserve(room);
  return arena.kernels.joinRanges(table, pieces.length, length, offsets, target, room)
    ? copiedStrings(arena, offsets, target, length)
    : undefined;
}

/** The rows of the least string and of the greatest, as `signs` of -1 and 1 ask for them; -1 if all are NULL. */
export function extremeStrings(
  strings: Strings,
  validity: Uint8Array | undefined,
  signs: readonly number[],
): number[] | undefined {
  const { length } = strings;
  const size = sizeOf(strings) + 5 * length;
  if (!suitsKernels(length) || size > KEPT_BYTES) return undefined;
  const arena = arenaFor(size);
  const { data, offsets, flags } = putStrings(arena, strings, validity);
  return signs.map((sign) => arena.kernels.extremeString(data, offsets, flags, length, +(sign > 0)));
}

const SHORTEST_LINE = 8;

/** Where each of these bytes is, unless they lie very close together. */
export function findByte(data: Uint8Array, byte: number): Int32Array | undefined {
  const most = Math.floor(data.length / SHORTEST_LINE);
  if (!suitsKernels(data.length >> 6) || data.length > KEPT_BYTES) return undefined;
  const arena = arenaFor(4 * most);
  const text = arena.resident(data);
  if (text === undefined) return undefined;
  const hits = arena.reserve(4 * (most + 64));
  const count = arena.kernels.findByte(text, data.length, byte, hits, most);
  return count < 0 ? undefined : arena.copyWords(hits, count);
}

/** ASCII text with all its letters in one case. */
export function withCase(text: Uint8Array, wanted: "upper" | "lower"): Uint8Array | undefined {
  if (!suitsKernels(text.length >> 6) || text.length > KEPT_BYTES) return undefined;
  const arena = arenaFor(text.length);
  const address = arena.put(text);
  arena.kernels.flipCase(address, text.length, (wanted === "upper" ? "a" : "A").charCodeAt(0));
  return arena.copyBytes(address, text.length);
}

/** Replaces the seed of each string that is not NULL with its XXH64, and says whether it has. */
export function xxhashStrings(strings: Strings, validity: Uint8Array | undefined, hashes: BigInt64Array): boolean {
  const { length } = strings;
  const size = sizeOf(strings) + 13 * length;
  if (!suitsKernels(length) || size > KEPT_BYTES) return false;
  const arena = arenaFor(size);
  const { data, offsets, flags } = putStrings(arena, strings, validity);
  const seeds = arena.put(hashes);
  arena.kernels.xxhashStrings(data, offsets, flags, length, seeds);
  arena.copyTo(bytesOfView(hashes), 0, seeds, hashes.byteLength);
  return true;
}
