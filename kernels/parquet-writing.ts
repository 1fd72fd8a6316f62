/** Writes each of the strings that `offsets` cut out of `data`, after its size. `data` is where the first one starts. */
export function prefixSizes(data: usize, offsets: usize, count: u32, stored: usize): void {
  let from = data;
  let to = stored;
  for (let offset = offsets; offset < offsets + 4 * count; offset += 4) {
    const size = load<u32>(offset, 4) - load<u32>(offset);
    store<u32>(to, size);
    if (size > 128) memory.copy(to + 4, from, size);
    else for (let done: usize = 0; done < size; done += 16) v128.store(to + done, v128.load(from + done), 4);
    from += size;
    to += 4 + size;
  }
}

/** Writes the low `width` bits of each 32-bit value, up to 24 of them. */
export function packWords(values: usize, count: u32, width: u32, stored: usize): void {
  let held: u64 = 0;
  let bits: u32 = 0;
  let to = stored;
  for (let from = values; from < values + 4 * count; from += 4) {
    held |= u64(load<u32>(from)) << bits;
    bits += width;
    store<u64>(to, held);
    to += bits >> 3;
    held >>= bits & ~7;
    bits &= 7;
  }
}
