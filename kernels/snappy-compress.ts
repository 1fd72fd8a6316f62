const NEAR_COPY = 1;
const COPY = 2;

/** A shorter repeat saves a byte or two, and text of few letters, such as hashes, is full of them by chance. */
const SHORTEST_MATCH = 5;

const TABLE_BITS = 13;

/** Distances and the table's entries take two bytes. */
const BLOCK_BYTES = 65536;

/**
 * Writes the elements for the bytes from `start` up to `end` at `stored`, and gives where they end. `table` has room for
 * 16 KiB.
 */
export function packSnappy(start: usize, end: usize, stored: usize, table: usize): usize {
  let to = stored;
  for (let block = start; block < end; block += BLOCK_BYTES) {
    memory.fill(table, 0, 2 << TABLE_BITS);
    to = packBlock(block, min<usize>(block + BLOCK_BYTES, end), to, table);
  }
  return to;
}

/** The table holds, by the hash of five bytes, where they were last seen. The longer nothing repeats, the wider the step. */
function packBlock(start: usize, end: usize, stored: usize, table: usize): usize {
  let to = stored;
  let pending = start;
  let at = start + 1;
  while (at + 8 <= end) {
    const word = load<u64>(at) << 24;
    const slot = table + (usize((word * 0x9e3779b97f4a7c15) >> (64 - TABLE_BITS)) << 1);
    const earlier = start + load<u16>(slot);
    store<u16>(slot, at - start);
    if (load<u64>(earlier) << 24 !== word) {
      at += 1 + ((at - pending) >> 4);
      continue;
    }
    const size = matchSize(earlier, at, end);
    to = writeCopy(u32(at - earlier), size, writeLiteral(pending, u32(at - pending), to));
    at += size;
    pending = at;
  }
  return writeLiteral(pending, u32(end - pending), to);
}

function matchSize(earlier: usize, at: usize, end: usize): u32 {
  let size: usize = SHORTEST_MATCH;
  while (at + size < end) {
    const difference = load<u64>(earlier + size) ^ load<u64>(at + size);
    size += usize(ctz(difference) >> 3);
    if (difference !== 0) break;
  }
  return u32(min(size, end - at));
}

function writeLiteral(from: usize, size: u32, stored: usize): usize {
  if (size === 0) return stored;
  if (size > 60) {
    store<u32>(stored, (61 << 2) | ((size - 1) << 8));
    memory.copy(stored + 3, from, size);
    return stored + 3 + size;
  }
  store<u8>(stored, (size - 1) << 2);
  for (let done: usize = 0; done < size; done += 16) v128.store(stored + 1 + done, v128.load(from + done));
  return stored + 1 + size;
}

function writeCopy(distance: u32, size: u32, stored: usize): usize {
  if (size < 12 && distance < 2048) {
    store<u16>(stored, NEAR_COPY | ((size - 4) << 2) | ((distance >> 8) << 5) | (distance << 8));
    return stored + 2;
  }
  let to = stored;
  for (let left = size; left > 0; to += 3) {
    const piece = min<u32>(left, 64);
    store<u32>(to, COPY | ((piece - 1) << 2) | (distance << 8));
    left -= piece;
  }
  return to;
}
