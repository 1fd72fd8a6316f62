import type { HashAlgorithm } from "./value-hash.ts";

const PRIME_1 = 0x9e3779b185ebca87n;
const PRIME_2 = 0xc2b2ae3d27d4eb4fn;
const PRIME_3 = 0x165667b19e3779f9n;
const PRIME_4 = 0x85ebca77c2b2ae63n;
const PRIME_5 = 0x27d4eb2f165667c5n;

// V8 uses machine words only where it sees each step cut to 64 bits in the same function, and each shift's distance.

const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
const rotate = (word: bigint, bits: bigint): bigint => wrap(word << bits) | (word >> (64n - bits));

function round(state: bigint, word: bigint): bigint {
  const sum = BigInt.asUintN(64, state + word * PRIME_2);
  return BigInt.asUintN(64, ((sum << 31n) | (sum >> 33n)) * PRIME_1);
}

function mixLong(hash: bigint, word: bigint): bigint {
  const mixed = BigInt.asUintN(64, hash ^ round(0n, word));
  return BigInt.asUintN(64, ((mixed << 27n) | (mixed >> 37n)) * PRIME_1 + PRIME_4);
}

function mixInt(hash: bigint, word: number): bigint {
  const mixed = BigInt.asUintN(64, hash ^ (BigInt(word >>> 0) * PRIME_1));
  return BigInt.asUintN(64, ((mixed << 23n) | (mixed >> 41n)) * PRIME_2 + PRIME_3);
}

function mixByte(hash: bigint, byte: number): bigint {
  const mixed = BigInt.asUintN(64, hash ^ (BigInt(byte) * PRIME_5));
  return BigInt.asUintN(64, ((mixed << 11n) | (mixed >> 53n)) * PRIME_1);
}

function finish(mixed: bigint): bigint {
  let hash = BigInt.asUintN(64, mixed);
  hash = BigInt.asUintN(64, (hash ^ (hash >> 33n)) * PRIME_2);
  hash = BigInt.asUintN(64, (hash ^ (hash >> 29n)) * PRIME_3);
  return BigInt.asIntN(64, hash ^ (hash >> 32n));
}

const STRIPE_BYTES = 32;

function mixStripes(view: DataView, end: number, seed: bigint): bigint {
  const lanes = [seed + PRIME_1 + PRIME_2, seed + PRIME_2, seed, seed - PRIME_1];
  for (let at = 0; at < end; at += 8) lanes[(at / 8) % 4] = round(lanes[(at / 8) % 4], view.getBigUint64(at, true));
  const sum = wrap(rotate(lanes[0], 1n) + rotate(lanes[1], 7n) + rotate(lanes[2], 12n) + rotate(lanes[3], 18n));
  return lanes.reduce((hash, lane) => wrap((hash ^ round(0n, lane)) * PRIME_1 + PRIME_4), sum);
}

export const XXHASH64: HashAlgorithm<bigint> = {
  int: (value, seed) => finish(mixInt(BigInt.asUintN(64, seed + PRIME_5 + 4n), value)),
  long: (value, seed) => finish(mixLong(BigInt.asUintN(64, seed + PRIME_5 + 8n), value)),
  bytes(bytes, seed) {
    const { length } = bytes;
    const view = new DataView(bytes.buffer, bytes.byteOffset, length);
    let at = length - (length % STRIPE_BYTES);
    let hash = wrap((at ? mixStripes(view, at, seed) : seed + PRIME_5) + BigInt(length));
    for (; at + 8 <= length; at += 8) hash = mixLong(hash, view.getBigUint64(at, true));
    for (; at + 4 <= length; at += 4) hash = mixInt(hash, view.getUint32(at, true));
    for (; at < length; at++) hash = mixByte(hash, bytes[at]);
    return finish(hash);
  },
};
