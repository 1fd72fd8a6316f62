import fc from "fast-check";
import { expect, test } from "vitest";
import { slice } from "../../src/columns/select.ts";
import { spell, spellByRows } from "../../src/columns/spelling.ts";
import { valuesOf, vectorOf } from "../../src/columns/values.ts";
import {
  extremeStrings,
  findPiece,
  replacePiece,
  sortInKernel,
  stripSizes,
  takeStrings,
} from "../../src/kernels/strings.ts";
import { STRING } from "../../src/types/data-type.ts";

const SEEDED = { seed: 7, numRuns: 60 };

const letter = fc.constantFrom("a", "a", "b", "\0", "c");
const text = fc.oneof(
  fc.string({ unit: letter, maxLength: 9 }),
  fc.string({ unit: letter, maxLength: 70, size: "max" }),
);
const texts = fc.array(text, { minLength: 256, maxLength: 400 });
const piece = fc.string({ unit: letter, minLength: 2, maxLength: 5 });

/** A slice, so that its offsets do not start at 0 and other bytes lie around it. */
const stringsOf = (values: string[]) => slice(vectorOf(["before", ...values, "aabb"], STRING), 1, values.length + 1);
const textsOf = (strings) => valuesOf({ layout: "bytes", ...strings }, STRING);

test("strings are taken at any rows, unless they are too large", () => {
  const property = fc.property(texts, fc.array(fc.nat(), { minLength: 256, maxLength: 400 }), (values, picks) => {
    const rows = Int32Array.from(picks, (pick) => (pick % (values.length + 1)) - 1);
    const expected = Array.from(rows, (row) => values[row] ?? "");
    expect(textsOf(takeStrings(stringsOf(values), rows, 2 ** 20))).toEqual(expected);
    expect(takeStrings(stringsOf(values), rows, expected.join("").length - 1)).toBeUndefined();
  });
  fc.assert(property, SEEDED);
});

test("strings are read from behind their sizes, unless the bytes end too soon", () => {
  const property = fc.property(texts, (values) => {
    const stored = Buffer.concat(values.flatMap((value) => [Uint8Array.of(value.length, 0, 0, 0), Buffer.from(value)]));
    expect(textsOf(stripSizes(stored, values.length))).toEqual(values);
    expect(stripSizes(stored.subarray(0, -1), values.length)).toBeUndefined();
    expect(stripSizes(stored, values.length + 1)).toBeUndefined();
  });
  fc.assert(property, SEEDED);
});

test("so are the strings of a page that takes many steps", () => {
  const values = Array.from({ length: 30_000 }, (_, row) => "abcdefg".repeat(row % 6));
  const stored = Buffer.concat(values.flatMap((value) => [Uint8Array.of(value.length, 0, 0, 0), Buffer.from(value)]));
  expect(textsOf(stripSizes(stored, values.length))).toEqual(values);
});

test("the kernel spells and hashes strings as the row form does", () => {
  const property = fc.property(texts, (values) => {
    const { length } = values;
    const [quick, slow] = [spell, spellByRows].map((form) => {
      const { words, starts, hashes } = form(stringsOf(values), 0, length);
      return [words.slice(0, starts[length]), starts.slice(0, length + 1), hashes.slice(0, length)];
    });
    expect(quick).toEqual(slow);
  });
  fc.assert(property, SEEDED);
});

test("a piece is found everywhere, and replaced from the left in each row", () => {
  const property = fc.property(texts, piece, fc.string({ maxLength: 3 }), (values, wanted, other) => {
    const strings = stringsOf(values);
    const all = values.join("");
    const places = [...all].flatMap((_, at) => (all.startsWith(wanted, at) ? [strings.offsets[0] + at] : []));
    fc.pre(places.length < all.length / 4);
    expect([...findPiece(strings, Buffer.from(wanted))]).toEqual(places);
    const replaced = replacePiece(strings, Buffer.from(wanted), Buffer.from(other), 2 ** 20);
    expect(textsOf(replaced)).toEqual(values.map((value) => value.split(wanted).join(other)));
  });
  fc.assert(property, SEEDED);
});

test("strings that share long beginnings are sorted by their bytes", () => {
  const property = fc.property(texts, fc.nat(20), (endings, shared) => {
    const values = endings.map((ending, row) => "a".repeat(row % 3 ? shared : 0) + ending);
    const rows = Int32Array.from(values.keys());
    expect(sortInKernel(stringsOf(values), rows)).toBe(true);
    expect(Array.from(rows, (row) => values[row])).toEqual(values.toSorted());
  });
  fc.assert(property, SEEDED);
});

test("the least and the greatest string are found among those that are not NULL", () => {
  const property = fc.property(texts, fc.nat(20), (endings, shared) => {
    const values = endings.map((ending) => "a".repeat(shared) + ending);
    const validity = Uint8Array.from(values, (_, row) => +(row % 3 > 0));
    const sorted = values.filter((_, row) => validity[row]).toSorted();
    expect(extremeStrings(stringsOf(values), validity, [-1, 1]).map((row) => values[row])).toEqual([
      sorted[0],
      sorted.at(-1),
    ]);
    expect(extremeStrings(stringsOf(values), validity.fill(0), [1])).toEqual([-1]);
  });
  fc.assert(property, SEEDED);
});
