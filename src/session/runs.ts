import type { ObservedMetrics } from "../executor/context.ts";
import type { Profile } from "../executor/profile.ts";
import type { PhysicalPlan } from "../plan/physical.ts";
import type { Plan } from "../plan/resolved.ts";

/** One plan that a session has begun to execute. */
export interface Run {
  readonly plan: Plan;
  readonly physical: PhysicalPlan;
  readonly profile: Profile;
}

// By the signal, since that is what every plan run for one operation shares, also those inside a command.
const watchers = new WeakMap<AbortSignal, readonly ((run: Run) => void)[]>();

export function watchRuns(signal: AbortSignal, watcher: (run: Run) => void): void {
  watchers.set(signal, [...(watchers.get(signal) ?? []), watcher]);
}

/** Gives the profile for the executor to fill in, if anyone is watching. */
export function announceRun(signal: AbortSignal, plan: Plan, physical: PhysicalPlan): Profile | undefined {
  const watching = watchers.get(signal);
  if (!watching) return undefined;
  const profile: Profile = new Map();
  for (const watcher of watching) watcher({ plan, physical, profile });
  return profile;
}

const observers = new WeakMap<AbortSignal, (metrics: ObservedMetrics) => void>();

/** `observer` is given the metrics of each `observe` step that runs under this signal, in a query or in a write. */
export function observeRuns(signal: AbortSignal, observer: (metrics: ObservedMetrics) => void): void {
  observers.set(signal, observer);
}

export const reportMetrics = (signal: AbortSignal, metrics: ObservedMetrics): void => observers.get(signal)?.(metrics);
