import { existsSync } from "node:fs";
import { resourceLimits, Worker } from "node:worker_threads";
import { type Limits, limits } from "../../config/limits.ts";
import { beforeThreadStarts } from "../memory/garbage.ts";
import type { ObservedMetrics } from "../operation-context.ts";
import type { ProfileDetail } from "../profile.ts";
import { helperCounts, noteHelperFailure } from "./health.ts";
import type { Growth } from "./helper-figures.ts";
import type { Job } from "./job.ts";
import type { Parcel } from "./loans.ts";

export type Request =
  | {
      readonly kind: "begin";
      readonly id: number;
      readonly job: Job;
      readonly counters: BigInt64Array;
      readonly limits: Limits;
      readonly profiled: ProfileDetail | undefined;
    }
  /** More morsels may be claimed. */
  | { readonly kind: "more"; readonly id: number }
  | { readonly kind: "end"; readonly id: number; readonly sharedBytes: number };

export interface Report {
  readonly id: number;
  readonly index: number;
  readonly outcome: readonly Parcel[] | undefined;
  /** Why there is no outcome, unless the reason is a limit. A bug is one whether or not it happens again. */
  readonly failure?: { readonly error: Error; readonly isBug: boolean };
  readonly metrics: readonly ObservedMetrics[];
  /** For each of the job's nodes. */
  readonly figures: readonly Growth[] | undefined;
}

/** Some of a morsel's rows, ahead of its report. */
export interface EarlyRows {
  readonly id: number;
  readonly index: number;
  readonly early: readonly Parcel[];
}

export interface Listener {
  receive(rows: EarlyRows): void;
  report(report: Report): void;
  /** A thread has died, and whatever it had claimed will not come. */
  lost(cause: Error): void;
}

/** Beside this code in the bundle. Run from the sources there is none, and queries keep to one thread. */
const ENTRY = new URL("./morsel-thread.js", import.meta.url);

/** Threads with nothing to do for this long are ended, which gives their memory back. */
const IDLE_MILLISECONDS = 30_000;

const workers = new Set<Worker>();
const listeners = new Map<number, Listener>();
let lastId = 0;
let retirement: NodeJS.Timeout | undefined;

/** The server's own thread is one of `--threads`. */
export const helperCount = (): number => (limits.threads > 1 && existsSync(ENTRY) ? limits.threads - 1 : 0);

/** For work that can use so many threads in all. */
export const helpersFor = (threads: number): number => Math.max(0, Math.min(helperCount(), threads - 1));

function startWorker(): void {
  beforeThreadStarts();
  const worker = new Worker(ENTRY, { execArgv: [], resourceLimits: { stackSizeMb: resourceLimits.stackSizeMb } });
  worker.on("message", (report: Report | EarlyRows) => {
    if ("early" in report) return listeners.get(report.id)?.receive(report);
    if (report.outcome) helperCounts.morsels++;
    if (report.failure?.isBug) noteHelperFailure(report.failure.error);
    listeners.get(report.id)?.report(report);
  });
  const lose = (cause: Error): void => {
    if (!workers.delete(worker)) return;
    void worker.terminate();
    noteHelperFailure(cause);
    for (const listener of listeners.values()) listener.lost(cause);
  };
  worker.on("error", lose).on("messageerror", lose);
  worker.on("exit", (status) => lose(new Error(`A helper thread ended with status ${status}.`)));
  workers.add(worker);
}

function retireAll(): void {
  for (const worker of workers) void worker.terminate();
  workers.clear();
}

export interface Assignment {
  announceMore(): void;
  end(sharedBytes: number): void;
}

/** Sets up to `wanted` threads to work on a job. */
export function assign(
  job: Job,
  counters: BigInt64Array,
  wanted: number,
  profiled: ProfileDetail | undefined,
  listener: Listener,
): Assignment {
  clearTimeout(retirement);
  while (workers.size < wanted) startWorker();
  const id = ++lastId;
  const helpers = [...workers].slice(0, wanted);
  const tell = (request: Request) => {
    for (const worker of helpers) worker.postMessage(request);
  };
  tell({ kind: "begin", id, job, counters, limits, profiled });
  listeners.set(id, listener);
  for (const worker of workers) worker.ref();
  return {
    announceMore: () => tell({ kind: "more", id }),
    end(sharedBytes) {
      tell({ kind: "end", id, sharedBytes });
      listeners.delete(id);
      if (listeners.size > 0) return;
      for (const worker of workers) worker.unref();
      retirement = setTimeout(retireAll, IDLE_MILLISECONDS).unref();
    },
  };
}
