const LINE_FEED: u8 = 10;
const CARRIAGE_RETURN: u8 = 13;
const SPACE: u8 = 32;

/** Both ends of a cell that has nothing in it, not even quotes. */
const ABSENT = -1;

/** The first byte from `from` on that is one of these, which each fill a vector. There must be one. */
function firstAmong(from: usize, first: v128, second: v128, third: v128, fourth: v128): usize {
  let at = from;
  let found = 0;
  for (; found === 0; at += 16) {
    const bytes = v128.load(at);
    const isEither = v128.or(i8x16.eq(bytes, first), i8x16.eq(bytes, second));
    found = i8x16.bitmask(v128.or(isEither, v128.or(i8x16.eq(bytes, third), i8x16.eq(bytes, fourth))));
  }
  return at - 16 + ctz(found);
}

/**
 * Cuts up records until it meets one that is unfinished, starts with a blank or with `comment`, has too many cells, or
 * has an escape or a line break within quotes. Gives how many it has cut. For each cell it writes two words to `bounds`:
 * its ends, less `origin`. For each record it writes three to `records`: its ends likewise, and the words of `bounds` so
 * far. A carriage return ends a record only if `otherBreak` is one.
 */
export function cutRecords(
  start: usize,
  end: usize,
  origin: usize,
  delimiter: u8,
  quote: u8,
  escapeMark: u8,
  comment: u8,
  otherBreak: u8,
  mostCells: u32,
  mostRecords: u32,
  bounds: usize,
  records: usize,
): u32 {
  const delimiters = i8x16.splat(delimiter);
  const quotes = i8x16.splat(quote);
  const escapes = i8x16.splat(escapeMark);
  const feeds = i8x16.splat(LINE_FEED);
  const otherBreaks = i8x16.splat(otherBreak);
  // Every search ends here.
  store<u8>(end, LINE_FEED);
  let at = start;
  let to = bounds;
  for (let count: u32 = 0; count < mostRecords; count++) {
    const first = at;
    const firstBound = to;
    if (at >= end || load<u8>(at) <= SPACE || load<u8>(at) === comment) return count;
    do {
      if (load<u8>(at) === quote) {
        const closing = inline.always(firstAmong(at + 1, quotes, escapes, feeds, otherBreaks));
        if (load<u8>(closing) !== quote) return count;
        store<i32>(to, i32(at + 1 - origin));
        store<i32>(to, i32(closing - origin), 4);
        at = closing + 1;
      } else {
        const cell = at;
        at = inline.always(firstAmong(at, delimiters, feeds, otherBreaks, feeds));
        store<i32>(to, at === cell ? ABSENT : i32(cell - origin));
        store<i32>(to, at === cell ? ABSENT : i32(at - origin), 4);
      }
      to += 8;
    } while (load<u8>(at++) === delimiter);
    const last = load<u8>(at - 1);
    // One more byte must be there, since a line feed may follow a carriage return.
    if (at >= end || (last !== LINE_FEED && last !== otherBreak) || u32(to - firstBound) >> 3 > mostCells) return count;
    store<u32>(records + 12 * count, u32(first - origin));
    store<u32>(records + 12 * count, u32(at - 1 - origin), 4);
    store<u32>(records + 12 * count, u32(to - bounds) >> 2, 8);
    if (last === CARRIAGE_RETURN && load<u8>(at) === LINE_FEED) at++;
  }
  return mostRecords;
}
