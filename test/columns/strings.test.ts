import fc from "fast-check";
import { expect, test } from "vitest";
import { take } from "../../src/columns/select.ts";
import { passingReaderOf, valuesOf, vectorOf } from "../../src/columns/values.ts";
import { STRING } from "../../src/types/data-type.ts";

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
