import { sliceBatch } from "../../columns/batch.ts";
import type { Batch } from "../../columns/vector.ts";
import { isUserError } from "../../errors/error.ts";
import type { Expression } from "../../plan/expression.ts";
import type { Filter, PhysicalPlan, Project } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";
import { paced } from "../pacing.ts";
import { type Figures, figuresOf } from "../profile.ts";
import { scopesOver } from "../scope.ts";

type Step = (batch: Batch) => Batch;

/** Runs a whole chain of projections and filters in one loop, so that its length costs no stack. */
export async function* pipeline(top: Project | Filter, execution: Execution): Batches {
  const { profile } = execution.context;
  const steps: Step[] = [];
  const expressions: (readonly Expression[])[] = [];
  let source: PhysicalPlan = top;
  for (; source.kind === "project" || source.kind === "filter"; source = source.child) {
    const step = source.kind === "project" ? projectStep(source, execution) : filterStep(source, execution);
    expressions.push(source.kind === "project" ? source.expressions : source.conditions);
    steps.push(profile && source !== top ? counted(step, figuresOf(source, profile)) : step);
  }
  let worked = 0;
  const allSteps: Step = (input) => {
    const began = performance.now();
    let batch = input;
    for (let i = steps.length - 1; i >= 0 && batch.length > 0; i--) batch = steps[i](batch);
    worked += performance.now() - began;
    return batch;
  };
  for await (const input of paced(execution.run(source), expressions.flat(), execution, () => worked)) {
    for (const batch of upToFailure(input, allSteps)) if (batch.length > 0) yield batch;
  }
}

/** The time of the whole chain is counted at its top. */
const counted =
  (step: Step, figures: Figures): Step =>
  (input) => {
    const batch = step(input);
    figures.rows += batch.length;
    return batch;
  };

function projectStep({ child, expressions }: Project, execution: Execution): Step {
  const scopeOf = scopesOver(child.output);
  const evaluate = execution.compiler().compileAll(expressions);
  return (batch) => ({ length: batch.length, columns: evaluate(scopeOf(batch)), partition: batch.partition });
}

function filterStep({ child, conditions, output }: Filter, execution: Execution): Step {
  const scopeOf = scopesOver(child.output);
  const passing = execution.compiler().compileFilter(conditions);
  return (batch) => {
    const scope = scopeOf(batch);
    const rows = passing(scope);
    return (rows ? scope.select(rows) : scope).toBatch(output);
  };
}

/**
 * Spark works row by row, so it raises the first failing row's error, and none if a LIMIT stops it sooner.
 * Halving a batch that fails does the same, and costs nothing when all is well.
 */
function* upToFailure(batch: Batch, step: Step): Iterable<Batch> {
  let result: Batch;
  try {
    result = step(batch);
  } catch (error) {
    if (batch.length === 1 || !isUserError(error)) throw error;
    const half = batch.length >> 1;
    yield* upToFailure(sliceBatch(batch, 0, half), step);
    yield* upToFailure(sliceBatch(batch, half, batch.length), step);
    // Only a random expression can pass the second time, and its first failure still counts.
    throw error;
  }
  yield result;
}
