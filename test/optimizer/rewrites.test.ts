import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { valuesOf } from "../../src/columns/values.ts";
import { execute } from "../../src/executor/execute.ts";
import { OperationContext } from "../../src/executor/operation-context.ts";
import { planQuery } from "../../src/optimizer/plan-query.ts";
import type { PhysicalPlan } from "../../src/plan/physical.ts";
import { inputsOf, ownExpressions } from "../../src/plan/physical-traverse.ts";
import { someIn } from "../../src/plan/traverse.ts";
import { textOf } from "../../src/types/text.ts";
import { newSession } from "../support/session.ts";
// What Spark 4.3.0 answered, on tables just large enough for every rewrite to apply.
import recorded from "./spark-answers.json" with { type: "json" };

const session = newSession();

beforeAll(async () => {
  for (const statement of recorded.setup) await session.sql(statement);
});

const planOf = async (sql: string, optimize = true) =>
  planQuery(await session.analyze(await session.sql(sql)), { optimize });

async function answer(sql: string, optimize: boolean): Promise<string> {
  const plan = await planOf(sql, optimize);
  const lines = [];
  for await (const batch of execute(plan, { operation: new OperationContext(), caches: new Map() })) {
    const columns = plan.output.map(({ type }, i) => valuesOf(batch.columns[i], type).map(textOf(type, "UTC", "show")));
    for (let row = 0; row < batch.length; row++) lines.push(columns.map((column) => column[row]).join("\t"));
  }
  return lines.sort().join("\n");
}

test.each(Object.entries(recorded.answers))("with rewrites and without: %s", async (sql, expected) => {
  expect([await answer(sql, true), await answer(sql, false)]).toEqual([expected, expected]);
});

function conditionsOver(tables: string[]): fc.Arbitrary<string> {
  const column = fc.tuple(fc.constantFrom(...tables), fc.constantFrom("k", "j", "id")).map((parts) => parts.join("."));
  const operand = fc.oneof(
    column,
    column,
    column.map((name) => `coalesce(${name}, 1)`),
    fc.constantFrom("1", "2L", "2.5"),
  );
  const simple = fc.oneof(
    { weight: 3, arbitrary: fc.tuple(column, column).map((sides) => sides.join(" = ")) },
    {
      weight: 2,
      arbitrary: fc
        .tuple(column, fc.constantFrom("=", "<", ">=", "<>", "<=>"), operand)
        .map((parts) => parts.join(" ")),
    },
    {
      weight: 1,
      arbitrary: fc
        .tuple(column, fc.constantFrom("IS NULL", "IS NOT NULL", "IN (1, 3L)", "IN (SELECT k FROM d)"))
        .map((parts) => parts.join(" ")),
    },
  );
  const compound = fc
    .tuple(simple, simple, simple)
    .chain(([p, q, r]) =>
      fc.constantFrom(`(${p} OR ${q})`, `NOT (${p} AND ${q})`, `((${p} AND ${q}) OR (${r} AND ${p}))`),
    );
  return fc.array(fc.oneof(simple, simple, compound), { minLength: 1, maxLength: 3 }).map((all) => all.join(" AND "));
}

const joinTo = (table: string, earlier: string[]) =>
  fc.oneof(
    fc.constant(`CROSS JOIN ${table}`),
    fc
      .tuple(
        fc.constantFrom("INNER", "INNER", "LEFT", "RIGHT", "FULL"),
        fc.constantFrom(...earlier),
        conditionsOver([table]),
        fc.constantFrom("=", "<"),
      )
      .map(
        ([type, other, extra, operator]) =>
          `${type} JOIN ${table} ON ${other}.k ${operator} ${table}.j AND ${extra.replaceAll("SELECT k FROM d", "0")}`,
      ),
  );

test("rewrites do not change the answer of a random join", async () => {
  const queries = fc
    .tuple(joinTo("b", ["a"]), joinTo("c", ["a", "b"]), conditionsOver(["a", "b", "c"]))
    .map(([b, c, where]) => `SELECT count(*), sum(a.id), sum(b.id), sum(c.id) FROM a ${b} ${c} WHERE ${where}`);
  const property = fc.asyncProperty(queries, async (sql) => {
    expect(await answer(sql, true)).toBe(await answer(sql, false));
  });
  await fc.assert(property, { seed: 5, numRuns: 100 });
});

describe("the plan", () => {
  const nodesOf = (plan: PhysicalPlan): PhysicalPlan[] => [plan, ...inputsOf(plan).flatMap(nodesOf)];
  const joinsOf = async (sql: string) => nodesOf(await planOf(sql)).filter((node) => node.kind === "join");

  test("has no product where the conditions link every table", async () => {
    const joins = await joinsOf("SELECT 1 FROM big, a, b, c WHERE big.k = c.id AND a.k = b.k AND b.j = c.j");
    expect(joins.map(({ keys }) => keys.length)).toEqual([1, 1, 1]);
  });

  test("keeps the written order for small tables", async () => {
    const joins = await joinsOf("SELECT 1 FROM d x, d y, d z WHERE x.k = z.k AND y.j = z.j");
    expect(joins.map(({ keys }) => keys.length)).toEqual([2, 0]);
  });

  test("tests IN before joining a large table", async () => {
    const joins = await joinsOf("SELECT 1 FROM big JOIN a ON big.k = a.id WHERE big.j IN (SELECT id FROM d)");
    expect(joins.map(({ type }) => type)).toEqual(["inner", "semi"]);
  });

  test("compares a column without widening it", async () => {
    const plan = await planOf("SELECT * FROM (SELECT * FROM a LIMIT 30) WHERE k = '3'");
    const conditions = nodesOf(plan).flatMap((node) => (node.kind === "filter" ? node.conditions : []));
    expect(conditions.map((condition) => someIn(condition, ({ kind }) => kind === "cast"))).toEqual([false]);
  });

  test("computes a repeated expression once", async () => {
    const [first, second] = ownExpressions(await planOf("SELECT sqrt(id), sqrt(id) + 1 FROM range(100000)"));
    expect(someIn(second, (node) => node === first)).toBe(true);
  });
});
