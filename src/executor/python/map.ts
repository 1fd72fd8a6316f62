import { concatBatches, takeBatch } from "../../columns/batch.ts";
import { groupRows } from "../../columns/rows.ts";
import { sortRows } from "../../columns/sort.ts";
import type { Batch } from "../../columns/vector.ts";
import type { Column, PythonCall } from "../../plan/expression.ts";
import type { PhysicalPlan, PythonMap } from "../../plan/physical.ts";
import { type Field, field } from "../../types/data-type.ts";
import type { Batches, Execution } from "../execution.ts";
import { partitionCount } from "../partition-count.ts";
import { scopesOver } from "../scope.ts";
import { runsOf } from "../window/frames.ts";
import { type Grouped, groupInputs, spansBetween } from "./groups.ts";
import { asSparkBatches, partitionsOf, resized } from "./streams.ts";
import { type Input, Tasks } from "./task.ts";

const fieldsOf = (columns: readonly Column[]): Field[] =>
  columns.map(({ name, type, nullable }) => field(name, type, nullable));

function columnsSeen({ args }: PythonCall, { output }: PhysicalPlan): Column[] {
  const ids = new Set(output.map(({ id }) => id));
  return args.filter((arg): arg is Column => arg.kind === "column" && ids.has(arg.id));
}

export const pythonMap = (plan: PythonMap, execution: Execution): Batches =>
  plan.groups ? mapGroups(plan, plan.groups, execution) : mapPartitions(plan, execution);

async function* mapPartitions({ call, children: [child], output }: PythonMap, execution: Execution): Batches {
  const columns = columnsSeen(call, child);
  const [fields, scopeOf] = [fieldsOf(columns), scopesOver(child.output)];
  const barrierTasks = call.function.isBarrier ? partitionCount(child) : undefined;
  const tasks = new Tasks(call, [fields], execution.context, { barrierTasks });
  async function* inputsOf(batches: Batches): AsyncGenerator<Input> {
    for await (const batch of asSparkBatches(batches, child.output, call.settings))
      yield { fields, batch: scopeOf(batch).toBatch(columns) };
  }
  for await (const { partition, batches } of partitionsOf(execution.run(child))) {
    yield* resized(tasks.run(inputsOf(batches), partition), output);
  }
}

/** The worker gets each side as its keys and then the columns that the function sees, in the order of the keys. */
async function* mapGroups(plan: PythonMap, groups: readonly (readonly Column[])[], execution: Execution): Batches {
  const { call, children, output } = plan;
  const wholes: Batch[] = [];
  for (const child of children) wholes.push(await execution.whole(child));
  const keys = wholes.map((whole, i) => scopesOver(children[i].output)(whole).toBatch(groups[i]));
  const { ranks, count } = ranksOf(concatBatches(keys, groups[0]));
  if (count === 0) return;
  const sides = wholes.map((whole, i): Grouped => {
    const first = i === 0 ? 0 : wholes[0].length;
    const { rows, starts } = groupRows(ranks.subarray(first, first + whole.length), count);
    const columns = [...groups[i], ...columnsSeen(call, children[i])];
    const batch = scopesOver(children[i].output)(whole).select(rows).toBatch(columns);
    return { fields: fieldsOf(columns), batch, ...spansBetween(starts) };
  });
  const schemas = sides.map(({ fields }) => fields);
  const tasks = new Tasks(call, schemas, execution.context, { keyCount: groups[0].length });
  yield* resized(tasks.run(groupInputs(sides)), output);
}

/** For each row, the place of its key among the distinct keys. */
function ranksOf(keys: Batch): { ranks: Int32Array; count: number } {
  const { length } = keys;
  const order = sortRows(keys.columns, length);
  const { starts } = runsOf(takeBatch(keys, order).columns, length);
  const ranks = new Int32Array(length);
  let count = 0;
  for (let at = 0; at < length; at++) {
    if (starts[at] === at) count++;
    ranks[order[at]] = count - 1;
  }
  return { ranks, count };
}
