import { createHash } from "node:crypto";
import fc from "fast-check";
import { expect, test } from "vitest";
import { DenseKeys, integerBounds } from "../../src/columns/dense-keys.ts";
import { valuesOf, vectorOf } from "../../src/columns/values.ts";
import { compareNumbers } from "../../src/kernels/comparison.ts";
import { divideDecimals } from "../../src/kernels/decimal.ts";
import { digester } from "../../src/kernels/digests.ts";
import { combineExact, sumExact, TOTALS_WIDTH } from "../../src/kernels/exact.ts";
import { connect, intersect, listFlagged } from "../../src/kernels/flags.ts";
import { findBounds, matchKeys } from "../../src/kernels/keys.ts";
import { sortDoubles } from "../../src/kernels/numbers.ts";
import { decimalType, INT, LONG } from "../../src/types/data-type.ts";

const SEEDED = { seed: 3, numRuns: 200 };

const rowsOf = <Row>(row: fc.Arbitrary<Row>) => fc.array(row, { minLength: 8, maxLength: 90, size: "max" });
const flags = (values: unknown[]) => Uint8Array.from(values, (value) => +!!value);

test("flags are listed and intersected", () => {
  const property = fc.property(rowsOf(fc.tuple(fc.boolean(), fc.boolean())), fc.constantFrom(0, 1), (rows, wanted) => {
    const first = flags(rows.map(([a]) => a));
    const expected = [...rows.keys()].filter((row) => first[row] === wanted);
    expect([...listFlagged(first, rows.length, wanted)]).toEqual(expected);
    expect(intersect(first, flags(rows.map(([, b]) => b)), rows.length)).toEqual(flags(rows.map(([a, b]) => a && b)));
  });
  fc.assert(property, SEEDED);
});

test("AND and OR follow SQL's three values, whatever lies under a NULL", () => {
  const truth = fc.record({ value: fc.boolean(), isKnown: fc.boolean() });
  const property = fc.property(rowsOf(fc.tuple(truth, truth)), fc.boolean(), (rows, decisive) => {
    const side = (i: number) => ({
      values: flags(rows.map((row) => row[i].value)),
      validity: rows.every((row) => row[i].isKnown) ? undefined : flags(rows.map((row) => row[i].isKnown)),
    });
    const expected = rows.map((row) => {
      if (row.some(({ value, isKnown }) => isKnown && value === decisive)) return decisive;
      return row.every(({ isKnown }) => isKnown) ? !decisive : null;
    });
    const { values, validity } = connect(side(0), side(1), rows.length, +decisive);
    expect(Array.from(values, (value, row) => (validity?.[row] === 0 ? null : value === 1))).toEqual(expected);
  });
  fc.assert(property, SEEDED);
});

test.each([
  [Int32Array, fc.oneof(fc.integer(), fc.nat(3))],
  [BigInt64Array, fc.oneof(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.constantFrom(0n, 1n, 2n ** 32n, -1n))],
  [Float64Array, fc.oneof(fc.double(), fc.constantFrom(0, -0, Number.NaN, Number.POSITIVE_INFINITY))],
])("numbers are compared in Spark's order: %o", (Kind, number) => {
  const isLess = (a, b) => a < b || (!Number.isNaN(a) && Number.isNaN(b));
  const options = fc.record({ less: fc.boolean(), flip: fc.boolean(), constant: fc.constantFrom(-1, 0, 1) });
  const property = fc.property(rowsOf(fc.tuple(number, number)), options, (pairs, { less, flip, constant }) => {
    const [left, right] = [0, 1].map((i) => ({
      values: Kind.from(pairs, (pair) => (i === constant ? pairs[0] : pair)[i]),
      isConstant: i === constant,
    }));
    const holds = (a, b) => (less ? isLess(a, b) : !isLess(a, b) && !isLess(b, a)) !== flip;
    const expected = flags(pairs.map((_, row) => holds(left.values[row], right.values[row])));
    expect(compareNumbers(left, right, pairs.length, less, +flip)).toEqual(expected);
  });
  fc.assert(property, SEEDED);
});

test("decimals are divided as bigints divide them, or left to the caller", () => {
  const number = fc.nat(66).chain((bits) => fc.bigInt(-(2n ** BigInt(bits)), 2n ** BigInt(bits)));
  const wide = (values: bigint[]) => BigInt64Array.from(values.flatMap((value) => [value, value >> 64n]));
  const abs = (value: bigint) => (value < 0n ? -value : value);
  const property = fc.property(rowsOf(fc.tuple(number, number)), fc.nat(38), fc.nat(37), (pairs, shift, digits) => {
    const factor = 10n ** BigInt(shift);
    const limit = 10n ** BigInt(digits + 1);
    const results = new BigInt64Array(2 * pairs.length);
    const [left, right] = [0, 1].map((i) => wide(pairs.map((pair) => pair[i])));
    const hardRows = divideDecimals(left, right, pairs.length, factor, limit, results);
    for (const [row, [a, b]] of pairs.entries()) {
      const size = b && (2n * abs(a) * factor + abs(b)) / (2n * abs(b));
      const isPlain =
        b !== 0n && size < limit && abs(a) < 2n ** 63n && abs(b) < 2n ** 63n && abs(a) * factor < 2n ** 124n;
      if (hardRows.includes(row)) expect(isPlain).toBe(false);
      else {
        expect(b !== 0n && size < limit).toBe(true);
        expect(results.slice(2 * row, 2 * row + 2)).toEqual(wide([a < 0n !== b < 0n ? -size : size]));
      }
    }
  });
  fc.assert(property, SEEDED);
});

test.each(["md5", "sha256"])("%s gives Node's digests, at every length of the last block", (algorithm) => {
  const data = Uint8Array.from({ length: 30_000 }, (_, i) => (i * i) >> 3);
  const offsets = Int32Array.from({ length: 201 }, (_, i) => 5 + (i * (i - 1)) / 2);
  const expected = Array.from(offsets.subarray(1), (end, i) =>
    createHash(algorithm).update(data.subarray(offsets[i], end)).digest("hex"),
  );
  expect(Buffer.from(digester(algorithm)(data, offsets, 200)).toString()).toBe(expected.join(""));
});

test.each([
  [INT, Number, [-(2 ** 31), -40, 2 ** 31 - 200], [0]],
  [LONG, BigInt, [-(2 ** 40), -40, 2 ** 32 - 30], [0, 0, 2 ** 32, -(2 ** 32)]],
])("keys are found in a bitmap, with their ranks: %o", (type, asKey, starts, shifts) => {
  const probe = fc.option(fc.tuple(fc.nat(199), fc.constantFrom(...starts), fc.constantFrom(...shifts)));
  const members = fc.uniqueArray(fc.integer({ min: 20, max: 150 }), { minLength: 1, size: "medium" });
  const property = fc.property(fc.constantFrom(...starts), members, rowsOf(probe), (start, offsets, probes) => {
    const sorted = offsets.map((offset) => start + offset).sort((a, b) => a - b);
    const own = vectorOf(sorted.map(asKey), type);
    const keys = probes.map((parts) => parts && parts[0] + parts[1] + parts[2]);
    const { values, validity } = vectorOf(
      keys.map((key) => (key === null ? null : asKey(key))),
      type,
    );
    const rows = Int32Array.from(keys.keys()).filter((row) => sorted.includes(keys[row]));
    const found = matchKeys(DenseKeys.of(own, integerBounds(own), false), values, validity, keys.length);
    expect(found).toEqual({ rows, ids: rows.map((row) => sorted.indexOf(keys[row])) });
  });
  fc.assert(property, SEEDED);
});

const WIDE = decimalType(38, 0);
const exactType = fc.constantFrom(LONG, WIDE);

test("products and sums are exact wherever the operands' magnitudes allow them", () => {
  const numbers = fc
    .integer({ min: 1, max: 62 })
    .chain((bits) => rowsOf(fc.bigInt(-(1n << BigInt(bits)), 1n << BigInt(bits))));
  const side = fc.record({
    rows: numbers,
    type: exactType,
    isConstant: fc.boolean(),
    factor: fc.constantFrom(1, -1, 100),
  });
  const property = fc.property(fc.boolean(), side, side, exactType, (multiplies, left, right, type) => {
    const length = Math.min(left.rows.length, right.rows.length);
    const [a, b] = [left, right].map((one) => ({
      ...one,
      ...vectorOf(one.rows, one.type),
      at: (row) => one.rows[one.isConstant ? 0 : row],
    }));
    const expected = Array.from({ length }, (_, row) =>
      multiplies ? a.at(row) * b.at(row) : a.at(row) * BigInt(a.factor) + b.at(row) * BigInt(b.factor),
    );
    const result = vectorOf(new Array(length).fill(0n), type);
    const isDone = combineExact(multiplies, a, b, result, (x, y) => (multiplies ? x * y : 100 * (x + y)) < 2 ** 62);
    if (isDone) expect(valuesOf(result, type)).toEqual(expected);
    else expect([...a.rows, ...b.rows].some((value) => value > 2n ** 29n || value < -(2n ** 29n))).toBe(true);
  });
  fc.assert(property, SEEDED);
  const huge = { ...vectorOf([2n ** 64n], WIDE), isConstant: false, factor: 1 };
  expect(combineExact(false, huge, huge, vectorOf([0n], WIDE), () => true)).toBe(false);
});

test("groups are summed and counted, unless a value is beyond 64 bits", () => {
  const rows = fc.array(fc.tuple(fc.nat(3), fc.option(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n))), {
    minLength: 256,
    maxLength: 280,
  });
  const property = fc.property(rows, exactType, (pairs, type) => {
    const vector = vectorOf(
      pairs.map(([, value]) => value),
      type,
    );
    const totals = sumExact(
      vector,
      vector.validity,
      Int32Array.from(pairs, ([group]) => group),
      4,
    );
    for (let group = 0; group < 4; group++) {
      const own = pairs.flatMap(([id, value]) => (id === group && value !== null ? [value] : []));
      const [low, high, count] = totals.subarray(TOTALS_WIDTH * group);
      expect([(BigInt(high) << 32n) + BigInt(low), count]).toEqual([
        own.reduce((sum, value) => sum + value, 0n),
        own.length,
      ]);
    }
  });
  fc.assert(property, { ...SEEDED, numRuns: 30 });
  expect(sumExact(vectorOf(new Array(256).fill(2n ** 63n), WIDE), undefined, new Int32Array(256), 2)).toBeUndefined();
});

test("the bounds of integers are found", () => {
  const integers = fc.oneof(
    rowsOf(fc.integer()).map((values) => Int32Array.from(values)),
    rowsOf(fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n })).map((values) => BigInt64Array.from(values)),
  );
  const property = fc.property(integers, (values) => {
    const doubles = Array.from(values, Number);
    expect([...findBounds(values)]).toEqual([Math.min(...doubles), Math.max(...doubles)]);
  });
  fc.assert(property, SEEDED);
});

test("doubles are sorted as a typed array sorts them", () => {
  const double = fc.oneof(fc.double(), fc.integer(), fc.constantFrom(0, -0, Number.NaN, 0.5));
  const property = fc.property(fc.array(double, { minLength: 1024, maxLength: 1500 }), (values) => {
    expect(sortDoubles(Float64Array.from(values))).toEqual(Float64Array.from(values).sort());
  });
  fc.assert(property, { seed: 3, numRuns: 20 });
  expect(sortDoubles(new Float64Array(2000).fill(-2))).toEqual(new Float64Array(2000).fill(-2));
});
