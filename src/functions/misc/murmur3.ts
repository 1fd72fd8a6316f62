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
  bytes(bytes, seed) {
    let hash = seed;
    let at = 0;
    for (; at + 4 <= bytes.length; at += 4) {
      hash = mix(hash, bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24));
    }
    for (; at < bytes.length; at++) hash = mix(hash, (bytes[at] << 24) >> 24);
    return finish(hash, bytes.length);
  },
};

export const HASH_SEED = 42;

/** As Spark's `hash` and hash partitioning: start from `HASH_SEED`, and pass each column's hash on as the next seed. */
export const murmur3 = (type: DataType): ValueHasher<number> => valueHasher(type, MURMUR3);
