import fc from "fast-check";
import { expect, test } from "vitest";
import { take } from "../../src/columns/select.ts";
import { passingReaderOf, readerOf, valuesOf, vectorOf } from "../../src/columns/values.ts";
import { STRING } from "../../src/types/data-type.ts";
import { encodeUtf8 } from "../../src/types/utf8.ts";

const ASCII = ["a", "\0", "b".repeat(700)];
const columns = fc.oneof(
  ...[ASCII, [...ASCII, ...ASCII, ...ASCII, "é", "😀", "\udcff"]].map((units) =>
    fc.array(fc.option(fc.string({ unit: fc.constantFrom(...units), maxLength: 4 })), {
      minLength: 1,
      maxLength: 60,
      size: "max",
    }),
  ),
);

test("strings come out of a vector as they went in, in any order", () =>
  fc.assert(
    fc.property(columns, fc.array(fc.nat()), (texts, jumps) => {
      const vector = vectorOf(texts, STRING);
      const rows = [...texts.keys(), ...jumps.map((jump) => jump % texts.length), ...texts.keys()];
      const expected = rows.map((row) => texts[row]);
      expect(rows.map(passingReaderOf(vector, STRING))).toEqual(expected);
      expect(valuesOf(take(vector, Int32Array.of(-1, ...rows)), STRING)).toEqual([null, ...expected]);
    }),
    { seed: 3, numRuns: 200 },
  ));

test("many strings are converted at once as each would be alone, in whatever order they are read", () => {
  // The lone surrogates stand for bytes that are valid only together.
  const unit = fc.constantFrom("a", "é", "€", "😀", "\udcc3", "\udca9", "\ud83d", "\ude00", "é".repeat(400));
  const texts = fc.array(fc.option(fc.oneof(fc.string({ unit, maxLength: 2 }), fc.stringMatching(/^[aé€]{0,3}$/))), {
    maxLength: 40,
    size: "max",
  });
  const valid = fc.array(fc.constantFrom("a", "", "é€", "😀", "€".repeat(333)), { maxLength: 40, size: "max" });
  const property = fc.property(fc.oneof(texts, valid), fc.array(fc.nat()), (items, jumps) => {
    const vector = vectorOf(items, STRING);
    const { data, offsets } = vector;
    const stored = items.map((_, row) => Buffer.from(data.subarray(offsets[row], offsets[row + 1])));
    expect(stored).toEqual(items.map((item) => Buffer.from(encodeUtf8(item ?? ""))));
    const rows = [...items.keys(), ...jumps.map((jump) => jump % items.length), ...items.keys()].filter(
      (row) => row >= 0,
    );
    expect(rows.map(passingReaderOf(vector, STRING))).toEqual(rows.map(readerOf(vector, STRING)));
  });
  fc.assert(property, { seed: 3, numRuns: 500 });
});
