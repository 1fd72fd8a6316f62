import { firstBytes } from "./constants";
import {
  CLOSE_OBJECT,
  digitsAt,
  FRACTION,
  firstStop,
  INTEGER,
  lastKind,
  MINUS,
  OPEN_OBJECT,
  POINT,
  pastBlanks,
  QUOTE,
  STRING,
  valueEnd,
  ZERO,
} from "./json-values";

// A block of lines, from which one member at a time is taken. Such a loop is short, and its branches are foreseen. A member
// is known by its lead: all the bytes from the end of the value before it, or from the line's brace, up to its own value.

/** So many lines stay in the CPU's cache. */
export const BLOCK_LINES: u32 = 128;
export const LONGEST_LEAD: u32 = 32;

// A word for each line, at offsets that are known when this is compiled.
const COLUMN_BYTES: u32 = 4 * BLOCK_LINES;
const WORDS = memory.data(5 * COLUMN_BYTES, 16);
/** The address of its next lead. It may pass the line's limit, which `isClosed` finds out. */
const CURSOR: u32 = 0;
const LIMIT: u32 = COLUMN_BYTES;
// The cell of the member that was taken last, or zeros.
const KIND: u32 = 2 * COLUMN_BYTES;
const START: u32 = 3 * COLUMN_BYTES;
const END: u32 = 4 * COLUMN_BYTES;

/** There are only zeros at this address, so no lead. */
const STUCK: u32 = 0;

let text: usize = 0;
let wordsEnd: usize = 0;

export function beginBlock(data: usize, lineStarts: usize, lineEnds: usize, count: u32): void {
  text = data;
  wordsEnd = WORDS + 4 * count;
  for (let i: u32 = 0; i < 4 * count; i += 4) {
    const limit = data + load<u32>(lineEnds + i);
    const at = inline.always(pastBlanks(data + load<u32>(lineStarts + i), limit));
    store<u32>(WORDS + i, select<u32>(u32(at), STUCK, load<u8>(at) === OPEN_OBJECT), CURSOR);
    store<u32>(WORDS + i, limit, LIMIT);
  }
}

/** Whether all the members of a line have been taken. */
export function isClosed(line: u32): bool {
  const limit = load<u32>(WORDS + 4 * line, LIMIT);
  const at = inline.always(pastBlanks(load<u32>(WORDS + 4 * line, CURSOR), limit));
  return at < limit && load<u8>(at) === CLOSE_OBJECT;
}

const PLAIN_TEXT = 0;
const PLAIN_NUMBER = 1;
const ANY_VALUE = 2;

/** From each line whose next member has the lead at this address. Gives how many those are. */
export function takeMember(lead: usize, size: u32, levels: i32): u32 {
  memory.fill(WORDS + KIND, 0, 3 * COLUMN_BYTES);
  const plain = load<u8>(lead + size) === QUOTE ? takeTexts(lead, size) : takeNumbers(lead, size);
  return WORDS + 4 * plain < wordsEnd ? plain + inline.always(take(ANY_VALUE, lead, size, levels)) : plain;
}

// These two call nothing, so V8 keeps their variables in registers.

function takeTexts(lead: usize, size: u32): u32 {
  return inline.always(take(PLAIN_TEXT, lead, size, 0));
}

function takeNumbers(lead: usize, size: u32): u32 {
  return inline.always(take(PLAIN_NUMBER, lead, size, 0));
}

function take(sort: i32, lead: usize, size: u32, levels: i32): u32 {
  const ones = i8x16.splat(-1);
  const firstMask = firstBytes(ones, min(size, 16));
  const secondMask = firstBytes(ones, max(size, 16) - 16);
  const first = v128.load(lead);
  const second = v128.load(lead, 16);
  const origin = u32(text);
  const last = wordsEnd;
  let found: u32 = 0;
  for (let line = WORDS; line < last; line += 4) {
    if (sort === ANY_VALUE && load<u32>(line, KIND) !== 0) continue;
    const cursor = load<u32>(line, CURSOR);
    const differing = v128.and(v128.xor(first, v128.load(cursor)), firstMask);
    if (v128.any_true(v128.or(differing, v128.and(v128.xor(second, v128.load(cursor, 16)), secondMask)))) continue;
    const start = cursor + size;
    const limit = load<u32>(line, LIMIT);
    if (start >= limit) continue;
    const end = u32(
      sort === PLAIN_TEXT
        ? inline.always(plainTextEnd(line, start, limit))
        : sort === PLAIN_NUMBER
          ? inline.always(plainNumberEnd(line, start))
          : inline.always(valueEnd(start, limit, levels)),
    );
    if (!end) continue;
    if (sort === ANY_VALUE) store<u32>(line, lastKind, KIND);
    const quotes = u32(sort === ANY_VALUE ? load<u8>(start) === QUOTE : sort === PLAIN_TEXT);
    store<u32>(line, end, CURSOR);
    store<u32>(line, start - origin + quotes, START);
    store<u32>(line, end - origin - quotes, END);
    found++;
  }
  return found;
}

// As `valueEnd`. They note the kind, unless they give 0.

/** Of a string with no escape. */
function plainTextEnd(line: usize, start: usize, limit: usize): usize {
  if (load<u8>(start) !== QUOTE) return 0;
  const stop = inline.always(firstStop(start + 1, limit));
  if (load<u8>(stop) !== QUOTE) return 0;
  store<u32>(line, STRING, KIND);
  return stop + 1;
}

/** Of up to 32 digits, with or without a point. If the number goes on, no lead follows. */
function plainNumberEnd(line: usize, start: usize): usize {
  const first = start + u32(load<u8>(start) === MINUS);
  const others = ~u64(inline.always(digitsAt(first)) | (inline.always(digitsAt(first + 16)) << 16));
  const whole = u32(ctz(others));
  if (whole - 1 >= select<u32>(1, 32, load<u8>(first) === ZERO)) return 0;
  if (load<u8>(first + whole) !== POINT) {
    store<u32>(line, INTEGER, KIND);
    return first + whole;
  }
  const withPlaces = u32(ctz(others & (others - 1)));
  if (withPlaces === whole + 1) return 0;
  store<u32>(line, FRACTION, KIND);
  return first + withPlaces;
}

/** Those of the member that was taken last. */
export function copyCells(kinds: usize, starts: usize, ends: usize): void {
  const bytes = wordsEnd - WORDS;
  memory.copy(starts, WORDS + START, bytes);
  memory.copy(ends, WORDS + END, bytes);
  let done: usize = 0;
  for (; done + 64 <= bytes; done += 64) {
    const low = i16x8.narrow_i32x4_u(v128.load(WORDS + done, KIND), v128.load(WORDS + done, KIND + 16));
    const high = i16x8.narrow_i32x4_u(v128.load(WORDS + done, KIND + 32), v128.load(WORDS + done, KIND + 48));
    v128.store(kinds + (done >> 2), i8x16.narrow_i16x8_u(low, high));
  }
  for (; done < bytes; done += 4) store<u8>(kinds + (done >> 2), load<u8>(WORDS + done, KIND));
}

/** Sets the flag in a byte for each line that had the member which was taken last. */
export function flagPresent(flags: usize, flag: u8): void {
  for (let done: usize = 0; done < wordsEnd - WORDS; done += 4)
    if (load<u32>(WORDS + done, KIND) !== 0) store<u8>(flags + (done >> 2), flag);
}
