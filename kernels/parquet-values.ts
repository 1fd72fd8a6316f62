import { copyOver } from "./strings";

// Parquet's encodings of values other than dictionaries and plain numbers.

/** The next byte of a page. Past `limit` the page is damaged, and every number reads as 0. */
let cursor: usize = 0;
let limit: usize = 0;

function readVarint(): u64 {
  let value: u64 = 0;
  for (let shift: u64 = 0; shift < 70 && cursor < limit; shift += 7) {
    const byte = u64(load<u8>(cursor++));
    value |= (byte & 127) << shift;
    if (byte < 128) return value;
  }
  cursor = limit + 1;
  return 0;
}

function readZigzag(): i64 {
  const value = readVarint();
  return i64(value >> 1) ^ -i64(value & 1);
}

/** DELTA_BINARY_PACKED: writes `count` numbers of `size` bytes, at least one. Gives where they end, or 0 if they are damaged. */
export function decodeDeltas(start: usize, end: usize, count: u32, size: u32, values: usize): usize {
  cursor = start;
  limit = end;
  const blockLength = readVarint();
  const groupCount = readVarint();
  if (readVarint() !== count || groupCount === 0 || blockLength === 0 || blockLength >> 31 !== 0) return 0;
  if (groupCount > blockLength || blockLength % (8 * groupCount) !== 0) return 0;
  const groupLength = blockLength / groupCount;
  let value = readZigzag();
  store<i64>(values, value);
  for (let filled: u32 = 1; filled < count; ) {
    const least = readZigzag();
    const widths = cursor;
    if (u64(cursor) + groupCount > end) return 0;
    cursor += usize(groupCount);
    for (let group: u32 = 0; group < u32(groupCount) && filled < count; group++) {
      const width = u32(load<u8>(widths + group));
      const length = min(u32(groupLength), count - filled);
      const bytes = (groupLength * width) >> 3;
      if (width > 64 || u64(cursor) + bytes > end) return 0;
      value = addDeltas(cursor, width, length, least, value, size, values + size * filled);
      cursor += usize(bytes);
      filled += length;
    }
  }
  return cursor > end ? 0 : cursor;
}

/** Gives the last sum. After a narrow number, the next one is written over its high word. */
function addDeltas(bits: usize, width: u32, count: u32, least: i64, first: i64, size: u32, values: usize): i64 {
  const mask = width === 64 ? u64.MAX_VALUE : (u64(1) << width) - 1;
  let value = first;
  let bit: u64 = 0;
  for (let at = values; at < values + size * count; at += size) {
    const place = bits + usize(bit >> 3);
    let delta = load<u64>(place) >> (bit & 7);
    // A shift by 64 would be none, hence the two.
    if (width > 56) delta |= (load<u64>(place, 8) << 1) << (63 - (bit & 7));
    value += least + i64(delta & mask);
    store<i64>(at, value);
    bit += width;
  }
  return value;
}

/** DELTA_BYTE_ARRAY: each string is the start of the one before, then a suffix. The caller has checked the offsets. */
export function joinPrefixes(prefixes: usize, suffixes: usize, offsets: usize, count: u32, data: usize): void {
  let suffix = suffixes;
  let previous = data;
  for (let at: u32 = 0; at < 4 * count; at += 4) {
    const start = data + load<u32>(offsets + at);
    const prefix = load<u32>(prefixes + at);
    const rest = load<u32>(offsets + at, 4) - load<u32>(offsets + at) - prefix;
    inline.always(copyOver(start, previous, prefix));
    inline.always(copyOver(start + prefix, suffix, rest));
    suffix += rest;
    previous = start;
  }
}

/** BYTE_STREAM_SPLIT: all the first bytes of `count` values come first, then all the second ones, and so on. */
export function joinStreams(streams: usize, width: u32, count: u32, values: usize): void {
  let byte: u32 = 0;
  for (; byte + 4 <= width; byte += 4) {
    const first = streams + byte * count;
    for (let i: u32 = 0; i < count; i++) {
      const low = u32(load<u8>(first + i)) | (u32(load<u8>(first + count + i)) << 8);
      const high = u32(load<u8>(first + 2 * count + i)) | (u32(load<u8>(first + 3 * count + i)) << 8);
      store<u32>(values + width * i + byte, low | (high << 16));
    }
  }
  for (; byte < width; byte++)
    for (let i: u32 = 0; i < count; i++) store<u8>(values + width * i + byte, load<u8>(streams + byte * count + i));
}

const JULIAN_DAY_OF_1970: i64 = 2440588;
const DAY_MICROS: i64 = 86400000000;

/** An INT96 timestamp is the nanoseconds of its day in 64 bits, and then its Julian day in 32. */
export function decodeInt96(stored: usize, count: u32, micros: usize): void {
  for (let i: u32 = 0; i < count; i++) {
    const days = i64(load<i32>(stored + 12 * i, 8)) - JULIAN_DAY_OF_1970;
    store<i64>(micros + 8 * i, days * DAY_MICROS + load<i64>(stored + 12 * i) / 1000);
  }
}

export function encodeInt96(micros: usize, count: u32, stored: usize): void {
  for (let i: u32 = 0; i < count; i++) {
    const value = load<i64>(micros + 8 * i);
    const whole = value / DAY_MICROS;
    const rest = value - whole * DAY_MICROS;
    const isBefore = i64(rest < 0);
    store<i64>(stored + 12 * i, 1000 * (rest + isBefore * DAY_MICROS));
    store<i32>(stored + 12 * i, i32(whole - isBefore + JULIAN_DAY_OF_1970), 8);
  }
}

/** Big-endian two's complement numbers between offsets, as little-endian ones of `size` bytes, which is 8 or 16. */
export function reverseNumbers(data: usize, offsets: usize, count: u32, size: u32, values: usize): void {
  for (let i: u32 = 0; i < count; i++) {
    const start = data + load<u32>(offsets + 4 * i);
    const length = load<u32>(offsets + 4 * i, 4) - load<u32>(offsets + 4 * i);
    const end = start + length;
    const low = length >= 8 ? bswap(load<i64>(end - 8)) : length > 0 ? bswap(load<i64>(start)) >> (64 - 8 * length) : 0;
    store<i64>(values + size * i, low);
    if (size === 8) continue;
    const high = length >= 16 ? bswap(load<i64>(end - 16)) : bswap(load<i64>(start)) >> (128 - 8 * length);
    store<i64>(values + size * i, length > 8 ? high : low >> 63, 8);
  }
}
