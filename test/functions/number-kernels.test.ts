import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { slice } from "../../src/columns/select.ts";
import { valuesOf, vectorOf } from "../../src/columns/values.ts";
import type { Vector } from "../../src/columns/vector.ts";
import { SPARK_4_DEFAULTS } from "../../src/config/settings.ts";
import { PiezoError } from "../../src/errors/error.ts";
import type { ScalarFunction } from "../../src/functions/declaration.ts";
import { castingKernel } from "../../src/functions/kernels/cast.ts";
import { constantFinder } from "../../src/functions/kernels/membership.ts";
import { declarationOf } from "../../src/functions/registry.ts";
import { makeResolver } from "../../src/functions/resolve.ts";
import { literal, newColumn } from "../../src/plan/build.ts";
import type { Call } from "../../src/plan/expression.ts";
import { caster } from "../../src/types/cast/caster.ts";
import { comparator } from "../../src/types/compare.ts";
import type { DataType } from "../../src/types/data-type.ts";
import { arrayType, BOOLEAN, DATE, DOUBLE, FLOAT, field, INT, LONG, STRING } from "../../src/types/data-type.ts";
import type { Value } from "../../src/types/value.ts";
import { decimalTypes, integralTypes, presentValues, values } from "../support/arbitrary.ts";

const RUNS = { seed: 7, numRuns: 300 };

function outcome(compute: () => Value[]) {
  try {
    return compute();
  } catch (error) {
    if (error instanceof PiezoError) return error.condition;
    throw error;
  }
}

/** A vector that starts inside its buffers, as a slice of a batch does. */
const offsetVector = (items: Value[], type: DataType) =>
  slice(vectorOf([items[0], ...items], type), 1, items.length + 1);

const column = (type: DataType) => newColumn(field("c", type));

const orderable = fc.oneof(
  integralTypes,
  decimalTypes,
  fc.constantFrom(BOOLEAN, FLOAT, DOUBLE, STRING, arrayType(DOUBLE)),
);

// For inputs that kernels.test.ts would seldom draw, and for the kernels that are not in the registry.
describe("a kernel gives what its per-value form gives", () => {
  const numbers = fc.oneof(integralTypes, decimalTypes, fc.constant(DOUBLE));
  const someOf = (items: fc.Arbitrary<Value>) =>
    fc.oneof(...[4, 20].map((maxLength) => fc.array(items, { minLength: 1, maxLength, size: "max" })));
  const someNumbers = numbers.chain((type) => fc.tuple(fc.constant(type), someOf(values(type))));
  const someTexts = (...parts: string[]) =>
    fc.tuple(fc.constant(STRING), someOf(fc.option(fc.string({ unit: fc.constantFrom(...parts), maxLength: 5 }))));
  const someDates = fc.tuple(
    fc.constant(STRING),
    someOf(fc.stringMatching(/^[012][09][0x][04]-[01][0-3]-[023][0189]T?$/)),
  );

  test.each([
    ["between numbers", someNumbers, numbers],
    ["from numbers to strings", someNumbers, fc.constant(STRING)],
    ["from strings to numbers", someTexts("0", "5", "127", "999999", "4503599", "-", "-", ".", ".", " ", "e"), numbers],
    ["from strings to dates", someDates, fc.constant(DATE)],
  ])("casts %s", (_, sources, targets) => {
    const modes = fc.constantFrom("ansi", "legacy", "try");
    const property = fc.property(sources, targets, modes, ([from, items], to, mode) => {
      const convert = caster(from, to, mode, "UTC");
      const kernel = castingKernel(from, to, convert);
      fc.pre(kernel !== undefined);
      expect(outcome(() => valuesOf(kernel(offsetVector(items, from)), to))).toEqual(outcome(() => items.map(convert)));
    });
    fc.assert(property, { ...RUNS, numRuns: 2000 });
  });

  test("round of decimals", () => {
    const cases = decimalTypes.chain((type) =>
      fc.tuple(fc.constant(type), someOf(values(type)), fc.nat(type.scale + 1)),
    );
    const property = fc.property(cases, ([type, items, places]) => {
      const call = makeResolver(SPARK_4_DEFAULTS).call("round", column(type), literal(INT, places));
      const { kernel, prepare } = declarationOf(call);
      expect(outcome(() => valuesOf(kernel(call)([offsetVector(items, type)], items.length), call.type))).toEqual(
        outcome(() => items.map((item) => (item === null ? null : prepare(call, 0)(item)))),
      );
    });
    fc.assert(property, RUNS);
  });

  test.each(["round", "bround"])("%s", (name) => {
    const nearHalves = fc.tuple(fc.integer(), fc.nat(8)).map(([digits, scale]) => Number(`${digits}5e-${scale}`));
    const property = fc.property(
      someOf(fc.oneof(values(DOUBLE), nearHalves)),
      fc.integer({ min: -3, max: 25 }),
      (items, places) => {
        const call = makeResolver(SPARK_4_DEFAULTS).call(name, column(DOUBLE), literal(INT, places)) as Call;
        const { kernel, prepare } = declarationOf(call) as ScalarFunction;
        const expected = items.map((item) => (item === null ? null : prepare?.(call, 0)(item as never)));
        expect(valuesOf(kernel?.(call)?.([offsetVector(items, DOUBLE)], items.length) as Vector, DOUBLE)).toEqual(
          expected,
        );
      },
    );
    fc.assert(property, { ...RUNS, numRuns: 2000 });
  });

  test("IN over constants", () => {
    const cases = orderable.chain((type) =>
      fc.tuple(fc.constant(type), fc.array(presentValues(type), { minLength: 4 })),
    );
    const property = fc.property(cases, ([type, items]) => {
      const constants = items.slice(0, 2);
      const compare = comparator(type);
      const expected = items.map((item) => +constants.some((constant) => compare(item, constant) === 0));
      expect([...constantFinder(constants, type)(offsetVector(items, type))]).toEqual(expected);
    });
    fc.assert(property, RUNS);
  });
});

/** The call's kernel and its per-value form, on one column. */
function bothForms(name: string, type: DataType, items: Value[], constant: ReturnType<typeof literal>) {
  const call = makeResolver(SPARK_4_DEFAULTS).call(name, column(type), constant) as Call;
  const { kernel, prepare } = declarationOf(call) as ScalarFunction;
  const vectors = [offsetVector(items, type), vectorOf(Array(items.length).fill(constant.value), constant.type)];
  const compute = prepare(call);
  return [valuesOf(kernel(call)(vectors, items.length), call.type), items.map((item) => compute(item, constant.value))];
}

test("doubles at a half, and their neighbours, round as their printed digits do", () => {
  const halves = fc.array(fc.tuple(fc.integer({ min: -1e9, max: 1e9 }), fc.integer({ min: -2, max: 2 })), {
    minLength: 1,
  });
  const property = fc.property(fc.constantFrom("round", "bround"), fc.nat(6), halves, (name, places, drawn) => {
    const doubles = Float64Array.from(drawn, ([digits]) => Number(`${digits}5e-${places + 1}`));
    const bits = new BigInt64Array(doubles.buffer);
    for (const [i, [, steps]] of drawn.entries()) bits[i] += BigInt(steps);
    const [quick, slow] = bothForms(name, DOUBLE, [...doubles], literal(INT, places));
    expect(quick).toEqual(slow);
  });
  fc.assert(property, RUNS);
});

test("many integers are divided by a constant as each alone is", () => {
  const cases = fc
    .constantFrom(INT, LONG)
    .chain((type) =>
      fc.tuple(
        fc.constant(type),
        fc.array(presentValues(type), { minLength: 256, maxLength: 260 }),
        fc.constantFrom(1, 2, 7, 1000, 2 ** 29, 2 ** 31 - 1).map(type === LONG ? BigInt : Number),
      ),
    );
  const property = fc.property(fc.constantFrom("%", "pmod"), cases, (name, [type, items, divisor]) => {
    const [quick, slow] = bothForms(name, type, items, literal(type, divisor));
    expect(quick).toEqual(slow);
  });
  fc.assert(property, { ...RUNS, numRuns: 40 });
});
