import fc from "fast-check";
import { expect, test } from "vitest";
import { concat } from "../../src/columns/concat.ts";
import { KeyTable } from "../../src/columns/key-table.ts";
import { slice, take } from "../../src/columns/select.ts";
import { arrived, departing } from "../../src/columns/storage.ts";
import { valuesOf, vectorOf } from "../../src/columns/values.ts";
import type { BytesVector, Vector } from "../../src/columns/vector.ts";
import { SPARK_4_DEFAULTS } from "../../src/config/settings.ts";
import { Compiler } from "../../src/executor/evaluate.ts";
import { Scope } from "../../src/executor/scope.ts";
import { makeResolver } from "../../src/functions/resolve.ts";
import { literal, newColumn } from "../../src/plan/build.ts";
import type { Expression } from "../../src/plan/expression.ts";
import { field, INT, LONG, STRING } from "../../src/types/data-type.ts";
import { values } from "../support/arbitrary.ts";

const RUNS = { seed: 3, numRuns: 40 };
const ROWS = 600;

const samples = fc.array(values(STRING), { minLength: 1, maxLength: 8 }).chain((entries) =>
  fc.array(fc.integer({ min: -1, max: entries.length - 1 }), { minLength: 1 }).map((cycle) => {
    const codes = Int32Array.from({ length: ROWS }, (_, row) => cycle[row % cycle.length]);
    const strings = Array.from(codes, (code) => entries[code] ?? null);
    return { coded: take(vectorOf(entries, STRING), codes) as BytesVector, plain: vectorOf(strings, STRING) };
  }),
);

function holdsEqual(use: (vector: Vector) => unknown) {
  const property = fc.property(samples, ({ coded, plain }) => {
    expect(coded.coding).toBeDefined();
    expect(use(coded)).toEqual(use(plain));
  });
  fc.assert(property, RUNS);
}

test.each<[string, (vector: Vector) => Vector]>([
  ["taken", (vector) => take(vector, Int32Array.of(5, -1, 0, 5))],
  ["sliced and joined", (vector) => concat([slice(vector, 7, 20), slice(vector, 1, 3)])],
  ["joined to a plain one", (vector) => concat([slice(vector, 7, 20), vectorOf(["x"], STRING)])],
  ["joined to NULLs", (vector) => concat([vectorOf([null], STRING), vector, vectorOf([null, null], STRING)])],
  [
    "passed on in a morsel",
    (vector) => arrived(structuredClone(departing({ length: ROWS, columns: [vector] }))).columns[0],
  ],
  ["copied", (vector) => ({ ...vector })],
  ["sent to another thread", (vector) => structuredClone(vector)],
])("a coded vector reads as a plain one when %s", (_, change) =>
  holdsEqual((vector) => valuesOf(change(vector), STRING)),
);

test("a coded vector has the keys of a plain one", () =>
  holdsEqual((vector) => {
    const table = new KeyTable();
    return [table.insert([vector], ROWS), table.find([vectorOf(["a", "abab", null], STRING)], 3)];
  }));

test.each([
  [INT, [-(2 ** 31), 1 - 2 ** 31, null]],
  [LONG, [2n ** 32n - 1n, 2n ** 32n, 2n ** 32n + 1n, null, 2n ** 32n]],
  [LONG, [-1n, 0n]],
])("and so it has beside a few integers", (type, cycle) => {
  const numbers = vectorOf(
    Array.from({ length: ROWS }, (_, row) => cycle[row % cycle.length]),
    type,
  );
  holdsEqual((vector) =>
    [true, false].map((matches) => new KeyTable([matches, !matches]).insert([numbers, vector], ROWS)),
  );
});

const { call, cast } = makeResolver(SPARK_4_DEFAULTS);
const column = newColumn(field("s", STRING));

const evaluate = (expression: Expression, vector: Vector) =>
  valuesOf(new Compiler().compile(expression)(new Scope(vector.length, 0, () => vector)), expression.type);

test.each([
  ["=", call("=", column, literal(STRING, "a"))],
  ["coalesce", call("coalesce", call("upper", column), literal(STRING, "none"))],
  ["isnull", call("isnull", column)],
])("%s on a dictionary gives what it does on each row", (_, expression) =>
  holdsEqual((vector) => evaluate(expression, vector)),
);

test("an entry raises an error only if a row has it", () => {
  const dictionary = vectorOf(["1", "one"], STRING);
  expect(evaluate(cast(column, INT), take(dictionary, new Int32Array(ROWS)))).toEqual(Array(ROWS).fill(1));
  expect(() => evaluate(cast(column, INT), take(dictionary, new Int32Array(ROWS).fill(1, -1)))).toThrow("'one'");
});
