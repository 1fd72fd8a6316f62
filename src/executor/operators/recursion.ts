import { bytesOf } from "../../columns/storage.ts";
import { sparkError } from "../../errors/error.ts";
import type { Recursion } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";
import { Spool } from "../memory/spool.ts";

/** A round is computed only when its rows are asked for, so a LIMIT ends a recursion that has no end of its own. */
export async function* recursion(plan: Recursion, execution: Execution): Batches {
  const { levelLimit, rowLimit } = plan;
  let rows = 0;
  let previous: Spool | undefined;
  let source = execution.run(plan.anchor);
  for (let level = 1; ; level++) {
    const round = new Spool(execution.resources, bytesOf);
    for await (const { length, columns } of source) {
      rows += length;
      if (levelLimit >= 0 && level > levelLimit) throw tooDeep(levelLimit);
      if (rowLimit >= 0 && rows > rowLimit) throw tooLong(rowLimit);
      // Spark shifts the seeds of random functions by the level, just as it does by the partition.
      round.add({ length, columns, partition: level - 1 });
      yield { length, columns };
    }
    previous?.release();
    previous = round;
    if (round.rows === 0) return round.release();
    source = execution.withSlot(plan.recursionId, round).run(plan.step);
  }
}

const tooDeep = (limit: number) =>
  sparkError(
    "RECURSION_LEVEL_LIMIT_EXCEEDED",
    `The recursive query still gave rows after ${limit} levels. Give it a stopping condition, or raise the limit with MAX RECURSION LEVEL or spark.sql.cteRecursionLevelLimit.`,
    { levelLimit: String(limit) },
  );

const tooLong = (limit: number) =>
  sparkError(
    "RECURSION_ROW_LIMIT_EXCEEDED",
    `The recursive query gave more than ${limit} rows. Add a LIMIT, or raise spark.sql.cteRecursionRowLimit.`,
    { rowLimit: String(limit) },
  );
