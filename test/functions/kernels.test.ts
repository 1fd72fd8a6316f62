import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { constantVector, slice } from "../../src/columns/select.ts";
import { valuesOf, vectorOf } from "../../src/columns/values.ts";
import type { Vector } from "../../src/columns/vector.ts";
import { SPARK_4_DEFAULTS } from "../../src/config/settings.ts";
import { PiezoError } from "../../src/errors/error.ts";
import { accumulatorOf } from "../../src/executor/aggregator.ts";
import { lift } from "../../src/executor/lift.ts";
import { layoutOf } from "../../src/executor/window/frames.ts";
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
import {
  arrayType,
  BOOLEAN,
  DATE,
  DOUBLE,
  FLOAT,
  field,
  INT,
  isFloating,
  LONG,
  mapType,
  STRING,
  structType,
} from "../../src/types/data-type.ts";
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
const twice = (types: fc.Arbitrary<DataType>) => types.map((type) => [type, type]);

/** `written` places any constants among the columns. */
function holdsEqual(name: string, signatures: fc.Arbitrary<DataType[]>, written = (columns) => columns) {
  const cases = signatures.chain((types) =>
    fc.tuple(fc.constant(types), fc.array(fc.tuple(...types.map(values)), { minLength: 1, maxLength: 6 })),
  );
  const property = fc.property(cases, fc.boolean(), ([types, rows], ansi) => {
    const call = makeResolver({ ...SPARK_4_DEFAULTS, ansi }).call(name, ...written(types.map(column))) as Call;
    const { kernel, compute, prepare, acceptsNulls = false } = declarationOf(call) as ScalarFunction;
    const vectors = types.map((type, i) =>
      offsetVector(
        rows.map((row) => row[i]),
        type,
      ),
    );
    for (const [i, arg] of call.args.entries())
      if (arg.kind === "literal") vectors.splice(i, 0, constantVector(arg.value, arg.type, rows.length));
    const [fast, plain] = [kernel?.(call), lift(call, () => compute ?? prepare?.(call, 0), acceptsNulls)];
    if (!fast) throw new Error(`${name} has no kernel for these types`);
    const [actual, expected] = [fast, plain].map((run) =>
      outcome(() => valuesOf(run(vectors, rows.length), call.type)),
    );
    expect(actual).toEqual(expected);
  });
  fc.assert(property, RUNS);
}

const exactPairs = fc.oneof(twice(integralTypes), fc.tuple(decimalTypes, decimalTypes));
const doubles = fc.constant([DOUBLE, DOUBLE]);
const orderable = fc.oneof(
  integralTypes,
  decimalTypes,
  fc.constantFrom(BOOLEAN, FLOAT, DOUBLE, STRING, arrayType(DOUBLE)),
);

const nested = orderable.map((type) => structType([field("a", type), field("b", arrayType(STRING))]));

describe("a kernel gives what its per-value form gives", () => {
  test.each(["+", "-", "*", "$try_add", "$try_multiply"])("%s", (name) =>
    holdsEqual(name, fc.oneof(exactPairs, doubles)),
  );
  test.each(["%", "pmod"])("%s", (name) => holdsEqual(name, exactPairs));
  test("div", () => holdsEqual("div", fc.oneof(fc.constant([LONG, LONG]), fc.tuple(decimalTypes, decimalTypes))));
  test("/", () => holdsEqual("/", doubles));
  test.each(["=", "<=>", "<", "<=", ">", ">="])("%s", (name) => holdsEqual(name, twice(orderable)));
  test.each(["hash", "xxhash64"])("%s", (name) =>
    holdsEqual(name, fc.array(fc.oneof(orderable, nested), { minLength: 1, maxLength: 3 })),
  );
  test.each(["$value", "element_at"])("%s of a map", (name) =>
    holdsEqual(
      name,
      orderable.map((key) => [mapType(key, STRING), key]),
    ),
  );
  test.each(["to_json", "to_csv"])("%s", (name) =>
    holdsEqual(
      name,
      nested.map((type) => [type]),
    ),
  );
  test.each(["negative", "abs"])("%s", (name) =>
    holdsEqual(
      name,
      exactPairs.map(([type]) => [type]),
    ),
  );
  const listOf = (types) => types.map((type) => [arrayType(type)]);
  test("array_contains", () =>
    holdsEqual(
      "array_contains",
      orderable.map((type) => [arrayType(type), type]),
    ));
  test("array_distinct", () => holdsEqual("array_distinct", listOf(orderable.filter((type) => !isFloating(type)))));
  test.each([true, false])("sort_array, ascending: %s", (ascending) =>
    holdsEqual("sort_array", listOf(orderable), ([list]) => [list, literal(BOOLEAN, ascending)]),
  );
  test.each([-2, -1, 1, 2])("element_at %i", (index) =>
    holdsEqual("element_at", listOf(orderable), ([list]) => [list, literal(INT, index)]),
  );
  test("map", () =>
    holdsEqual("map", twice(orderable), ([a, b]) => [literal(STRING, "a"), a, literal(STRING, "é"), b]));
  const [texts, separator] = [listOf(fc.constant(STRING)), literal(STRING, "é,")];
  test("array_join", () => holdsEqual("array_join", texts, ([list]) => [list, separator]));
  test("concat_ws of an array", () => holdsEqual("concat_ws", texts, ([list]) => [separator, list]));
  test("array", () => holdsEqual("array", twice(orderable)));
  test.each(["not", "isnull", "isnotnull"])("%s", (name) => holdsEqual(name, fc.constant([BOOLEAN])));

  const numbers = fc.oneof(integralTypes, decimalTypes, fc.constant(DOUBLE));
  const someOf = (items: fc.Arbitrary<Value>) => fc.array(items, { minLength: 1, maxLength: 4 });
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

  test.each([
    ...["min", "max"].map((name) => [name, fc.oneof(integralTypes, fc.constantFrom(DOUBLE, STRING))]),
    ["sum", fc.oneof(integralTypes, decimalTypes)],
    ["count", integralTypes],
  ])("%s", (name, types) => {
    const cases = fc
      .tuple(types, fc.constantFrom(1, 3))
      .chain(([type, count]) =>
        fc.tuple(
          fc.constant(type),
          fc.constant(count),
          fc.array(fc.tuple(values(type), fc.nat(count - 1)), { minLength: 1 }),
        ),
      );
    const property = fc.property(cases, ([type, count, rows]) => {
      const call = makeResolver(SPARK_4_DEFAULTS).call(name, column(type));
      const { kernel, prepare } = declarationOf(call);
      fc.pre(call.args[0].kind === "column");
      const actual = outcome(() => {
        const accumulator = kernel(call);
        const groups = Int32Array.from(rows, ([, group]) => group);
        accumulator.add(
          [
            offsetVector(
              rows.map(([value]) => value),
              type,
            ),
          ],
          groups,
          count,
        );
        return valuesOf(accumulator.result(count), call.type);
      });
      const expected = outcome(() => {
        const states = Array.from({ length: count }, () => prepare(call)());
        for (const [value, group] of rows) if (value !== null) states[group].add(value);
        return states.map((state) => state.result());
      });
      expect(actual).toEqual(expected);
    });
    fc.assert(property, RUNS);
  });

  test.each([
    ["first", []],
    ["last", []],
    ["first", [literal(BOOLEAN, true)]],
    ["last", [literal(BOOLEAN, true)]],
    ["min_by", [column(INT)]],
    ["max_by", [column(INT)]],
    ["collect_list", []],
    ["collect_set", []],
  ])("%s, over several batches and through its states", (name, others) => {
    const cases = orderable.chain((type) => {
      const row = fc.tuple(values(type), fc.option(fc.nat(2)), fc.nat(2));
      return fc.tuple(fc.constant(type), fc.array(fc.array(row, { minLength: 1 }), { maxLength: 3 }));
    });
    const property = fc.property(cases, fc.boolean(), ([type, batches], merging) => {
      const call = makeResolver(SPARK_4_DEFAULTS).call(name, column(type), ...others);
      const { kernel, prepare } = declarationOf(call);
      const [whole, states] = [accumulatorOf(call), Array.from({ length: 4 }, () => prepare(call)())];
      for (const rows of batches) {
        const part = merging && whole.merge ? kernel(call) : whole;
        const args = [type, INT].slice(0, call.args.length).map((of, i) =>
          offsetVector(
            rows.map((row) => row[i]),
            of,
          ),
        );
        part.add(
          args,
          Int32Array.from(rows, (row) => row[2]),
          3,
        );
        if (part !== whole) whole.merge(part.state(3), Int32Array.of(0, 1, 2), 3);
        for (const [value, key, group] of rows) states[group].add(value, key);
      }
      expect(valuesOf(whole.result(4), call.type)).toEqual(states.map((state) => state.result()));
    });
    fc.assert(property, RUNS);
  });

  test.each([["row_number"], ["rank"], ["dense_rank"], ["lag", 2], ["lead", 1], ["lead", 0], ["lag", -3]])(
    "%s %s",
    (name, offset) => {
      const property = fc.property(
        fc.array(fc.tuple(fc.nat(2), fc.nat(2), values(STRING), values(STRING)), { minLength: 1 }),
        (unsorted) => {
          const rows = unsorted.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]);
          const call = {
            name,
            args: offset === undefined ? [] : [column(STRING), literal(INT, offset), column(STRING)],
          };
          const { kernel, compute } = declarationOf(call);
          const vector = (at, type) =>
            offsetVector(
              rows.map((row) => row[at]),
              type,
            );
          const layout = layoutOf([vector(0, INT)], [vector(1, INT)], rows.length);
          const actual = kernel(call)([vector(2, STRING), undefined, vector(3, STRING)], layout);
          const expected = [0, 1, 2].flatMap((partition) => {
            const own = rows.filter((row) => row[0] === partition);
            const peerStarts = Int32Array.from(own, (row) => own.findIndex((other) => other[1] === row[1]));
            const peerEnds = Int32Array.from(own, (row) => own.findLastIndex((other) => other[1] === row[1]) + 1);
            return compute(
              { length: own.length, args: [2, 0, 3].map((at) => own.map((row) => row[at])), peerStarts, peerEnds },
              call,
            );
          });
          expect(valuesOf(actual, offset === undefined ? INT : STRING)).toEqual(expected);
        },
      );
      fc.assert(property, RUNS);
    },
  );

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
