import type { Expression } from "../plan/expression.ts";
import type { Join, PhysicalPlan } from "../plan/physical.ts";
import { inputsOf } from "../plan/physical-traverse.ts";
import { rangeLength } from "../plan/range-length.ts";
import { tableStatistics } from "../plan/table.ts";
import { columnStatistics, statisticsOf } from "./column-statistics.ts";
import { isEquality } from "./expressions.ts";
import { shareOfAll } from "./selectivity.ts";

// Guesses. They decide only how fast a query runs.

export interface Estimate {
  readonly rows: number;
  /** The rows before filtering, which bounds how many values a key can have. */
  readonly unfiltered: number;
}

/** Below this many rows any plan is fast, so the order that the user wrote is kept, and with it the order of rows. */
export const FEW_ROWS = 10_000;

/** What is assumed of a table that does not tell its size. */
const UNKNOWN_ROWS = 1_000_000;

/** What is assumed of a correlated subquery's bindings and of a recursion's last round. */
const SLOT: Estimate = { rows: 1000, unfiltered: 1_000_000 };

const known = new WeakMap<PhysicalPlan, Estimate>();

export function estimate(plan: PhysicalPlan): Estimate {
  const found = known.get(plan) ?? estimateAnew(plan);
  known.set(plan, found);
  return found;
}

const exactly = (rows: number): Estimate => ({ rows, unfiltered: rows });

const scaled = ({ rows, unfiltered }: Estimate, share: number): Estimate => ({ rows: rows * share, unfiltered });

/** To hold this share of the rows that a side is made from costs about as much as to read them. */
const READING_SHARE = 1 / 32;

/** What holding its rows may cost. A filter that keeps far more than was guessed is dearer than one that keeps fewer. */
export function rowsToHold(plan: PhysicalPlan): number {
  const { rows, unfiltered } = estimate(plan);
  return Math.max(rows, READING_SHARE * unfiltered);
}

function estimateAnew(plan: PhysicalPlan): Estimate {
  switch (plan.kind) {
    case "local":
      return exactly(plan.batches.reduce((sum, { length }) => sum + length, 0));
    case "stored":
      return exactly(plan.rows.length);
    case "range":
      return exactly(Number(rangeLength(plan)));
    case "scan":
      return exactly(tableStatistics(plan.source).rows ?? UNKNOWN_ROWS);
    case "slot":
      return SLOT;
    case "filter":
      return scaled(estimate(plan.child), shareOfAll(plan.conditions, columnStatistics(plan.child)));
    case "join":
      return estimateJoin(plan);
    case "aggregate":
      if (plan.child.kind === "partialAggregate") return estimate(plan.child);
      return plan.groups.length ? grouped(plan.child, plan.groups, 0.1) : exactly(1);
    case "partialAggregate":
      return grouped(plan.child, plan.groups, 1);
    case "distinct":
      return grouped(plan.child, plan.keys, 1);
    case "limit":
    case "tail": {
      const { rows, unfiltered } = estimate(plan.child);
      return { rows: Math.min(rows, plan.count ?? rows), unfiltered };
    }
    case "setOperation":
      return estimate(plan.left);
    default: {
      const inputs = inputsOf(plan).map(estimate);
      const total = (part: keyof Estimate) => inputs.reduce((sum, input) => sum + input[part], 0);
      return { rows: total("rows"), unfiltered: total("unfiltered") };
    }
  }
}

/** So large a `share` of the rows, unless the keys have too few values for that. */
function grouped(input: PhysicalPlan, keys: readonly Expression[], share: number): Estimate {
  const { rows, unfiltered } = estimate(input);
  const columns = columnStatistics(input);
  const most = keys.reduce((product, key) => product * (statisticsOf(key, columns)?.values ?? unfiltered), 1);
  return { rows: Math.min(most, rows * share), unfiltered: Math.min(most, unfiltered * share) };
}

export const groupCount = (input: PhysicalPlan, keys: readonly Expression[]): number => grouped(input, keys, 1).rows;

/** An equality is taken to join a foreign key to the key of the smaller table. */
function estimateJoin({ type, keys, conditions, ...plan }: Join): Estimate {
  const left = estimate(plan.left);
  const right = estimate(plan.right);
  if (type === "mark" || type === "single") return left;
  if (type === "anti") return scaled(left, 0.5);
  if (type === "semi") return scaled(left, Math.min(0.5, right.rows / Math.max(1, right.unfiltered)));
  const keyed = keys.length > 0 || conditions.some(isEquality);
  const values = keyed ? Math.max(1, Math.min(left.unfiltered, right.unfiltered)) : 1;
  const kept =
    (type === "left" || type === "full" ? left.rows : 0) + (type === "right" || type === "full" ? right.rows : 0);
  return {
    rows: Math.max(kept, (left.rows * right.rows) / values),
    unfiltered: (left.unfiltered * right.unfiltered) / values,
  };
}
