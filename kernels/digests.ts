import { firstBytes } from "./constants";

// MD5 (RFC 1321) and SHA-256 (FIPS 180-4), of four strings at a time: each lane of a vector works on one of them.
// `constants` holds the words that each starts from, then one for each round.

const BLOCK: u32 = 64;
const LANES: u32 = 4;

/** For each lane, the last one or two blocks of its string, with their padding. */
const TAILS = memory.data(512, 16);
const STATE = memory.data(128, 16);
const SCHEDULE = memory.data(1024, 16);

/** For each lane: its row or -1, its next block, and where its whole blocks and its tail end. */
const PROGRESS = memory.data(64, 16);

function turnedLeft(words: v128, bits: i32): v128 {
  return v128.or(i32x4.shl(words, bits), i32x4.shr_u(words, 32 - bits));
}

function md5Step(a: v128, b: v128, mixed: v128, word: u32, constant: usize, turn: i32): v128 {
  const given = i32x4.add(a, i32x4.add(v128.load(SCHEDULE + 16 * (word & 15)), v128.load32_splat(constant)));
  return i32x4.add(b, inline.always(turnedLeft(i32x4.add(given, mixed), turn)));
}

function addToState(word: u32, more: v128): void {
  v128.store(STATE + 16 * word, i32x4.add(v128.load(STATE + 16 * word), more));
}

function md5Blocks(rounds: usize): void {
  let a = v128.load(STATE);
  let b = v128.load(STATE, 16);
  let c = v128.load(STATE, 32);
  let d = v128.load(STATE, 48);
  let i: u32 = 0;
  for (; i < 16; i += 4) {
    a = inline.always(md5Step(a, b, v128.bitselect(c, d, b), i, rounds + 4 * i, 7));
    d = inline.always(md5Step(d, a, v128.bitselect(b, c, a), i + 1, rounds + 4 * i + 4, 12));
    c = inline.always(md5Step(c, d, v128.bitselect(a, b, d), i + 2, rounds + 4 * i + 8, 17));
    b = inline.always(md5Step(b, c, v128.bitselect(d, a, c), i + 3, rounds + 4 * i + 12, 22));
  }
  for (; i < 32; i += 4) {
    a = inline.always(md5Step(a, b, v128.bitselect(b, c, d), 5 * i + 1, rounds + 4 * i, 5));
    d = inline.always(md5Step(d, a, v128.bitselect(a, b, c), 5 * i + 6, rounds + 4 * i + 4, 9));
    c = inline.always(md5Step(c, d, v128.bitselect(d, a, b), 5 * i + 11, rounds + 4 * i + 8, 14));
    b = inline.always(md5Step(b, c, v128.bitselect(c, d, a), 5 * i, rounds + 4 * i + 12, 20));
  }
  for (; i < 48; i += 4) {
    a = inline.always(md5Step(a, b, v128.xor(b, v128.xor(c, d)), 3 * i + 5, rounds + 4 * i, 4));
    d = inline.always(md5Step(d, a, v128.xor(a, v128.xor(b, c)), 3 * i + 8, rounds + 4 * i + 4, 11));
    c = inline.always(md5Step(c, d, v128.xor(d, v128.xor(a, b)), 3 * i + 11, rounds + 4 * i + 8, 16));
    b = inline.always(md5Step(b, c, v128.xor(c, v128.xor(d, a)), 3 * i + 14, rounds + 4 * i + 12, 23));
  }
  for (; i < 64; i += 4) {
    a = inline.always(md5Step(a, b, v128.xor(c, v128.or(b, v128.not(d))), 7 * i, rounds + 4 * i, 6));
    d = inline.always(md5Step(d, a, v128.xor(b, v128.or(a, v128.not(c))), 7 * i + 7, rounds + 4 * i + 4, 10));
    c = inline.always(md5Step(c, d, v128.xor(a, v128.or(d, v128.not(b))), 7 * i + 14, rounds + 4 * i + 8, 15));
    b = inline.always(md5Step(b, c, v128.xor(d, v128.or(c, v128.not(a))), 7 * i + 21, rounds + 4 * i + 12, 21));
  }
  addToState(0, a);
  addToState(1, b);
  addToState(2, c);
  addToState(3, d);
}

function swapWords(words: v128): v128 {
  return i8x16.shuffle(words, words, 3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
}

/** The words turned right by each of two counts, and `more`, all in exclusive or. */
function stirred(words: v128, first: i32, second: i32, more: v128): v128 {
  return v128.xor(
    v128.xor(inline.always(turnedLeft(words, 32 - first)), inline.always(turnedLeft(words, 32 - second))),
    more,
  );
}

function sha256Blocks(rounds: usize): void {
  for (let at = SCHEDULE; at < SCHEDULE + 16 * 16; at += 16) v128.store(at, inline.always(swapWords(v128.load(at))));
  for (let at = SCHEDULE; at < SCHEDULE + 16 * 48; at += 16) {
    const early = v128.load(at, 16);
    const late = v128.load(at, 224);
    const first = inline.always(stirred(early, 7, 18, i32x4.shr_u(early, 3)));
    const second = inline.always(stirred(late, 17, 19, i32x4.shr_u(late, 10)));
    v128.store(at, i32x4.add(i32x4.add(v128.load(at), first), i32x4.add(v128.load(at, 144), second)), 256);
  }
  let a = v128.load(STATE);
  let b = v128.load(STATE, 16);
  let c = v128.load(STATE, 32);
  let d = v128.load(STATE, 48);
  let e = v128.load(STATE, 64);
  let f = v128.load(STATE, 80);
  let g = v128.load(STATE, 96);
  let h = v128.load(STATE, 112);
  for (let at: u32 = 0; at < 4 * 64; at += 4) {
    const given = i32x4.add(h, i32x4.add(v128.load32_splat(rounds + at), v128.load(SCHEDULE + 4 * at)));
    const ofE = inline.always(stirred(e, 6, 11, inline.always(turnedLeft(e, 7))));
    const ofA = inline.always(stirred(a, 2, 13, inline.always(turnedLeft(a, 10))));
    const first = i32x4.add(i32x4.add(given, v128.bitselect(f, g, e)), ofE);
    const second = i32x4.add(ofA, v128.bitselect(a, b, v128.xor(b, c)));
    h = g;
    g = f;
    f = e;
    e = i32x4.add(d, first);
    d = c;
    c = b;
    b = a;
    a = i32x4.add(first, second);
  }
  addToState(0, a);
  addToState(1, b);
  addToState(2, c);
  addToState(3, d);
  addToState(4, e);
  addToState(5, f);
  addToState(6, g);
  addToState(7, h);
}

/** Gives the end of the tail. */
function padTail(rest: usize, restSize: u32, bits: u64, tail: usize): usize {
  for (let at: u32 = 0; at < BLOCK; at += 16) {
    v128.store(tail + at, inline.always(firstBytes(v128.load(rest + at), max(0, min(16, i32(restSize - at))))));
    v128.store(tail + at, i8x16.splat(0), BLOCK);
  }
  store<u8>(tail + restSize, 0x80);
  const size: u32 = restSize < BLOCK - 8 ? BLOCK : 2 * BLOCK;
  const end = tail + size;
  store<u64>(end - 8, bits);
  return end;
}

function beginString(lane: u32, row: u32, start: usize, size: u32, isSha: bool, constants: usize): void {
  const progress = PROGRESS + 16 * lane;
  const rest = start + (size & ~(BLOCK - 1));
  const bits = 8 * u64(size);
  const tail = TAILS + 2 * BLOCK * lane;
  store<u32>(progress, row);
  store<usize>(progress, rest > start ? start : tail, 4);
  store<usize>(progress, rest, 8);
  store<usize>(progress, padTail(rest, size & (BLOCK - 1), isSha ? bswap(bits) : bits, tail), 12);
  for (let word: u32 = 0; word < 8; word++) store<u32>(STATE + 16 * word + 4 * lane, load<u32>(constants + 4 * word));
}

/** Puts each lane's next block into the schedule, word beside word. */
function loadBlocks(): void {
  for (let at: u32 = 0; at < BLOCK; at += 16) {
    const a = v128.load(load<usize>(PROGRESS, 4) + at);
    const b = v128.load(load<usize>(PROGRESS, 20) + at);
    const c = v128.load(load<usize>(PROGRESS, 36) + at);
    const d = v128.load(load<usize>(PROGRESS, 52) + at);
    const lowFirst = v128.shuffle<u32>(a, b, 0, 4, 1, 5);
    const lowSecond = v128.shuffle<u32>(c, d, 0, 4, 1, 5);
    const highFirst = v128.shuffle<u32>(a, b, 2, 6, 3, 7);
    const highSecond = v128.shuffle<u32>(c, d, 2, 6, 3, 7);
    v128.store(SCHEDULE + 4 * at, v128.shuffle<u64>(lowFirst, lowSecond, 0, 2));
    v128.store(SCHEDULE + 4 * at, v128.shuffle<u64>(lowFirst, lowSecond, 1, 3), 16);
    v128.store(SCHEDULE + 4 * at, v128.shuffle<u64>(highFirst, highSecond, 0, 2), 32);
    v128.store(SCHEDULE + 4 * at, v128.shuffle<u64>(highFirst, highSecond, 1, 3), 48);
  }
}

function writeHex(bytes: v128, target: usize): void {
  const digits = i32x4(0x33323130, 0x37363534, 0x62613938, 0x66656463);
  const high = i8x16.swizzle(digits, i8x16.shr_u(bytes, 4));
  const low = i8x16.swizzle(digits, v128.and(bytes, i8x16.splat(15)));
  v128.store(target, i8x16.shuffle(high, low, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23));
  v128.store(target, i8x16.shuffle(high, low, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31), 16);
}

function writeDigest(lane: u32, isSha: bool, target: usize): void {
  for (let half: u32 = 0; half <= u32(isSha); half++) {
    const at = STATE + 64 * half + 4 * lane;
    const words = i32x4(load<i32>(at), load<i32>(at, 16), load<i32>(at, 32), load<i32>(at, 48));
    writeHex(isSha ? swapWords(words) : words, target + 32 * half);
  }
}

/** Writes a digest in hexadecimal for each of `count` strings, whose offsets count from `data`. */
export function digestStrings(
  isSha: bool,
  constants: usize,
  data: usize,
  offsets: usize,
  count: u32,
  target: usize,
): void {
  for (let lane: u32 = 0; lane < LANES; lane++) v128.store(PROGRESS + 16 * lane, i32x4(-1, i32(TAILS), 0, 0));
  let next: u32 = 0;
  for (let done: u32 = 0; done < count; ) {
    for (let lane: u32 = 0; lane < LANES && next < count; lane++) {
      if (load<i32>(PROGRESS + 16 * lane) >= 0) continue;
      const start = load<u32>(offsets + 4 * next);
      beginString(lane, next, data + start, load<u32>(offsets + 4 * next, 4) - start, isSha, constants);
      next++;
    }
    loadBlocks();
    if (isSha) sha256Blocks(constants + 32);
    else md5Blocks(constants + 32);
    for (let lane: u32 = 0; lane < LANES; lane++) {
      const progress = PROGRESS + 16 * lane;
      const row = load<i32>(progress);
      if (row < 0) continue;
      const block = load<usize>(progress, 4) + BLOCK;
      store<usize>(progress, block === load<usize>(progress, 8) ? TAILS + 2 * BLOCK * lane : block, 4);
      if (block !== load<usize>(progress, 12)) continue;
      writeDigest(lane, isSha, target + (isSha ? 64 : 32) * row);
      store<i32>(progress, -1);
      done++;
    }
  }
}
