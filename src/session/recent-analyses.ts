import { isDeepStrictEqual } from "node:util";
import type { Scope } from "../analyzer/scope.ts";
import type { Relation } from "../plan/unresolved.ts";
import { Recent } from "../types/recent.ts";

/** A question that an analysis put to the session: true for as long as the answer stays the same. */
export type Dependency = () => boolean;

export interface Analysis {
  readonly relation: Relation;
  readonly scope: Scope;
  readonly dependencies: readonly Dependency[];
}

const KEPT = 4;
/** A shorter chain is analyzed again as quickly as it is recognized. */
const LEAST_STEPS = 12;

/** The last long chains of steps that were analyzed, so that a frame made from one costs only its own steps. */
export class RecentAnalyses {
  private readonly byPlanId = new Recent<Analysis, number | undefined>(KEPT);

  /** The nearest one that the relation only adds steps to. */
  under(relation: Relation): Analysis | undefined {
    for (let step = relation; this.byPlanId.size; step = step.input) {
      const known = this.byPlanId.get(step.planId);
      // Plan ids are the client's, so an id alone does not prove that it is the same frame.
      if (known?.dependencies.every((holds) => holds()) && isDeepStrictEqual(known.relation, step))
        return { ...known, relation: step };
      if (!("input" in step) || step.kind === "with" || step.kind === "hint") break;
    }
    return undefined;
  }

  add(analysis: Analysis): void {
    const { relation } = analysis;
    let steps = 0;
    for (let step = relation; "input" in step && steps < LEAST_STEPS; step = step.input) steps++;
    if (relation.planId === undefined || steps < LEAST_STEPS) return;
    this.byPlanId.set(relation.planId, analysis);
  }
}
