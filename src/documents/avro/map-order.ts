import { rowComparator } from "../../columns/compare.ts";
import { takeRows } from "../../columns/select.ts";
import type { BytesVector, ListVector, StructVector } from "../../columns/vector.ts";
import { spend } from "../../guard/guard.ts";
import { decodeUtf8 } from "../../types/utf8.ts";

// Spark passes each Avro map through a Java hash table, so its entries come in that table's order, and of two with one
// key the later value stays.

export interface HashTable {
  readonly hash: (data: Uint8Array, start: number, end: number) => number;
  /** How many buckets it starts with, at the least. */
  readonly buckets: number;
}

export function hashOfBytes(data: Uint8Array, start: number, end: number): number {
  let hash = 1;
  for (let at = start; at < end; at++) hash = (Math.imul(31, hash) + ((data[at] << 24) >> 24)) | 0;
  return hash;
}

export function hashOfString(data: Uint8Array, start: number, end: number): number {
  const text = decodeUtf8(data, start, end);
  let hash = 0;
  for (let i = 0; i < text.length; i++) hash = (Math.imul(31, hash) + text.charCodeAt(i)) | 0;
  return hash;
}

export function inHashOrder(maps: ListVector, table: HashTable): ListVector {
  const entries = maps.elements as StructVector;
  const [keys, values] = entries.children;
  const { data, offsets: keyOffsets } = keys as BytesVector;
  const compareKeys = rowComparator(keys, keys);
  const hashes = new Int32Array(entries.length);
  const keyRows = new Int32Array(maps.offsets[maps.length] - maps.offsets[0]);
  const valueRows = new Int32Array(keyRows.length);
  /** For the first entry with a key, the last. */
  const lasts = new Int32Array(entries.length);
  const offsets = new Int32Array(maps.length + 1);
  let length = 0;
  for (let row = 0; row < maps.length; row++) {
    const all: number[] = [];
    for (let entry = maps.offsets[row]; entry < maps.offsets[row + 1]; entry++) {
      spend();
      const hash = table.hash(data, keyOffsets[entry], keyOffsets[entry + 1]);
      hashes[entry] = hash ^ (hash >>> 16);
      all.push(entry);
    }
    const firsts: number[] = [];
    for (const entry of all.sort((a, b) => hashes[a] - hashes[b] || compareKeys(a, b))) {
      if (firsts.length === 0 || compareKeys(firsts[firsts.length - 1], entry) !== 0) firsts.push(entry);
      lasts[firsts[firsts.length - 1]] = entry;
    }
    let { buckets } = table;
    while (firsts.length > 0.75 * buckets) buckets *= 2;
    const mask = buckets - 1;
    for (const entry of firsts.sort((a, b) => (hashes[a] & mask) - (hashes[b] & mask) || a - b)) {
      keyRows[length] = entry;
      valueRows[length++] = lasts[entry];
    }
    offsets[row + 1] = length;
  }
  const children = [
    takeRows(keys, keyRows.subarray(0, length), false),
    takeRows(values, valueRows.subarray(0, length), false),
  ];
  return { ...maps, offsets, elements: { layout: "struct", length, validity: undefined, children } };
}
