import { splatOf } from "./constants";

// As `scanValue` in src/formats/json/cells.ts, whose kinds these are. A function that passes
// over something gives the address of its end, or 0 if it is not standard JSON.

const NULL: u8 = 1;
export const STRING: u8 = 2;
const ESCAPED: u8 = 3;
export const INTEGER: u8 = 4;
export const FRACTION: u8 = 5;
const TRUE: u8 = 6;
const FALSE: u8 = 7;
const OBJECT: u8 = 8;
const ARRAY: u8 = 9;

export const QUOTE: u8 = 34;
const PLUS: u8 = 43;
export const COMMA: u8 = 44;
export const MINUS: u8 = 45;
export const POINT: u8 = 46;
export const ZERO: u8 = 48;
export const COLON: u8 = 58;
const OPEN_ARRAY: u8 = 91;
const BACKSLASH: u8 = 92;
const SMALL_E: u8 = 101;
const SMALL_U: u8 = 117;
export const OPEN_OBJECT: u8 = 123;
export const CLOSE_OBJECT: u8 = 125;

const LONGEST_NUMBER: u32 = 100;

/** The kind of what `valueEnd` has just passed. */
export let lastKind: u8 = 0;

export function pastBlanks(start: usize, limit: usize): usize {
  let at = start;
  // A space, a tab, a line feed and a carriage return.
  while (load<u8>(at) <= 32 && at < limit && (u64(0x100002600) >> load<u8>(at)) & 1) at++;
  return at;
}

/** The first quote, backslash or control character; or else `limit`. */
export function firstStop(start: usize, limit: usize): usize {
  for (let at = start; at < limit; at += 16) {
    const bytes = v128.load(at);
    const marks = v128.or(i8x16.eq(bytes, splatOf(QUOTE)), i8x16.eq(bytes, splatOf(BACKSLASH)));
    const stops = i8x16.bitmask(v128.or(marks, i8x16.le_u(bytes, splatOf(31))));
    if (stops !== 0) return min(at + ctz(stops), limit);
  }
  return limit;
}

function isEscape(at: usize): bool {
  const bytes = v128.load(at);
  if (load<u8>(at) !== SMALL_U)
    return v128.any_true(i8x16.eq(v128.load8_splat(at), i32x4(0x622f5c22, 0x74726e66, 0x22222222, 0x22222222)));
  const digits = i8x16.le_u(i8x16.sub(bytes, splatOf(ZERO)), splatOf(9));
  const letters = i8x16.le_u(i8x16.sub(v128.or(bytes, splatOf(32)), splatOf(97)), splatOf(5));
  return (i8x16.bitmask(v128.or(digits, letters)) & 30) === 30;
}

/** From inside the opening quote. */
function stringEnd(start: usize, limit: usize): usize {
  lastKind = STRING;
  for (let at = inline.always(firstStop(start, limit)); at < limit; at = firstStop(at + 2, limit)) {
    if (load<u8>(at) === QUOTE) return at + 1;
    if (load<u8>(at) !== BACKSLASH || at + 2 >= limit || !isEscape(at + 1)) break;
    lastKind = ESCAPED;
  }
  return 0;
}

/** A bit for each of 16 bytes. */
export function digitsAt(at: usize): u32 {
  return i8x16.bitmask(i8x16.le_u(i8x16.sub(v128.load(at), splatOf(ZERO)), splatOf(9)));
}

function digitsEnd(start: usize, limit: usize): usize {
  let at = start;
  for (let count: u32 = 16; count === 16 && at < limit; at += count) count = ctz(~inline.always(digitsAt(at)));
  at = min(at, limit);
  return at > start ? at : 0;
}

function wordEnd(start: usize): usize {
  const word = load<u32>(start);
  lastKind = word === 0x6c6c756e ? NULL : word === 0x65757274 ? TRUE : FALSE;
  if (lastKind !== FALSE) return start + 4;
  return word === 0x736c6166 && load<u8>(start, 4) === SMALL_E ? start + 5 : 0;
}

function scalarEnd(start: usize, limit: usize): usize {
  const first = start + u32(load<u8>(start) === MINUS);
  let at = inline.always(digitsEnd(first, limit));
  if (!at) return wordEnd(start);
  if (load<u8>(first) === ZERO && at > first + 1) return 0;
  const wholeEnd = at;
  if (load<u8>(at) === POINT) at = inline.always(digitsEnd(at + 1, limit));
  if (at && (load<u8>(at) | 32) === SMALL_E)
    at = digitsEnd(at + 1 + u32(load<u8>(at, 1) === MINUS || load<u8>(at, 1) === PLUS), limit);
  lastKind = at === wholeEnd ? INTEGER : FRACTION;
  return at - start > LONGEST_NUMBER ? 0 : at;
}

/** `levels` more may be opened. */
export function valueEnd(start: usize, limit: usize, levels: i32): usize {
  if (start >= limit) return 0;
  const first = load<u8>(start);
  if (first === QUOTE) return inline.always(stringEnd(start + 1, limit));
  return first === OPEN_OBJECT || first === OPEN_ARRAY
    ? containerEnd(start, limit, levels)
    : inline.always(scalarEnd(start, limit));
}

function containerEnd(start: usize, limit: usize, levels: i32): usize {
  if (levels <= 0) return 0;
  const isObject = load<u8>(start) === OPEN_OBJECT;
  // Each closing bracket comes two after its opening one.
  const closer = load<u8>(start) + 2;
  let at = pastBlanks(start + 1, limit);
  for (let goesOn = load<u8>(at) !== closer; goesOn; ) {
    if (isObject) {
      at = load<u8>(at) === QUOTE ? stringEnd(at + 1, limit) : 0;
      if (!at) return 0;
      at = pastBlanks(at, limit);
      if (load<u8>(at) !== COLON) return 0;
      at = pastBlanks(at + 1, limit);
    }
    at = valueEnd(at, limit, levels - 1);
    if (!at) return 0;
    at = pastBlanks(at, limit);
    goesOn = load<u8>(at) === COMMA;
    if (goesOn) at = pastBlanks(at + 1, limit);
  }
  lastKind = isObject ? OBJECT : ARRAY;
  return at < limit && load<u8>(at) === closer ? at + 1 : 0;
}
