import fc from "fast-check";
import { BATCH_ROWS } from "../../src/columns/batch.ts";
import { valuesOf, vectorOf } from "../../src/columns/values.ts";
import { setLimits } from "../../src/config/limits.ts";
import { execute } from "../../src/executor/execute.ts";
import { OperationContext } from "../../src/executor/operation-context.ts";
import { newColumn } from "../../src/plan/build.ts";
import type { Local, PhysicalPlan } from "../../src/plan/physical.ts";
import { arrayType, type DataType, DOUBLE, decimalType, INT, LONG, STRING } from "../../src/types/data-type.ts";
import type { Value } from "../../src/types/value.ts";

export type Row = Value[];

/** Few values of each type, so that keys often meet, and the awkward ones among them. */
export const KEY_TYPES: readonly { type: DataType; values: Value[] }[] = [
  { type: INT, values: [-1, 0, 1, 31, 32, 33] },
  { type: INT, values: [-(2 ** 31), 0, 7, 2 ** 31 - 1] },
  { type: LONG, values: [-2n, -1n, 0n, 1n, 2n ** 32n, 2n ** 32n + 1n, 2n ** 63n - 1n, 2n ** 63n - 2n] },
  { type: LONG, values: [-3n, -1n, 0n, 2n, 90n] },
  { type: LONG, values: [2n ** 32n - 70n, 2n ** 32n - 1n, 2n ** 32n, 2n ** 32n + 40n] },
  { type: DOUBLE, values: [0, -0, Number.NaN, 1.5, -1.5, Number.POSITIVE_INFINITY] },
  { type: STRING, values: ["", "\0", "a", "abc", "abcd", "abcde", "é", "😀", "\uffff"] },
  { type: decimalType(30, 0), values: [0n, -1n, 2n ** 64n, -(2n ** 64n)] },
  { type: arrayType(DOUBLE), values: [[], [null], [0], [-0], [Number.NaN, 1]] },
];

export const keyValues = (values: Value[]) => fc.constantFrom(null, ...values);

/** A table whose rows come in batches of `size`. */
export function table(types: readonly DataType[], rows: readonly Row[], size: number): Local {
  const batches = [];
  for (let start = 0; start < rows.length; start += size) {
    const some = rows.slice(start, start + size);
    batches.push({
      length: some.length,
      columns: types.map((type, i) =>
        vectorOf(
          some.map((row) => row[i]),
          type,
        ),
      ),
    });
  }
  return { kind: "local", batches, output: types.map((type, i) => newColumn({ name: `c${i}`, type, nullable: true })) };
}

export async function withMemory<Result>(memory: number | undefined, work: () => Promise<Result>): Promise<Result> {
  setLimits({ memory });
  try {
    return await work();
  } finally {
    setLimits({});
  }
}

export const run = (plan: PhysicalPlan, memory?: number): Promise<Row[]> =>
  withMemory(memory, async () => {
    const rows: Row[] = [];
    for await (const batch of execute(plan, { operation: new OperationContext(), caches: new Map() })) {
      if (batch.length === 0 || batch.length > BATCH_ROWS) throw new Error(`A batch has ${batch.length} rows`);
      const columns = plan.output.map(({ type }, i) => valuesOf(batch.columns[i], type));
      for (let row = 0; row < batch.length; row++) rows.push(columns.map((values) => values[row]));
    }
    return rows;
  });

/** The same for values that Spark takes to be one key. */
export const keyText = (value: Value): string =>
  Array.isArray(value) ? `[${value.map(keyText)}]` : typeof value === "string" ? JSON.stringify(value) : String(value);
