import fc from "fast-check";
import { expect, test } from "vitest";
import { PiezoError } from "../../src/errors/error.ts";
import { caster } from "../../src/types/cast/caster.ts";
import { canUpCast, castCanFail } from "../../src/types/cast/rules.ts";
import { comparator, compareStrings, valueKey } from "../../src/types/compare.ts";
import { arrayType, BOOLEAN, DOUBLE, FLOAT, STRING } from "../../src/types/data-type.ts";
import { divideRounded } from "../../src/types/decimal.ts";
import { shortestDigits } from "../../src/types/float.ts";
import { javaDigits } from "../../src/types/float-digits.ts";
import { decodeUtf8, encodeUtf8 } from "../../src/types/utf8.ts";
import { decimalTypes, integralTypes, presentValues, values } from "../support/arbitrary.ts";

const RUNS = { seed: 11, numRuns: 1000 };

const exactTypes = fc.oneof(integralTypes, decimalTypes);
const plainTypes = fc.oneof(exactTypes, fc.constantFrom(FLOAT, DOUBLE, BOOLEAN, STRING));
const typedValues = (types: typeof plainTypes) =>
  types.chain((type) => fc.tuple(fc.constant(type), presentValues(type)));

test("a value cast to a string and back is itself", () => {
  const property = fc.property(typedValues(plainTypes), fc.constantFrom("ansi", "legacy"), ([type, value], mode) => {
    expect(caster(STRING, type, mode, "UTC")(caster(type, STRING, mode, "UTC")(value))).toBe(value);
  });
  fc.assert(property, RUNS);
});

test("an up-cast between exact numbers loses nothing", () => {
  const property = fc.property(typedValues(exactTypes), exactTypes, ([from, value], to) => {
    fc.pre(canUpCast(from, to));
    expect(caster(to, from, "ansi", "UTC")(caster(from, to, "ansi", "UTC")(value))).toBe(value);
  });
  fc.assert(property, RUNS);
});

test("try_cast is NULL where the ANSI cast fails, and such a cast is known to be able to fail", () => {
  const property = fc.property(typedValues(plainTypes), plainTypes, ([from, value], to) => {
    const tried = caster(from, to, "try", "UTC")(value);
    try {
      expect(caster(from, to, "ansi", "UTC")(value)).toBe(tried);
    } catch (error) {
      if (!(error instanceof PiezoError)) throw error;
      expect([tried, castCanFail(from, to, "ansi")]).toEqual([null, true]);
    }
  });
  fc.assert(property, RUNS);
});

test.each([
  ["halfUp", [-3n, -2n, -1n, 1n, 2n, 3n]],
  ["halfEven", [-2n, -2n, -1n, 1n, 2n, 2n]],
  ["floor", [-3n, -2n, -2n, 1n, 1n, 2n]],
  ["ceiling", [-2n, -1n, -1n, 2n, 2n, 3n]],
  ["down", [-2n, -1n, -1n, 1n, 1n, 2n]],
] as const)("tenths are rounded %s", (rounding, expected) => {
  expect([-25n, -15n, -11n, 11n, 15n, 25n].map((tenths) => divideRounded(tenths, 10n, rounding))).toEqual(expected);
});

test("any bytes survive being a string, and strings are ordered by them", () => {
  const bytes = fc.oneof(
    fc.uint8Array(),
    presentValues(STRING).map((text) => Uint8Array.from(Buffer.from(text as string))),
  );
  const property = fc.property(bytes, bytes, (a, b) => {
    expect([...encodeUtf8(decodeUtf8(a))]).toEqual([...a]);
    expect(Math.sign(compareStrings(decodeUtf8(a), decodeUtf8(b)))).toBe(Buffer.compare(a, b));
  });
  fc.assert(property, RUNS);
});

test("two values have one key exactly when they compare as equal", () => {
  const types = fc.constantFrom(DOUBLE, STRING, arrayType(DOUBLE), arrayType(STRING), arrayType(arrayType(STRING)));
  const pairs = types.chain((type) => fc.tuple(fc.constant(type), values(type), values(type)));
  const property = fc.property(pairs, ([type, a, b]) => {
    expect(new Set([a, b].map(valueKey(type))).size === 1).toBe(comparator(type)(a, b) === 0);
  });
  fc.assert(property, RUNS);
});

test("the quick ways to a float's digits agree with the JDK's method", () => {
  const everyday = fc.oneof(
    fc.double({ min: 1e-3, max: 1e15, noNaN: true }),
    fc.integer({ min: 1 }).map((n) => n / 100),
  );
  const property = fc.property(everyday, (value) => {
    expect(shortestDigits(value, "double")).toEqual(javaDigits(value, "double"));
    expect(shortestDigits(Math.fround(value), "float")).toEqual(javaDigits(Math.fround(value), "float"));
  });
  fc.assert(property, RUNS);
});
