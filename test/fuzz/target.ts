import { encodeArrow } from "../../src/columns/arrow/index.ts";
import { valuesOf } from "../../src/columns/values.ts";
import type { OperationContext } from "../../src/executor/operation-context.ts";
import type { Relation } from "../../src/plan/unresolved.ts";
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
  /** It only calls a function. So it can share its session, and it runs under the default limits. */
  readonly isCall?: true;
  run(bench: Bench): Promise<unknown>;
}

export type Target = (random: Random) => Trial;

const MOST_ROWS = 10_000;

/** Takes a statement all the way to what a client would get: Arrow, and unless told otherwise the table of `show`. */
export async function answer(bench: Bench, sql: string, shows = true): Promise<void> {
  await answerQuery(bench, await bench.session.sql(sql, undefined, bench.operation), shows);
}

export async function answerQuery({ session, operation }: Bench, query: Relation, shows = true): Promise<void> {
  const plan = await session.analyze(query, operation);
  const { settings } = session.config;
  let rows = 0;
  for await (const batch of session.execute(plan, operation)) {
    encodeArrow(plan.output, [batch], settings.timeZone);
    if (shows) {
      const columns = plan.output.map(({ type }, i) => valuesOf(batch.columns[i], type));
      const shown = Array.from({ length: batch.length }, (_, row) => columns.map((values) => values[row]));
      showString(plan.output, shown, { count: 20, truncate: 20, settings });
    }
    rows += batch.length;
    if (rows > MOST_ROWS) return;
  }
}

export const statement = (sql: string): Trial => ({ shown: sql, run: (bench) => answer(bench, sql) });
