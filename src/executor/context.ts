import type { Batch } from "../columns/vector.ts";
import type { PiezoError } from "../errors/error.ts";
import type { Field } from "../types/data-type.ts";
import type { Value } from "../types/value.ts";
import type { Profile } from "./profile.ts";

/** What an `observe` node measured. */
export interface ObservedMetrics {
  readonly name: string;
  readonly planId: number | undefined;
  readonly fields: readonly Field[];
  readonly values: readonly Value[];
  /** Why there are none. The query itself has not failed. */
  readonly failure?: PiezoError;
}

/** The name of the metrics whose values are pickled additions to Python's accumulators. Each report adds to the last. */
export const ACCUMULATOR_UPDATES = "__python_accumulator__";

/** What a Spark session lends to one execution. */
export interface ExecutionContext {
  readonly signal: AbortSignal;
  /** The rows of `cached` nodes, by cache id. The executor fills in those that are missing. */
  readonly caches: Map<number, readonly Batch[]>;
  observe(metrics: ObservedMetrics): void;
  /** If given, it receives the rows and the time of each node of the plan. */
  readonly profile?: Profile;
}
