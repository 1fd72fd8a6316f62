import { evenSlices } from "../columns/batch.ts";
import type { Batch } from "../columns/vector.ts";
import type { Settings } from "../config/settings.ts";
import { canFail, isDeterministic } from "../functions/properties.ts";
import type { Expression } from "../plan/expression.ts";
import type { PhysicalPlan } from "../plan/physical.ts";
import { mapInputs } from "../plan/physical-traverse.ts";
import type { Limit, Plan, Repartition, SetOperation, Union } from "../plan/resolved.ts";
import { expressionsOf, mapChildren, mapExpressions } from "../plan/traverse.ts";
import { filtered, joined, keeping } from "./build.ts";
import { call, conjunctsOf } from "./expressions.ts";
import { hoist, needsOperator } from "./hoist.ts";
import { foldConstants } from "./rewrites/fold-constants.ts";
import { correlatedJoin } from "./subqueries/correlated-join.ts";
import { normalizeInTests } from "./subqueries/normalize.ts";

export type Caches = ReadonlyMap<number, readonly Batch[]>;

/** A physical plan that does just what the logical one says, with subqueries as joins and Python calls as operators. */
export function lower(root: Plan, settings: Settings, caches?: Caches): PhysicalPlan {
  const visit = (plan: Plan): PhysicalPlan => {
    const local = localChain(plan, settings);
    if (local) return local;
    // A chain is walked in a loop, so that its length costs no stack.
    const chain: Plan[] = [];
    let source = plan;
    for (; isStep(source) && (source === plan || !isEvaluable(source) || !endsInLocal(source)); source = source.child) {
      chain.push(source);
    }
    let lowered = chain.length ? visit(source) : hoist(lowerNode(folded(source, settings), visit, caches), visit);
    for (const step of chain.reverse()) {
      const input = lowered;
      lowered = hoist(
        lowerNode(folded(step, settings), () => input),
        visit,
      );
    }
    return lowered;
  };
  return visit(root);
}

function folded(plan: Plan, settings: Settings): Plan {
  return mapExpressions(plan, (expression) =>
    expression.kind === "column" ? expression : normalizeInTests(foldConstants(expression), settings),
  );
}

type Step = Extract<Plan, { kind: "project" | "filter" | "limit" }>;

const isStep = (plan: Plan): plan is Step => plan.kind === "project" || plan.kind === "filter" || plan.kind === "limit";

const isEvaluable = (plan: Plan): boolean => !expressionsOf(plan).some(needsOperator);

const localEnds = new WeakMap<Plan, boolean>();

/** Whether only evaluable steps lie between the plan and local data. */
function endsInLocal(top: Plan): boolean {
  const chain: Plan[] = [];
  let plan = top;
  for (; !localEnds.has(plan) && isStep(plan) && isEvaluable(plan); plan = plan.child) chain.push(plan);
  const ends = localEnds.get(plan) ?? (plan.kind === "local" && plan.output.length > 0);
  for (const step of chain) localEnds.set(step, ends);
  return ends;
}

/**
 * Spark computes projections, filters and limits of local data before it does anything else: on every row and column,
 * as partition 0. Only then does it cut the rows into partitions. A `slices` node does the same.
 */
function localChain(top: Plan, settings: Settings): PhysicalPlan | undefined {
  if (!endsInLocal(top)) return undefined;
  const chain: Plan[] = [];
  let source = top;
  for (; isStep(source); source = source.child) chain.push(folded(source, settings));
  if (source.kind !== "local") return undefined;
  const isObservable = (node: Expression) => node.kind !== "column" && (canFail(node) || !isDeterministic(node));
  const count = Math.max(1, source.partitions ?? 1);
  const hasPartitions = source.batches.some(({ partition }) => partition);
  const waits = (step: Plan) => (count > 1 && step.kind !== "project") || expressionsOf(step).some(isObservable);
  const cutsLast = !hasPartitions && chain.some(waits);
  const rows = source.batches.reduce((sum, { length }) => sum + length, 0);
  const batches = hasPartitions || cutsLast ? source.batches : [...evenSlices(source.batches, rows, count)];
  let child: PhysicalPlan = { kind: "local", batches, output: source.output };
  for (const step of chain.toReversed()) child = lowerNode(step, () => child);
  return cutsLast ? { kind: "repartition", scheme: "slices", count, keys: [], child, output: child.output } : child;
}

function lowerNode(plan: Plan, visit: (plan: Plan) => PhysicalPlan, caches?: Caches): PhysicalPlan {
  const { output } = plan;
  switch (plan.kind) {
    case "local":
      return { kind: "local", batches: plan.batches, output };
    case "scan":
      return { ...plan, filters: [] };
    case "recursionInput":
      return { kind: "slot", slotId: plan.recursionId, output };
    case "filter":
      return filtered(visit(plan.child), conjunctsOf(plan.condition));
    case "join": {
      const [left, right] = [visit(plan.left), visit(plan.right)];
      const join = joined(plan.type, left, right, { conditions: conjunctsOf(plan.condition), hints: plan.hints });
      return keeping(correlatedJoin(join, plan.correlated), output);
    }
    case "generate":
      return { ...plan, child: visit(plan.child), generated: output.slice(plan.child.output.length) };
    case "union":
      return { kind: "union", children: branchesOf(plan).map(visit), output };
    case "setOperation":
      return plan.all ? { ...plan, left: visit(plan.left), right: visit(plan.right) } : asJoin(plan, visit);
    case "limit":
      return { ...plan, child: withoutRowLimits(visit(plan.child), plan) };
    case "repartition":
      return { ...plan, child: visit(plan.child), keys: partitionKeys(plan) };
    case "cached": {
      const batches = caches?.get(plan.cacheId);
      return batches ? { kind: "local", batches, output, cached: true } : { ...plan, child: visit(plan.child) };
    }
    default:
      // The other nodes differ from their physical forms only in their inputs.
      return mapChildren(plan, visit as (plan: Plan) => Plan) as PhysicalPlan;
  }
}

/** EXCEPT and INTERSECT are the distinct rows of an anti or semi join in which NULLs are equal. */
function asJoin(plan: SetOperation, visit: (plan: Plan) => PhysicalPlan): PhysicalPlan {
  const [left, right] = [visit(plan.left), visit(plan.right)];
  const keys = left.output.map((column, i) => ({ left: column, right: right.output[i], nulls: "equal" }) as const);
  const child = joined(plan.operation === "except" ? "anti" : "semi", left, right, { keys });
  return { kind: "distinct", child, keys: left.output, output: plan.output };
}

/** A LIMIT on a recursion takes the place of the limit that the settings put on its rows. */
function withoutRowLimits(plan: PhysicalPlan, limit: Limit): PhysicalPlan {
  if (limit.count === undefined && limit.offset > 0) return plan;
  if (plan.kind === "recursion") return { ...plan, rowLimit: -1 };
  return plan.kind === "project" || plan.kind === "union"
    ? mapInputs(plan, (input) => withoutRowLimits(input, limit))
    : plan;
}

function branchesOf(union: Union): Plan[] {
  const branches: Plan[] = [];
  for (const pending: Plan[] = [union]; pending.length > 0; ) {
    const plan = pending.pop() as Plan;
    if (plan.kind === "union") for (const child of plan.children.toReversed()) pending.push(child);
    else branches.push(plan);
  }
  return branches;
}

function partitionKeys({ scheme, keys }: Repartition): Repartition["keys"] {
  if (scheme !== "hash") return keys;
  return [{ ...keys[0], expression: call("hash", ...keys.map(({ expression }) => expression)) }];
}
