import { encodeArrow } from "../../src/columns/arrow/index.ts";
import type { OperationContext } from "../../src/executor/operation-context.ts";
import type { Session } from "../../src/session/session.ts";
import { showString } from "../../src/session/show.ts";
import type { Random } from "./random.ts";

export interface Bench {
  /** A new one for each input, with the view `t` and the tables `stored` and `parted`. */
  readonly session: Session;
  readonly operation: OperationContext;
  /** For files. */
  readonly folder: string;
}

export interface Trial {
  /** The input, for people. */
  readonly shown: string;
  run(bench: Bench): Promise<unknown>;
}

export type Target = (random: Random) => Trial;

const MOST_ROWS = 10_000;

/** Takes a statement all the way to what a client would get. */
export async function answer({ session, operation }: Bench, sql: string): Promise<void> {
  const plan = await session.analyze(await session.sql(sql, undefined, operation), operation);
  const { timeZone } = session.config.settings;
  let rows = 0;
  for await (const batch of session.execute(plan, operation)) {
    encodeArrow(plan.output, [batch], timeZone);
    const shown = await session.rows({ kind: "local", batches: [batch], output: plan.output });
    showString(plan.output, shown, { count: 20, truncate: 20, settings: session.config.settings });
    rows += batch.length;
    if (rows > MOST_ROWS) return;
  }
}

export const statement = (sql: string): Trial => ({ shown: sql, run: (bench) => answer(bench, sql) });
