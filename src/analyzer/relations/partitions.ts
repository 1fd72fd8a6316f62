import { randomInt } from "node:crypto";
import { mergesPartitions } from "../../config/settings.ts";
import { analysisError, illegalArgumentError } from "../../errors/error.ts";
import type { Plan } from "../../plan/resolved.ts";
import type { RelationOf } from "../../plan/unresolved.ts";
import type { Term } from "../../plan/unresolved-expression.ts";
import { isOrderable } from "../../types/data-type.ts";
import type { Context } from "../context.ts";
import { columnsOf, over, type Scope } from "../scope.ts";
import { Afterthought } from "../select/afterthought.ts";
import { checkRowwise } from "../terms/placement.ts";
import { sortKey } from "../terms/resolve.ts";

// The steps whose result depends on how the rows are cut into partitions.

const ASCENDING = { descending: false, nullsFirst: true };
const ROUNDING = 1e-6;

export function analyzeSample(
  { lower, upper, withReplacement, seed, sortFirst }: RelationOf<"sample">,
  input: Scope,
): Scope {
  const fraction = upper - lower;
  if (!(fraction >= -ROUNDING && (withReplacement || fraction <= 1 + ROUNDING))) {
    const range = withReplacement ? "at least 0" : "between 0 and 1";
    throw illegalArgumentError("", `The fraction of a sample must be ${range}, and is ${fraction}.`);
  }
  const { output } = input.plan;
  // The parts of a random split are disjoint only if each sees the rows in the same order.
  const keys = columnsOf(input)
    .filter(({ type }) => isOrderable(type))
    .map((expression) => ({ expression, ...ASCENDING }));
  const child: Plan =
    sortFirst && keys.length ? { kind: "sort", child: input.plan, keys, global: false, output } : input.plan;
  return over(input, {
    kind: "sample",
    child,
    lower,
    upper,
    withReplacement,
    seed: seed ?? BigInt(randomInt(2 ** 31)),
    output,
  });
}

export function analyzeRepartition(
  step: Omit<RelationOf<"repartition">, "kind" | "input">,
  input: Scope,
  context: Context,
): Scope {
  const { count = context.settings.shufflePartitions, shuffle } = step;
  if (count < 1) throw illegalArgumentError("", `The number of partitions must be positive, and is ${count}.`);
  const ranged = step.keys.filter(({ kind }) => kind === "sortOrder").length;
  if (ranged && ranged < step.keys.length) {
    throw analysisError(
      "_LEGACY_ERROR_TEMP_3263",
      "Partition either by ranges or by hashes: give all keys a direction, or none.",
    );
  }
  const directId = (term: Term) =>
    term.kind === "call" && term.name === "direct_shuffle_partition_id" ? term.args[0] : undefined;
  const later = new Afterthought({ ...input, sealed: true }, context);
  const keys = step.keys.map((term) => {
    if (term.kind === "sortOrder") return sortKey(later.resolve(term.child), term);
    return { expression: later.resolve(directId(term) ?? term), ...ASCENDING };
  });
  for (const { expression } of keys) checkRowwise(expression, "a partitioning");
  const child = later.planFor(keys.map(({ expression }) => expression));
  const byKeys = ranged ? "range" : step.keys.some(directId) ? "direct" : "hash";
  const scheme = keys.length ? byKeys : shuffle ? "roundRobin" : "coalesce";
  const { output } = child;
  const dealt: Plan = { kind: "repartition", child, scheme, count, keys, output };
  // Where no count is asked for, Spark merges small partitions as it does after any other shuffle.
  const isMerged = step.count === undefined && keys.length > 0 && mergesPartitions(context.settings);
  return over(
    input,
    isMerged ? { kind: "repartition", child: dealt, scheme: "coalesce", count: 1, keys: [], output } : dealt,
  );
}
