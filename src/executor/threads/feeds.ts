import type { Exchange, Join, PhysicalPlan, Union } from "../../plan/physical.ts";
import type { Execution } from "../execution.ts";
import { dealProbe } from "../join/in-parts.ts";
import { keyFilters } from "../join/key-filters.ts";
import { threadsThatFit } from "../memory/budget.ts";
import type { Partitions } from "../memory/partitions.ts";
import { bounded, MORSEL_ROWS } from "../operators/sources.ts";
import { onBehalfOf } from "../profile.ts";
import { loadTable } from "../tables.ts";
import { Buckets } from "./buckets.ts";
import type { Source } from "./chain.ts";
import type { Morsels } from "./job.ts";
import { lengthened, reducesMorsels } from "./long-morsels.ts";
import { helpersFor } from "./pool.ts";

/** The morsels that a chain's links are run on, and what must be held until then. */
export interface Feed {
  /** The node whose rows they are. */
  readonly plan: PhysicalPlan;
  readonly morsels: Morsels;
  /** As many as memory allows. */
  readonly mostThreads?: number;
  readonly sharedBytes?: number;
  /** For when all its morsels have run to their end. */
  finish?(): void;
  release?(): void;
}

/** `links` go from the top down. */
export async function feedOfSource(
  source: Exclude<Source, Union>,
  links: readonly PhysicalPlan[],
  execution: Execution,
): Promise<Feed> {
  if (source.kind !== "exchange") {
    const morsels = await morselsOf(source, links, execution);
    return { plan: source, morsels: reducesMorsels(links) ? lengthened(morsels) : morsels };
  }
  const buckets = await onBehalfOf(source, execution.context.profile, () => new Buckets(source, execution).fill());
  return {
    plan: source,
    morsels: buckets.morsels(),
    mostThreads: buckets.affordableThreads,
    sharedBytes: buckets.bytes,
    finish: () => buckets.finish(),
    release: () => buckets.release(),
  };
}

/** For a join whose build side has gone to disk, and which may be in any order: its parts. */
export async function feedOfParts(join: Join, build: Partitions, execution: Execution): Promise<Feed> {
  const { parts, cost } = await onBehalfOf(join, execution.context.profile, () => dealProbe(join, build, execution));
  const mostThreads = threadsThatFit(cost);
  // What the helpers hold is not there for the operators above.
  const reservation = execution.resources.reserve();
  reservation.growRegardless(cost * helpersFor(mostThreads));
  const release = () => execution.resources.release(reservation, false);
  return { plan: join, morsels: parts, mostThreads, finish: release, release };
}

export async function morselsOf(
  source: Exclude<Source, Union | Exchange>,
  links: readonly PhysicalPlan[],
  execution: Execution,
): Promise<Morsels> {
  const writes = links[0]?.kind === "write";
  if (source.kind === "range")
    return { kind: "range", range: source, rows: MORSEL_ROWS, byPartition: writes || undefined };
  if (source.kind === "stored") {
    const { rows } = source;
    return { kind: "stored", rows, groups: writes ? byPartition(rows.batches) : inGroups(rows.batches) };
  }
  if (source.kind === "local")
    return { kind: "rows", groups: writes ? byPartition(bounded(source.batches)) : inGroups(bounded(source.batches)) };
  const fromKeys = keyFilters(links, source, execution);
  const scan = { ...source, filters: [...source.filters, ...fromKeys] };
  const table = await loadTable(source.source.provider);
  const tasks = await table.plan(source, execution.context.operation.signal, fromKeys);
  return { kind: "scan", scan, groups: writes ? byPartition(tasks) : tasks.map((task) => [task]) };
}

export function byPartition<Part extends { readonly partition?: number }>(parts: Iterable<Part>): Part[][] {
  const groups = new Map<number, Part[]>();
  for (const part of parts) {
    const group = groups.get(part.partition ?? 0) ?? [];
    group.push(part);
    groups.set(part.partition ?? 0, group);
  }
  return [...groups.values()];
}

function inGroups<Part extends { readonly length: number }>(parts: Iterable<Part>): Part[][] {
  const groups: Part[][] = [];
  let rows = MORSEL_ROWS;
  for (const part of parts) {
    if (rows >= MORSEL_ROWS) {
      groups.push([]);
      rows = 0;
    }
    groups[groups.length - 1].push(part);
    rows += part.length;
  }
  return groups;
}
