// The entry point of the threads that threads/pool.ts starts.

import { parentPort } from "node:worker_threads";
import type { Batch } from "../columns/vector.ts";
import { limits, setLimits } from "../config/limits.ts";
import { LIMIT_EXCEEDED } from "../errors/error.ts";
import { asPiezoError, INTERNAL_ERROR } from "../errors/report.ts";
import { interruptWhen, limitStalls } from "../guard/guard.ts";
import { countIdsDown } from "../plan/build.ts";
import { startOperator } from "./execute.ts";
import { Execution } from "./execution.ts";
import { HashIndex } from "./join/hash-index.ts";
import type { ReadyJoin } from "./join/hold.ts";
import { noteGarbage } from "./memory/garbage.ts";
import { type ObservedMetrics, OperationContext } from "./operation-context.ts";
import { Profile } from "./profile.ts";
import { Claims } from "./threads/claims.ts";
import { type Growth, growthOf } from "./threads/helper-figures.ts";
import { laneCount, runAhead } from "./threads/job.ts";
import { parcelOf } from "./threads/loans.ts";
import type { EarlyRows, Report, Request } from "./threads/pool.ts";

type Beginning = Request & { kind: "begin" };

/** Works on one job, a morsel at a time. */
class Lane {
  private readonly stop = new AbortController();
  private readonly claims: Claims;
  private readonly execution: Execution;
  private readonly growth: (() => Growth[]) | undefined;
  busy = false;

  constructor(private readonly request: Beginning) {
    this.claims = new Claims(request.counters);
    const profile = request.profiled && new Profile(request.job.nodes[0], request.profiled);
    this.growth = profile && growthOf(request.job.nodes, profile);
    const context = { operation: new OperationContext(this.stop.signal), caches: new Map(), profile };
    this.execution = Execution.begin(context, startOperator);
  }

  get isAbandoned(): boolean {
    return this.claims.isAbandoned;
  }

  async work(): Promise<void> {
    if (this.busy) return;
    this.busy = true;
    const { id, job } = this.request;
    for (let index = this.claims.claim(); index !== undefined; index = this.claims.claim()) {
      let failure: Report["failure"];
      const metrics: ObservedMetrics[] = [];
      const handOver = (early: readonly Batch[]) =>
        parentPort?.postMessage({ id, index, early: early.map(parcelOf) } satisfies EarlyRows);
      const batches = await runAhead(job, index, this.execution.with({ heldMetrics: metrics }), handOver, (error) => {
        if (!this.isAbandoned) failure = failureOf(error);
      });
      const outcome = batches?.map(parcelOf);
      const figures = this.growth?.();
      // Copied and not transferred: once a buffer has been detached, V8 makes every typed array of the thread slower.
      parentPort?.postMessage({ id, index, outcome, failure, figures, metrics } satisfies Report);
      // This thread may now be idle for long, and so would never collect what it has given up.
      if (!batches) noteGarbage(limits.memory);
    }
    this.busy = false;
  }

  end(): void {
    this.stop.abort();
    this.execution.resources.close();
  }
}

function failureOf(thrown: unknown): Report["failure"] {
  const error = asPiezoError(thrown);
  if (error.condition === LIMIT_EXCEEDED) return undefined;
  return { error: thrown instanceof Error ? thrown : error, isBug: error.condition === INTERNAL_ERROR };
}

function begin(request: Beginning): Lane[] {
  const { nodes, morsels } = request.job;
  setLimits(request.limits);
  for (const { held } of nodes as ReadyJoin[]) if (held) Object.assign(held, { index: HashIndex.revived(held.index) });
  return Array.from({ length: laneCount(morsels) }, () => new Lane(request));
}

const jobs = new Map<number, Lane[]>();

countIdsDown();
limitStalls();
// Jobs take turns here, and the guard does not know whose loop it is in.
interruptWhen(() => {
  const busy = [...jobs.values()].flat().filter((lane) => lane.busy);
  return busy.length > 0 && busy.every((lane) => lane.isAbandoned);
});

parentPort?.on("message", (request: Request) => {
  if (request.kind === "begin") jobs.set(request.id, begin(request));
  const lanes = jobs.get(request.id) ?? [];
  if (request.kind !== "end") {
    for (const lane of lanes) void lane.work();
    return;
  }
  for (const lane of lanes) lane.end();
  jobs.delete(request.id);
  noteGarbage(request.sharedBytes);
});
