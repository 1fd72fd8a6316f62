import type { Bounds } from "../../columns/dense-keys.ts";
import { arrived } from "../../columns/storage.ts";
import type { Batch, Vector } from "../../columns/vector.ts";
import type { Join, PhysicalPlan } from "../../plan/physical.ts";
import type { Execution } from "../execution.ts";
import type { Partitions } from "../memory/partitions.ts";
import { scopesOver } from "../scope.ts";
import type { HashIndex } from "./hash-index.ts";

export type Side = "left" | "right";

export const probeSideOf = ({ build }: Join): Side => (build === "left" ? "right" : "left");

export const probeOf = (plan: Join): PhysicalPlan => plan[probeSideOf(plan)];

export function keepsUnmatched({ type }: Join, side: Side): boolean {
  if (type === "full" || type === side) return true;
  return side === "left" && (type === "anti" || type === "mark" || type === "single");
}

export const testsExistence = ({ type }: Join): boolean => type === "semi" || type === "anti" || type === "mark";

export const isNullAware = ({ keys }: Join): boolean => keys.some(({ nulls }) => nulls === "any");

/** Whether its hash table alone finds the candidates. */
export const isByKeysAlone = (plan: Join): boolean => !plan.band && !plan.alternatives && !isNullAware(plan);

/** A join's build side, ready to be probed. It is all typed arrays, so threads can share it. */
export interface Held {
  readonly rows: Batch;
  readonly index: HashIndex;
  /** Of each key that is an integer. */
  readonly bounds: readonly (Bounds | undefined)[];
  readonly hasNullKeys: boolean;
  /** For each row, whether it has had a match; absent if the join does not care. Threads only ever write 1. */
  readonly matched: Uint8Array | undefined;
}

const arrivals = new WeakMap<Held, Batch>();

/** The rows, with the codings back that they lose on their way into shared memory. */
export function heldRows(held: Held): Batch {
  const rows = arrivals.get(held) ?? arrived(held.rows);
  arrivals.set(held, rows);
  return rows;
}

/** A join whose build side has been run already, so that only its probe side is still read. */
export interface ReadyJoin extends Join {
  readonly held?: Held;
  /** In place of `held`: the build side's rows, which did not fit in memory. */
  readonly spilled?: Partitions;
}

export function keyEvaluator(plan: Join, side: Side, execution: Execution): (batch: Batch) => Vector[] {
  const scopeOf = scopesOver(plan[side].output);
  const evaluate = execution.compiler().compileAll(plan.keys.map((key) => key[side]));
  return (batch) => evaluate(scopeOf(batch));
}

/** The index's memory for each row. */
const INDEX_BYTES = 48;

/** What a build side takes while it is put together and indexed. */
export const holdingCost = (bytes: number, rows: number): number => 2 * bytes + INDEX_BYTES * rows;

/** Whether the join gives nothing, whatever its probe side holds. */
export const isFruitless = (plan: ReadyJoin): boolean =>
  plan.held?.rows.length === 0 && !keepsUnmatched(plan, probeSideOf(plan));
