import type { Batch } from "../../columns/vector.ts";
import type { Batches, Execution } from "../execution.ts";
import type { ObservedMetrics } from "../operation-context.ts";
import { Claims } from "./claims.ts";
import { helperFailuresAreFatal, noteHelperFailure } from "./health.ts";
import { HelperFigures } from "./helper-figures.ts";
import {
  type Job,
  laneCount,
  MORSEL_SLOT,
  type Morsels,
  morselCount,
  type Outcome,
  roomForOutcome,
  runAhead,
  runMorsel,
} from "./job.ts";
import { Outcomes } from "./outcomes.ts";
import { type Assignment, assign, type EarlyRows, helpersFor, type Report } from "./pool.ts";

export interface Schedule {
  /** Sets the helpers to work before the rows are asked for. The caller then reads those, or else calls `end`. */
  startAhead(): void;
  rows(): Batches;
  end(): void;
}

export const runMorsels = (job: Job, helpers: number, sharedBytes: number, execution: Execution): Batches =>
  schedule(job, helpers, sharedBytes, execution).rows();

/** What morsels give with no operator above them, computed on at most so many threads. */
export function runUnchained(
  morsels: Morsels,
  execution: Execution,
  { threads = Number.POSITIVE_INFINITY, sharedBytes = 0, largestOutcome = roomForOutcome() } = {},
): Batches {
  const job: Job = { morsels, nodes: [{ kind: "slot", slotId: MORSEL_SLOT, output: [] }], largestOutcome };
  return runMorsels(job, helpersFor(Math.min(threads, morselCount(morsels))), sharedBytes, execution);
}

/** Gives the rows of a job's morsels, in order, computed by this thread and by `helpers` others. */
export function schedule(job: Job, helpers: number, sharedBytes: number, execution: Execution): Schedule {
  const { operation, profile } = execution.context;
  const { signal } = operation;
  const count = morselCount(job.morsels);
  const stage = operation.beginStage(count);
  const claims = new Claims();
  const outcomes = new Outcomes(execution.resources);
  const helperFigures = profile && new HelperFigures(job.nodes, profile);
  /** Errors of the query's own, if they come again when their morsel is run here. */
  const suspect = new Map<number, Error>();
  const observations = new Map<number, readonly ObservedMetrics[]>();
  let fatal: Error | undefined;
  let assignment: Assignment | undefined;
  const lanes = laneCount(job.morsels);
  let idleLanes = lanes - 1;
  let alone = helpers + idleLanes === 0;
  let wake = () => {};
  const onAbort = () => wake();
  const failed = (cause: Error) => {
    if (helperFailuresAreFatal()) fatal ??= new Error(`A helper thread failed: ${cause.stack}`);
  };
  const listener = {
    receive({ index, early }: EarlyRows) {
      try {
        outcomes.addEarly(index, outcomes.received(index, early));
      } catch (error) {
        // The disk is full, and nothing would catch that here.
        fatal ??= error as Error;
      }
    },
    report({ index, outcome, failure, figures, metrics }: Report) {
      if (failure?.isBug) failed(failure.error);
      else if (failure) suspect.set(index, failure.error);
      outcomes.set(index, outcome && outcomes.received(index, outcome));
      observations.set(index, metrics);
      if (figures) helperFigures?.add(figures, outcome !== undefined);
      wake();
    },
    lost(cause: Error) {
      failed(cause);
      alone = true;
      wake();
    },
  };

  function runBeforeTurn(index: number): Promise<Outcome> {
    const heldMetrics: ObservedMetrics[] = [];
    observations.set(index, heldMetrics);
    return runAhead(job, index, execution.with({ heldMetrics }), (batches) => outcomes.addEarly(index, batches));
  }

  /** Works on later morsels until this one is done, or is this thread's to do. */
  async function outcomeOf(turn: number): Promise<Iterable<Batch> | undefined> {
    while (!alone && !outcomes.has(turn)) {
      const index = claims.claim();
      if (index === turn) return undefined;
      if (index === undefined) profile?.meter?.stop();
      if (index === undefined) await new Promise<void>((resolve) => (wake = resolve));
      else outcomes.set(index, await runBeforeTurn(index));
      await execution.giveWay();
      signal.throwIfAborted();
    }
    // What made one morsel too large to hold will make the next so too.
    if (!outcomes.get(turn)) alone = true;
    return outcomes.get(turn);
  }

  /** A further lane of this thread, which stands in for a helper. */
  async function workAhead(): Promise<void> {
    idleLanes--;
    for (let index = claims.claim(); index !== undefined; index = claims.claim()) {
      const outcome = await runBeforeTurn(index);
      if (!claims.isAbandoned) outcomes.set(index, outcome);
      wake();
    }
    idleLanes++;
  }

  function offer(turn: number): void {
    const waitsAndSees = turn === 0 && execution.surroundings.mayStopEarly;
    claims.allow(alone ? 0 : Math.min(count, turn + (waitsAndSees ? 1 : outcomes.window(helpers + 1, lanes))));
    if (assignment) assignment.announceMore();
    else if (helpers > 0 && !alone && !waitsAndSees)
      assignment = assign(job, claims.counters, helpers, profile?.detail, listener);
  }

  function end(): void {
    if (claims.isAbandoned) return;
    signal.removeEventListener("abort", onAbort);
    claims.abandon();
    outcomes.clear();
    helperFigures?.close();
    assignment?.end(sharedBytes);
  }

  async function* rows(): Batches {
    try {
      await execution.resources.admit();
      signal.addEventListener("abort", onAbort);
      for (let turn = 0; turn < count; turn++) {
        offer(turn);
        for (let lane = idleLanes; lane > 0; lane--) void workAhead();
        if (assignment) await execution.giveWay();
        signal.throwIfAborted();
        const outcome = await outcomeOf(turn);
        if (fatal) throw fatal;
        if (outcome) for (const metrics of observations.get(turn) ?? []) operation.reportMetrics(metrics);
        observations.delete(turn);
        yield* outcome ? execution.emit(outcome) : runMorsel(job, turn, execution);
        outcomes.delete(turn);
        const unrepeated = suspect.get(turn);
        if (unrepeated) {
          noteHelperFailure(unrepeated);
          failed(unrepeated);
        }
        if (fatal) throw fatal;
        stage.completed++;
        if (job.morsels.kind === "scan") for (const { bytes } of job.morsels.groups[turn]) stage.bytesRead += bytes;
      }
    } finally {
      end();
    }
  }

  return { startAhead: () => offer(0), rows, end };
}
