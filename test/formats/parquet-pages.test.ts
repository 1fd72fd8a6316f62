import fc from "fast-check";
import { snappyCompressor, snappyUncompress } from "hysnappy";
import { expect, test } from "vitest";
import { PageIndexes } from "../../src/formats/parquet/indexes.ts";
import { encodeRuns } from "../../src/formats/parquet/runs.ts";
import { decompressSnappy } from "../../src/formats/parquet/snappy.ts";
import { compressSnappy } from "../../src/formats/parquet/snappy-compress.ts";

const SEEDED = { seed: 1, numRuns: 200 };
const compress = snappyCompressor();

const repetitive = fc
  .array(fc.tuple(fc.uint8Array({ minLength: 1, maxLength: 300, size: "medium" }), fc.integer({ min: 1, max: 40 })))
  .map((pieces) => Buffer.concat(pieces.flatMap(([bytes, times]) => new Array(times).fill(bytes))));

test("Snappy expands what a library has compressed", () => {
  const property = fc.property(repetitive, (bytes) => bytes.equals(decompressSnappy(compress(bytes), bytes.length)));
  fc.assert(property, SEEDED);
});

test.each([0, 1, 57_344, 57_345, 300_000])("a library expands %i bytes that were compressed in pieces", (size) => {
  const bytes = Buffer.from(Array.from({ length: size }, (_, i) => (i * i) >> 9));
  expect(bytes.equals(snappyUncompress(compressSnappy(bytes), size))).toBe(true);
});

test("Snappy takes a page that is larger than the memory it keeps", () => {
  const bytes = Buffer.alloc(9 * 2 ** 20, "a page, ");
  expect(bytes.equals(decompressSnappy(compress(bytes), bytes.length))).toBe(true);
});

test.each([
  ["a copy from before the start", [5, 0, 97, 1, 2], 5],
  ["a literal beyond the input", [3, 8, 97], 3],
  ["too little output", [2, 0, 97], 2],
  ["too much output", [2, 0, 97, 1, 1], 2],
])("Snappy refuses %s", (_, stored, size) => {
  expect(() => decompressSnappy(Uint8Array.from(stored), size)).toThrow("size");
});

test("any rows of a page's indexes are read as they were written", () => {
  const pages = fc.integer({ min: 1, max: 24 }).chain((width) => {
    const index = fc.nat(2 ** width - 1);
    const packed = fc.array(index, { minLength: 16, maxLength: 16 });
    const repeated = fc.tuple(index, fc.integer({ min: 1, max: 20 })).map(([value, n]) => new Array(n).fill(value));
    return fc.tuple(fc.constant(width), fc.array(fc.oneof(packed, repeated), { minLength: 1 }));
  });
  const property = fc.property(pages, fc.nat(), fc.array(fc.nat()), ([width, runs], from, picks) => {
    const all = runs.flat();
    const bytes = Buffer.concat([Uint8Array.of(width), ...runs.map((run) => encodeRuns(Int32Array.from(run), width))]);
    const indexes = new PageIndexes(bytes, all.length);
    const start = from % all.length;
    const wanted = all.slice(start);
    const rows = Int32Array.from(picks, (pick) => pick % wanted.length).sort();
    expect(indexes.read(start, wanted.length, undefined, 2 ** width)).toEqual(Int32Array.from(wanted));
    expect(indexes.read(start, wanted.length, rows, 2 ** width)).toEqual(rows.map((row) => wanted[row]));
    expect(indexes.read(start, wanted.length, undefined, Math.max(...wanted))).toBeUndefined();
  });
  fc.assert(property, SEEDED);
});
