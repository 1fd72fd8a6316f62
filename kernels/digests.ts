// MD5 (RFC 1321) and SHA-256 (FIPS 180-4). `constants` holds the words that each starts from, then one for each round.

const BLOCK: u32 = 64;

/** The last one or two blocks of a message, with its padding. */
const TAIL = memory.data(128, 16);
const STATE = memory.data(32, 16);
const SCHEDULE = memory.data(256, 16);

function md5Step(a: u32, b: u32, mixed: u32, block: usize, word: u32, constant: usize, turn: u32): u32 {
  return b + rotl<u32>(a + load<u32>(block + 4 * (word & 15)) + load<u32>(constant) + mixed, turn);
}

function md5Block(block: usize, rounds: usize): void {
  let a = load<u32>(STATE);
  let b = load<u32>(STATE, 4);
  let c = load<u32>(STATE, 8);
  let d = load<u32>(STATE, 12);
  let i: u32 = 0;
  for (; i < 16; i += 4) {
    a = inline.always(md5Step(a, b, d ^ (b & (c ^ d)), block, i, rounds + 4 * i, 7));
    d = inline.always(md5Step(d, a, c ^ (a & (b ^ c)), block, i + 1, rounds + 4 * i + 4, 12));
    c = inline.always(md5Step(c, d, b ^ (d & (a ^ b)), block, i + 2, rounds + 4 * i + 8, 17));
    b = inline.always(md5Step(b, c, a ^ (c & (d ^ a)), block, i + 3, rounds + 4 * i + 12, 22));
  }
  for (; i < 32; i += 4) {
    a = inline.always(md5Step(a, b, c ^ (d & (b ^ c)), block, 5 * i + 1, rounds + 4 * i, 5));
    d = inline.always(md5Step(d, a, b ^ (c & (a ^ b)), block, 5 * i + 6, rounds + 4 * i + 4, 9));
    c = inline.always(md5Step(c, d, a ^ (b & (d ^ a)), block, 5 * i + 11, rounds + 4 * i + 8, 14));
    b = inline.always(md5Step(b, c, d ^ (a & (c ^ d)), block, 5 * i, rounds + 4 * i + 12, 20));
  }
  for (; i < 48; i += 4) {
    a = inline.always(md5Step(a, b, b ^ c ^ d, block, 3 * i + 5, rounds + 4 * i, 4));
    d = inline.always(md5Step(d, a, a ^ b ^ c, block, 3 * i + 8, rounds + 4 * i + 4, 11));
    c = inline.always(md5Step(c, d, d ^ a ^ b, block, 3 * i + 11, rounds + 4 * i + 8, 16));
    b = inline.always(md5Step(b, c, c ^ d ^ a, block, 3 * i + 14, rounds + 4 * i + 12, 23));
  }
  for (; i < 64; i += 4) {
    a = inline.always(md5Step(a, b, c ^ (b | ~d), block, 7 * i, rounds + 4 * i, 6));
    d = inline.always(md5Step(d, a, b ^ (a | ~c), block, 7 * i + 7, rounds + 4 * i + 4, 10));
    c = inline.always(md5Step(c, d, a ^ (d | ~b), block, 7 * i + 14, rounds + 4 * i + 8, 15));
    b = inline.always(md5Step(b, c, d ^ (c | ~a), block, 7 * i + 21, rounds + 4 * i + 12, 21));
  }
  v128.store(STATE, i32x4.add(v128.load(STATE), i32x4(a, b, c, d)));
}

function swapWords(words: v128): v128 {
  return i8x16.swizzle(words, i32x4(0x00010203, 0x04050607, 0x08090a0b, 0x0c0d0e0f));
}

function sha256Block(block: usize, rounds: usize): void {
  for (let at: u32 = 0; at < BLOCK; at += 16) v128.store(SCHEDULE + at, swapWords(v128.load(block + at)));
  for (let at = SCHEDULE; at < SCHEDULE + 4 * 48; at += 4) {
    const early = load<u32>(at, 4);
    const late = load<u32>(at, 56);
    const first = rotr<u32>(early, 7) ^ rotr<u32>(early, 18) ^ (early >> 3);
    const second = rotr<u32>(late, 17) ^ rotr<u32>(late, 19) ^ (late >> 10);
    store<u32>(at, load<u32>(at) + first + load<u32>(at, 36) + second, 64);
  }
  let a = load<u32>(STATE);
  let b = load<u32>(STATE, 4);
  let c = load<u32>(STATE, 8);
  let d = load<u32>(STATE, 12);
  let e = load<u32>(STATE, 16);
  let f = load<u32>(STATE, 20);
  let g = load<u32>(STATE, 24);
  let h = load<u32>(STATE, 28);
  for (let at: u32 = 0; at < 4 * 64; at += 4) {
    const given = h + load<u32>(rounds + at) + load<u32>(SCHEDULE + at);
    const first = given + (g ^ (e & (f ^ g))) + (rotr<u32>(e, 6) ^ rotr<u32>(e, 11) ^ rotr<u32>(e, 25));
    const second = (rotr<u32>(a, 2) ^ rotr<u32>(a, 13) ^ rotr<u32>(a, 22)) + ((a & b) | (c & (a | b)));
    h = g;
    g = f;
    f = e;
    e = d + first;
    d = c;
    c = b;
    b = a;
    a = first + second;
  }
  v128.store(STATE, i32x4.add(v128.load(STATE), i32x4(a, b, c, d)));
  v128.store(STATE, i32x4.add(v128.load(STATE, 16), i32x4(e, f, g, h)), 16);
}

/** Gives the size of the tail. */
function padTail(rest: usize, restSize: u32, bits: u64): u32 {
  const positions = i32x4(0x03020100, 0x07060504, 0x0b0a0908, 0x0f0e0d0c);
  for (let at: u32 = 0; at < BLOCK; at += 16) {
    const isInside = i8x16.lt_s(positions, i8x16.splat(i8(restSize - at)));
    v128.store(TAIL + at, v128.and(v128.load(rest + at), isInside));
    v128.store(TAIL + at, i8x16.splat(0), BLOCK);
  }
  store<u8>(TAIL + restSize, 0x80);
  const size = restSize < BLOCK - 8 ? BLOCK : 2 * BLOCK;
  store<u64>(TAIL + size - 8, bits);
  return size;
}

function writeHex(bytes: v128, target: usize): void {
  const digits = i32x4(0x33323130, 0x37363534, 0x62613938, 0x66656463);
  const high = i8x16.swizzle(digits, i8x16.shr_u(bytes, 4));
  const low = i8x16.swizzle(digits, v128.and(bytes, i8x16.splat(15)));
  v128.store(target, i8x16.shuffle(high, low, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23));
  v128.store(target, i8x16.shuffle(high, low, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31), 16);
}

/** Writes a digest in hexadecimal for each of `count` strings, whose bytes start at `data`. */
export function digestStrings(
  isSha: bool,
  constants: usize,
  data: usize,
  offsets: usize,
  count: u32,
  target: usize,
): void {
  const rounds = constants + 32;
  let from = data;
  for (let row: u32 = 0; row < count; row++) {
    const size = load<u32>(offsets + 4 * row, 4) - load<u32>(offsets + 4 * row);
    const rest = from + (size & ~(BLOCK - 1));
    const bits = 8 * u64(size);
    const tailEnd = TAIL + padTail(rest, size & (BLOCK - 1), isSha ? bswap(bits) : bits);
    v128.store(STATE, v128.load(constants));
    v128.store(STATE, v128.load(constants, 16), 16);
    for (let block = from; block < rest; block += BLOCK) digestBlock(isSha, block, rounds);
    for (let block = TAIL; block < tailEnd; block += BLOCK) digestBlock(isSha, block, rounds);
    if (isSha) {
      writeHex(swapWords(v128.load(STATE)), target + 64 * row);
      writeHex(swapWords(v128.load(STATE, 16)), target + 64 * row + 32);
    } else {
      writeHex(v128.load(STATE), target + 32 * row);
    }
    from += size;
  }
}

function digestBlock(isSha: bool, block: usize, rounds: usize): void {
  if (isSha) sha256Block(block, rounds);
  else md5Block(block, rounds);
}
