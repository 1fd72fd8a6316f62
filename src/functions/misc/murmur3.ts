import { viewOf } from "../../columns/byte-ranges.ts";
import { wordsOfLong } from "../../columns/words.ts";
import type { DataType } from "../../types/data-type.ts";
import { type HashAlgorithm, type ValueHasher, valueHasher } from "./value-hash.ts";

const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

function mix(hash: number, word: number): number {
  const scrambled = Math.imul(rotate(Math.imul(word, 0xcc9e2d51), 15), 0x1b873593);
  return (Math.imul(rotate(hash ^ scrambled, 13), 5) + 0xe6546b64) | 0;
}

function finish(mixed: number, length: number): number {
  let hash = mixed ^ length;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

/** Spark's Murmur3, which departs from the standard by mixing each trailing byte as a signed word of its own. */
export const MURMUR3: HashAlgorithm<number> = {
  int: (value, seed) => finish(mix(seed, value), 4),
  long(value, seed) {
    const words = wordsOfLong(value);
    return finish(mix(mix(seed, words[0]), words[1]), 8);
  },
  bytes(data, start, end, seed) {
    let hash = seed;
    let at = start;
    for (; at + 4 <= end; at += 4) hash = mix(hash, data.getInt32(at, true));
    for (; at < end; at++) hash = mix(hash, data.getInt8(at));
    return finish(hash, end - start);
  },
};

export const murmur3OfBytes = (bytes: Uint8Array, seed: number): number =>
  MURMUR3.bytes(viewOf(bytes), 0, bytes.length, seed);

export const HASH_SEED = 42;

/** As Spark's `hash` and hash partitioning: start from `HASH_SEED`, and pass each column's hash on as the next seed. */
export const murmur3 = (type: DataType): ValueHasher<number> => valueHasher(type, MURMUR3);
