import fc from "fast-check";
import { expect, test } from "vitest";
import { byteTable } from "../../src/columns/byte-ranges.ts";
import { slice } from "../../src/columns/select.ts";
import { valuesOf, vectorOf } from "../../src/columns/values.ts";
import { scannedByKernel, scannedByRows } from "../../src/formats/json/members.ts";
import { plainValue } from "../../src/formats/text/plain-cells.ts";
import { POWERS_OF_TEN } from "../../src/functions/kernels/plain-text.ts";
import { numberPrinter } from "../../src/functions/kernels/printing.ts";
import { readCells, withoutHazards } from "../../src/kernels/cells.ts";
import { findByte, joinRanges } from "../../src/kernels/strings.ts";
import { DOUBLE, decimalType, INT, LONG, STRING } from "../../src/types/data-type.ts";

const SEEDED = { seed: 9, numRuns: 25 };

/** Enough for a kernel. Fewer rows take the row form. */
const many = <Row>(row: fc.Arbitrary<Row>) => fc.array(row, { minLength: 256, maxLength: 300 });

function rangesOf(texts: string[]) {
  const { data, offsets } = vectorOf(texts, STRING);
  return { data: Buffer.from(data), starts: offsets.slice(0, -1), ends: offsets.slice(1) };
}

const padded = (most: number, width: number) => fc.nat(most).map((n) => String(n).padStart(width, "0"));
const dates = fc.oneof(
  fc.tuple(padded(9999, 4), padded(13, 2), padded(32, 2)).map((parts) => parts.join("-")),
  fc.constantFrom("0000-02-29", "1900-02-29", "2000-02-29", "2024-02-29", "2023-02-29", "2023-02-28"),
  padded(12, 2).chain((month) => fc.constantFrom(`2021-${month}-30`, `2021-${month}-31`)),
);
const cells = fc.oneof(
  dates,
  fc.integer().map((n) => String(2 * n)),
  fc.string({ unit: fc.constantFrom(..."0123456789.-"), maxLength: 17 }),
  fc.string({ unit: fc.constantFrom(..."019.-e +"), maxLength: 4 }),
);

test.each([
  ["int", -1],
  ["long", -1],
  ["double", -1],
  ["decimal", 2],
  ["date", -1],
])("cells are read as the row form reads them: %s", (kind, scale) => {
  const limit = kind === "decimal" ? 1e9 : 2 ** 53;
  const property = fc.property(many(cells), (texts) => {
    const { data, starts, ends } = rangesOf(texts);
    const validity = Uint8Array.from(texts, (_, row) => +(row % 9 > 0));
    const expected = texts.map((_, row) => (validity[row] ? plainValue(kind, data, starts[row], ends[row], scale) : 0));
    const reading = { kind, scale, limit, powersOfTen: POWERS_OF_TEN };
    const { values, hardRows } = readCells(reading, data, { starts, ends, validity });
    const signless = (value) => (kind === "double" ? value : value + 0);
    expect(Array.from(values, Number)).toEqual(
      expected.map((value) => (Math.abs(value) < limit ? signless(value) : 0)),
    );
    const bounds = Int32Array.from(
      texts.flatMap((_, row) => [0, 1, ...(validity[row] ? [starts[row], ends[row]] : [-1, -1])]),
    );
    const fromGrid = readCells(reading, data, { bounds, width: 2, column: 1 });
    expect(fromGrid.values).toEqual(values);
    expect([...fromGrid.validity]).toEqual(texts.map((text, row) => validity[row] & +(text !== "")));
    expect([...hardRows]).toEqual([...expected.keys()].filter((row) => !(Math.abs(expected[row]) < limit)));
  });
  fc.assert(property, SEEDED);
});

test.each([
  [INT, fc.integer()],
  [LONG, fc.oneof(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.bigInt(-(2n ** 53n) - 2n, 2n ** 53n + 2n))],
  [decimalType(18, 6), fc.oneof(fc.bigInt(-999n, 999n), fc.bigInt(-(10n ** 17n), 10n ** 17n))],
  [
    DOUBLE,
    fc.oneof(
      fc.double(),
      fc.constantFrom(0, -0, 1e-3, 1e7),
      fc.tuple(fc.integer(), fc.nat(10)).map(([n, places]) => n / 10 ** places),
    ),
  ],
])("numbers are written as the row form writes them: %o", (type, number) => {
  const printed = (vector) => {
    const hardRows = [];
    return valuesOf(numberPrinter(type)(vector, hardRows), STRING).map((text, row) =>
      hardRows.includes(row) ? "hard" : text,
    );
  };
  const property = fc.property(many(fc.option(number)), (values) => {
    const vector = vectorOf(values, type);
    expect(printed(vector)).toEqual([...printed(slice(vector, 0, 150)), ...printed(slice(vector, 150, values.length))]);
  });
  fc.assert(property, SEEDED);
});

test("strings with a hazard are told from the others", () => {
  const text = fc.string({
    unit: fc.constantFrom(..."abcdefghijklmnopqrstuvwxyzé #,\n\x7f"),
    maxLength: 40,
    size: "max",
  });
  const property = fc.property(many(text), fc.constantFrom(/[,\n]/, /[^ -~]/), (texts, hazard) => {
    const anywhere = byteTable((byte) => hazard.test(String.fromCharCode(byte)));
    const atEnds = byteTable((byte) => byte === 32);
    const flags = withoutHazards(vectorOf(texts, STRING), anywhere, atEnds, new Uint8Array(texts.length).fill(1));
    expect([...flags]).toEqual(texts.map((text) => +!(hazard.test(text) || /^ | $|^$/.test(text))));
  });
  fc.assert(property, SEEDED);
});

test("ranges of several sources are joined row by row", () => {
  const text = fc.string({ maxLength: 70, size: "max" });
  const property = fc.property(many(fc.tuple(text, fc.string(), text)), (rows) => {
    const joined = joinRanges(
      [0, 1, 2].map((i) => rangesOf(rows.map((row) => row[i]))),
      rows.length,
    );
    expect(valuesOf({ layout: "bytes", ...joined }, STRING)).toEqual(rows.map((row) => row.join("")));
  });
  fc.assert(property, SEEDED);
});

const names = ["a", "é", undefined, "a rather long name", "a rather long name too", ""];
const key = fc.constantFrom("other", 'quo"te', ...names.filter((name) => name !== undefined));
const value = fc.oneof(
  fc.jsonValue({ maxDepth: 2, stringUnit: "binary-ascii" }),
  fc.integer(),
  fc.double(),
  fc.string(),
  fc.boolean(),
);
const gaps = fc.constantFrom("", "", " \t");
const lineOf = (members, gap) =>
  `${gap}{${members.map((member) => member.map((part) => gap + JSON.stringify(part) + gap).join(":"))}}`;
const anyLine = fc.tuple(fc.array(fc.tuple(key, value), { maxLength: 4 }), gaps).map((parts) => lineOf(...parts));
const damaged = (whole) =>
  fc
    .tuple(whole, fc.nat(), fc.constantFrom("", ...'"\\,:{}[]0e.-u '))
    .map(([line, at, mark]) => line.slice(0, at % line.length) + mark + line.slice((at % line.length) + 1));

function expectSameScans(lines) {
  const { data, ...ranges } = rangesOf(lines.map((line) => `${line}\n`));
  ranges.ends = ranges.ends.map((end) => end - 1);
  expect(scannedByKernel(data, ranges, names)).toEqual(scannedByRows(data, ranges, names));
}

test("lines of JSON, whole or damaged, are scanned as the row form scans them", () => {
  fc.assert(fc.property(many(fc.oneof(anyLine, damaged(anyLine))), expectSameScans), SEEDED);
});

test("so are lines that are mostly laid out alike", () => {
  const files = fc.tuple(fc.uniqueArray(key, { minLength: 1, maxLength: 6 }), gaps).chain(([keys, gap]) => {
    const members = fc.tuple(...keys.map((name) => fc.option(fc.tuple(fc.constant(name), value), { freq: 10 })));
    const usual = members.map((some) => lineOf(some.filter(Boolean), gap));
    const odd = fc.oneof(anyLine, damaged(usual), damaged(usual), fc.constant(""));
    return many(fc.oneof({ arbitrary: usual, weight: 5 }, { arbitrary: odd, weight: 1 }));
  });
  fc.assert(fc.property(files, expectSameScans), { ...SEEDED, numRuns: 40 });
});

test("a byte is found wherever it is", () => {
  const bytes = fc.array(fc.nat(70), { minLength: 600, maxLength: 700 });
  const property = fc.property(bytes, fc.nat(63), (sizes, tail) => {
    const text = Buffer.from(sizes.map((size) => `${"x".repeat(size)}\n`).join("") + "y".repeat(tail));
    expect([...findByte(text, 10)]).toEqual([...text.keys()].filter((at) => text[at] === 10));
  });
  fc.assert(property, SEEDED);
});
