import { withinBytes } from "../../columns/batch.ts";
import type { Batches, Execution } from "../execution.ts";
import { suitsLongBatches } from "../long-batches.ts";
import { scopesOver } from "../scope.ts";
import { dependentJoin } from "./dependent.ts";
import { heldRows, isByKeysAlone, isFruitless, probeOf, probeSideOf, type ReadyJoin, testsExistence } from "./hold.ts";
import { joinInParts } from "./in-parts.ts";
import { ExistenceJoiner, PairJoiner } from "./joiners.ts";
import { matcherOf } from "./matcher.ts";
import { prepareJoin } from "./prepare.ts";

/** Holds one side and streams the other past it. Rows come in the streamed side's order, then the held side's. */
export async function* join(plan: ReadyJoin, execution: Execution): Batches {
  const { dependency, spilled, held } = plan;
  if (dependency) return yield* dependentJoin(plan, dependency, execution);
  if (spilled) return yield* joinInParts(plan, spilled, execution);
  if (!held) {
    const { ready, spool } = await prepareJoin(plan, execution);
    try {
      return yield* join(ready, execution);
    } finally {
      spool.release();
    }
  }
  if (isFruitless(plan)) return;
  const build = scopesOver(plan[plan.build].output)(heldRows(held));
  const matcher = matcherOf(plan, held, build, execution.compiler());
  const joiner = new (testsExistence(plan) ? ExistenceJoiner : PairJoiner)(plan, held, build, matcher);
  const scopeOf = scopesOver(probeOf(plan).output);
  let partition = 0;
  for await (const input of execution.run(probeOf(plan), takesLongBatches(plan) ? withinBytes : undefined)) {
    partition = input.partition ?? 0;
    for (const batch of joiner.probe(scopeOf(input))) {
      if (batch) yield batch;
      await execution.pause();
    }
  }
  if (execution.surroundings.inMorsel) return;
  for await (const batch of execution.emit(joiner.finish())) yield { ...batch, partition };
}

const takesLongBatches = (plan: ReadyJoin): boolean =>
  isByKeysAlone(plan) &&
  [...plan.keys.map((key) => key[probeSideOf(plan)]), ...plan.conditions].every(suitsLongBatches);
