import { expect, test } from "vitest";
import { startOperator } from "../../src/executor/execute.ts";
import { Execution } from "../../src/executor/execution.ts";
import { OperationContext } from "../../src/executor/operation-context.ts";
import { runsInMorsels } from "../../src/executor/threads/chain.ts";
import { newColumn } from "../../src/plan/build.ts";
import { field, LONG } from "../../src/types/data-type.ts";

test("a large source is not cut into morsels under a correlated subquery, whose outer values other threads lack", () => {
  const output = [newColumn(field("id", LONG))];
  const source = { kind: "range", start: 0n, end: 10_000_000n, step: 1n, partitions: 1, output };
  const execution = Execution.begin({ operation: new OperationContext(), caches: new Map() }, startOperator);
  expect(runsInMorsels(source, execution, true)).toBe(true);
  expect(runsInMorsels(source, execution.withOuterValues(new Map([[1, 1n]])), true)).toBe(false);
});
