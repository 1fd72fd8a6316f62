import fc from "fast-check";
import decompressor from "unbzip2-stream";
import { expect, test } from "vitest";
import { bzip2Compressor } from "../../src/formats/text/bzip2/compress.ts";

function roundTrip(pieces: readonly Uint8Array[]): { restored: Buffer; size: number } {
  const compressor = bzip2Compressor();
  const stored = Buffer.concat([...pieces.flatMap((piece) => compressor.write(piece)), ...compressor.end()]);
  const restored: Buffer[] = [];
  const stream = decompressor();
  stream.on("data", (bytes: Buffer) => restored.push(bytes));
  stream.write(stored);
  stream.end();
  return { restored: Buffer.concat(restored), size: stored.length };
}

test("another decoder restores any bytes, runs and repeats included", () => {
  const repeated = fc
    .tuple(fc.uint8Array({ maxLength: 3 }), fc.integer({ min: 1, max: 600 }))
    .map(([unit, count]) => Buffer.concat(new Array(count).fill(unit)));
  fc.assert(
    fc.property(fc.array(fc.oneof(repeated, fc.uint8Array({ maxLength: 300 })), { maxLength: 4 }), (pieces) => {
      expect(roundTrip(pieces).restored.equals(Buffer.concat(pieces))).toBe(true);
    }),
    { seed: 1, numRuns: 150 },
  );
});

test("text of several blocks is restored, and is much smaller", () => {
  const text = Buffer.from(Array.from({ length: 20_000 }, (_, i) => `${i},aaaa,item ${i % 7}\n`).join(""));
  const { restored, size } = roundTrip([text.subarray(0, 1000), text.subarray(1000)]);
  expect(restored.equals(text)).toBe(true);
  expect(size).toBeLessThan(text.length / 5);
});
