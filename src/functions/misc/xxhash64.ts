import { xxhashNumbers } from "../../kernels/numbers.ts";
import { xxhashStrings } from "../../kernels/strings.ts";
import type { HashAlgorithm } from "./value-hash.ts";

const PRIME_1 = 0x9e3779b185ebca87n;
const PRIME_2 = 0xc2b2ae3d27d4eb4fn;
const PRIME_3 = 0x165667b19e3779f9n;
const PRIME_4 = 0x85ebca77c2b2ae63n;
const PRIME_5 = 0x27d4eb2f165667c5n;

// V8 uses machine words only where it sees each step cut to 64 bits in the same function, and each shift's distance.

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

/** The hash so far, then the four lanes. A variable that a loop changes would be a new `bigint` on each turn. */
const STATE = new BigUint64Array(5);

function mixStripes(data: DataView, start: number, end: number): void {
  STATE[1] = BigInt.asUintN(64, STATE[0] + PRIME_1 + PRIME_2);
  STATE[2] = BigInt.asUintN(64, STATE[0] + PRIME_2);
  STATE[3] = STATE[0];
  STATE[4] = BigInt.asUintN(64, STATE[0] - PRIME_1);
  for (let at = start, lane = 0; at < end; at += 8, lane = (lane + 1) & 3)
    STATE[lane + 1] = round(STATE[lane + 1], wordAt(data, at));
  const a = STATE[1];
  const b = STATE[2];
  const c = STATE[3];
  const d = STATE[4];
  STATE[0] = BigInt.asUintN(
    64,
    ((a << 1n) | (a >> 63n)) + ((b << 7n) | (b >> 57n)) + ((c << 12n) | (c >> 52n)) + ((d << 18n) | (d >> 46n)),
  );
  for (let lane = 1; lane <= 4; lane++)
    STATE[0] = BigInt.asUintN(64, (STATE[0] ^ round(0n, STATE[lane])) * PRIME_1 + PRIME_4);
}

const WORD = new BigUint64Array(1);
const HALVES = new Int32Array(WORD.buffer);

/** Node 20 does not optimize `getBigUint64`. */
function wordAt(data: DataView, at: number): bigint {
  HALVES[0] = data.getInt32(at, true);
  HALVES[1] = data.getInt32(at + 4, true);
  return WORD[0];
}

export const XXHASH64: HashAlgorithm<bigint> = {
  int: (value, seed) => finish(mixInt(BigInt.asUintN(64, seed + PRIME_5 + 4n), value)),
  long: (value, seed) => finish(mixLong(BigInt.asUintN(64, seed + PRIME_5 + 8n), value)),
  strings: (vector, hashes) => hashes instanceof BigInt64Array && xxhashStrings(vector, vector.validity, hashes),
  integers: (values, validity, hashes) => hashes instanceof BigInt64Array && xxhashNumbers(values, validity, hashes),
  bytes(data, start, end, seed) {
    let at = end - ((end - start) % STRIPE_BYTES);
    STATE[0] = seed;
    if (at > start) mixStripes(data, start, at);
    else STATE[0] = BigInt.asUintN(64, STATE[0] + PRIME_5);
    STATE[0] = BigInt.asUintN(64, STATE[0] + BigInt(end - start));
    for (; at + 8 <= end; at += 8) STATE[0] = mixLong(STATE[0], wordAt(data, at));
    for (; at + 4 <= end; at += 4) STATE[0] = mixInt(STATE[0], data.getInt32(at, true));
    for (; at < end; at++) STATE[0] = mixByte(STATE[0], data.getUint8(at));
    return finish(STATE[0]);
  },
};
