import type { KeptRows } from "../plan/stored-rows.ts";
import type { OperationContext } from "./operation-context.ts";
import type { Profile } from "./profile.ts";

/** What a Spark session lends to one execution. */
export interface ExecutionContext {
  readonly operation: OperationContext;
  /** The rows of `cached` nodes, by cache id. The executor fills in those that are missing. */
  readonly caches: Map<number, KeptRows>;
  /** If given, it receives the rows and the time of each node of the plan. */
  readonly profile?: Profile;
}
