import { splatOf } from "./constants";

// As `scanLine` in src/formats/json/members.ts and `scanValue` in cells.ts, whose kinds and states these are. A function
// that passes over something gives the address of its end, or 0 if it is not standard JSON.

const NULL: u8 = 1;
const STRING: u8 = 2;
const ESCAPED: u8 = 3;
const INTEGER: u8 = 4;
const FRACTION: u8 = 5;
const TRUE: u8 = 6;
const FALSE: u8 = 7;
const OBJECT: u8 = 8;
const ARRAY: u8 = 9;

const KNOWN: u8 = 0;
const WITH_OTHERS: u8 = 1;
const HARD: u8 = 2;

const QUOTE: u8 = 34;
const PLUS: u8 = 43;
const COMMA: u8 = 44;
const MINUS: u8 = 45;
const POINT: u8 = 46;
const ZERO: u8 = 48;
const COLON: u8 = 58;
const OPEN_ARRAY: u8 = 91;
const BACKSLASH: u8 = 92;
const SMALL_E: u8 = 101;
const SMALL_U: u8 = 117;
const OPEN_OBJECT: u8 = 123;
const CLOSE_OBJECT: u8 = 125;

const LONGEST_NUMBER: u32 = 100;

/** The kind of what `valueEnd` has just passed. */
let lastKind: u8 = 0;

function pastBlanks(start: usize, limit: usize): usize {
  let at = start;
  // A space, a tab, a line feed and a carriage return.
  while (load<u8>(at) <= 32 && at < limit && (u64(0x100002600) >> load<u8>(at)) & 1) at++;
  return at;
}

/** The first quote, backslash or control character; or else `limit`. */
function firstStop(start: usize, limit: usize): usize {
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

function digitsEnd(start: usize, limit: usize): usize {
  let at = start;
  for (let count = 16; count === 16 && at < limit; at += count)
    count = ctz(~i8x16.bitmask(i8x16.le_u(i8x16.sub(v128.load(at), splatOf(ZERO)), splatOf(9))));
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
function valueEnd(start: usize, limit: usize, levels: i32): usize {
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

/**
 * An entry of the names is an address, a size or else -1, and the position of the name that came after it last time.
 * A name lies within quotes, and a colon follows.
 */
const NAME_BYTES: u32 = 12;

function isName(entry: usize, start: usize, size: u32): bool {
  if (load<u32>(entry, 4) !== size) return false;
  const name = load<u32>(entry);
  for (let done: u32 = 0; done < size; done += 16) {
    const differing = i8x16.bitmask(i8x16.ne(v128.load(name + done), v128.load(start + done)));
    if (differing !== 0 && done + ctz(differing) < size) return false;
  }
  return true;
}

/** Whether this name comes here, in its quotes and with its colon. Only a short one is tried. */
function opensMember(entry: usize, start: usize, limit: usize): bool {
  const size = load<u32>(entry, 4);
  const spelled = load<u32>(entry) - 1;
  const first = i8x16.bitmask(i8x16.ne(v128.load(spelled), v128.load(start)));
  const second = i8x16.bitmask(i8x16.ne(v128.load(spelled, 16), v128.load(start, 16)));
  return size < 30 && u32(ctz(first | (second << 16))) >= size + 3 && start + size + 3 < limit;
}

/** The entry after the names' stands for the start of a line. Gives -1 for another name. */
function positionOf(names: usize, nameCount: u32, previous: u32, start: usize, size: u32): i32 {
  const likely = load<u32>(names + NAME_BYTES * previous, 8);
  if (inline.always(isName(names + NAME_BYTES * likely, start, size))) return likely;
  for (let position: u32 = 0; position < nameCount; position++) {
    if (!isName(names + NAME_BYTES * position, start, size)) continue;
    store<u32>(names + NAME_BYTES * previous, position, 8);
    return position;
  }
  return -1;
}

/** The cell of the name at position `n` is `n * count + line`. `kinds`, `starts` and `ends` hold zeros at first. */
export function scanLines(
  data: usize,
  lineStarts: usize,
  lineEnds: usize,
  count: u32,
  names: usize,
  nameCount: u32,
  levels: i32,
  kinds: usize,
  starts: usize,
  ends: usize,
  states: usize,
): void {
  for (let line: u32 = 0; line < count; line++) {
    const end = data + load<u32>(lineEnds + 4 * line);
    let at = pastBlanks(data + load<u32>(lineStarts + 4 * line), end);
    let state = KNOWN;
    let isClosed = at + 1 < end && load<u8>(at) === OPEN_OBJECT && load<u8>(at, 1) === CLOSE_OBJECT;
    let previous = nameCount;
    for (let opener = OPEN_OBJECT; !isClosed && at < end && load<u8>(at) === opener; opener = COMMA) {
      at = inline.always(pastBlanks(at + 1, end));
      let position = load<i32>(names + NAME_BYTES * previous, 8);
      const likely = names + NAME_BYTES * position;
      if (inline.always(opensMember(likely, at, end))) {
        at += load<u32>(likely, 4) + 2;
      } else {
        const nameEnd = firstStop(at + 1, end);
        if (load<u8>(at) !== QUOTE || nameEnd >= end || load<u8>(nameEnd) !== QUOTE) break;
        position = positionOf(names, nameCount, previous, at + 1, u32(nameEnd - at - 1));
        at = pastBlanks(nameEnd + 1, end);
        if (load<u8>(at) !== COLON) break;
      }
      const cell = position * count + line;
      if (position >= 0 && load<u8>(kinds + cell) !== 0) break;
      const start = inline.always(pastBlanks(at + 1, end));
      at = inline.always(valueEnd(start, end, levels));
      if (!at) break;
      if (position >= 0) {
        const quotes = u32(load<u8>(start) === QUOTE);
        store<u8>(kinds + cell, lastKind);
        store<u32>(starts + 4 * cell, u32(start - data) + quotes);
        store<u32>(ends + 4 * cell, u32(at - data) - quotes);
        previous = position;
      } else {
        state = WITH_OTHERS;
      }
      at = inline.always(pastBlanks(at, end));
      isClosed = at < end && load<u8>(at) === CLOSE_OBJECT;
    }
    store<u8>(states + line, isClosed ? state : HARD);
  }
}
