import { departing, inSharedMemory, trimmed } from "../../columns/storage.ts";
import type { Exchange, PhysicalPlan, Project, Scan, Union } from "../../plan/physical.ts";
import { type Batches, type Execution, uncut } from "../execution.ts";
import { type Held, isFruitless, probeSideOf, type ReadyJoin } from "../join/hold.ts";
import { dealProbe } from "../join/in-parts.ts";
import { join } from "../join/join.ts";
import { keyFilters } from "../join/key-filters.ts";
import { prepareJoin } from "../join/prepare.ts";
import type { Spool } from "../memory/spool.ts";
import { inBranches } from "../operators/sets.ts";
import { bounded, MORSEL_ROWS } from "../operators/sources.ts";
import { onBehalfOf } from "../profile.ts";
import { loadTable } from "../tables.ts";
import { Buckets } from "./buckets.ts";
import { type Chain, chainFrom, type Source } from "./chain.ts";
import { MORSEL_SLOT, type Morsels, morselCount } from "./job.ts";
import { lengthened, reducesMorsels } from "./long-morsels.ts";
import { helperCount, helpersFor } from "./pool.ts";
import { runMorsels, type Schedule, schedule } from "./schedule.ts";

/** A link as threads run it, and the node of the plan that its figures count for. */
interface Link {
  readonly ready: PhysicalPlan;
  readonly original: PhysicalPlan;
  /** Of its build side. */
  readonly heldBytes?: number;
}

/**
 * Runs the build sides of a chain's joins, then its morsels, and last the rows that the joins have kept back. In a
 * branch of a union, all rows go on through the links `above` it. Batches are left for the caller to cut.
 */
export async function* runChain({ links, source }: Chain, execution: Execution, above: readonly Link[] = []): Batches {
  let own: Link[] = [];
  const spools: Spool[] = [];
  let buckets: Buckets | undefined;
  let bottom: PhysicalPlan = source;
  let fromDisk: { parts: Morsels; threads: number } | undefined;
  const started = new Map<PhysicalPlan, Schedule>();
  try {
    await startBuildsAhead(links, started, execution);
    for (const link of links) {
      const prepared =
        link.kind === "join"
          ? await onBehalfOf(link, execution.context.profile, () =>
              prepareJoin(link, execution, started.get(link)?.rows()),
            )
          : undefined;
      if (prepared) spools.push(prepared.spool);
      if (prepared?.ready.spilled && link.inAnyOrder) {
        // Its parts are the morsels of the links above it.
        const { ready } = prepared;
        const { spilled } = prepared.ready;
        fromDisk = await onBehalfOf(link, execution.context.profile, () => dealProbe(ready, spilled, execution));
        bottom = link;
        break;
      }
      if (prepared && (prepared.ready.spilled || isFruitless(prepared.ready))) {
        const [top] = linked(own, link, execution);
        const rows = execution.withSlot(MORSEL_SLOT, join(prepared.ready, execution)).run(top, uncut);
        return yield* asOneMorsel(rows, above, execution);
      }
      own.push({ ready: prepared?.ready ?? link, original: link, heldBytes: prepared?.spool.cost });
    }
    const sharedBytes = [...above, ...own].reduce((sum, { heldBytes = 0 }) => sum + heldBytes, 0);
    let batches: Batches;
    if (source.kind === "union" && !fromDisk) {
      if (helperCount() > 0) own = own.map(withSharedBuild);
      batches = inBranches(source, (branch) => runBranch(branch, source, [...above, ...own], execution));
    } else {
      let morsels: Morsels;
      if (fromDisk) {
        morsels = fromDisk.parts;
      } else if (source.kind === "exchange") {
        buckets = await onBehalfOf(source, execution.context.profile, () => new Buckets(source, execution).fill());
        morsels = buckets.morsels();
      } else {
        const all = [...above, ...own];
        morsels = await morselsOf(source as Scan, all, execution);
        if (reducesMorsels(all.map(({ ready }) => ready))) morsels = lengthened(morsels);
      }
      const threads = fromDisk?.threads ?? buckets?.affordableThreads ?? Number.POSITIVE_INFINITY;
      const helpers = helpersFor(Math.min(morselCount(morsels), threads));
      if (helpers > 0) own = own.map(withSharedBuild);
      if (helpers > 0 && morsels.kind === "rows")
        morsels = { ...morsels, groups: morsels.groups.map((group) => inSharedMemory(group.map(trimmed))) };
      const nodes = linked([...above, ...own], bottom, execution);
      batches = runMorsels({ morsels, nodes }, helpers, sharedBytes + (buckets?.bytes ?? 0), execution);
    }
    let partition = 0;
    for await (const batch of batches) {
      partition = batch.partition ?? 0;
      yield batch;
    }
    buckets?.finish();
    const keptBack = execution.withSlot(MORSEL_SLOT, []).run(linked(own, bottom, execution)[0], uncut);
    for await (const batch of asOneMorsel(keptBack, above, execution)) yield { ...batch, partition };
  } finally {
    for (const build of started.values()) build.end();
    for (const spool of spools) spool.release();
    buckets?.release();
  }
}

/**
 * The build sides that are too small to keep all threads busy are offered to the helpers, the last first, while this
 * thread works through them from the first.
 */
async function startBuildsAhead(
  links: readonly PhysicalPlan[],
  started: Map<PhysicalPlan, Schedule>,
  execution: Execution,
): Promise<void> {
  if (helperCount() === 0) return;
  const joins = links.filter((link) => link.kind === "join");
  const toEnd = execution.with({ mayStopEarly: false });
  for (const join of joins.slice(1, MOST_BUILDS_AHEAD + 1).reverse()) {
    if (!join.buildsAhead) continue;
    const chain = chainFrom(join[join.build]);
    const build = chain.links.map((link) => ({ ready: link, original: link }));
    const morsels = await morselsOf(chain.source as Scan, build, toEnd);
    const job = { morsels, nodes: linked(build, chain.source, toEnd) };
    const helpers = Math.min(helperCount(), morselCount(morsels));
    const ahead = await onBehalfOf(join[join.build], toEnd.context.profile, async () =>
      schedule(job, helpers, 0, toEnd),
    );
    started.set(join, ahead);
    ahead.startAhead();
  }
}

/** Their rows wait in memory. */
const MOST_BUILDS_AHEAD = 8;

function runBranch(branch: PhysicalPlan, union: Union, links: readonly Link[], execution: Execution): Batches {
  const renaming: PhysicalPlan = { kind: "project", child: branch, expressions: branch.output, output: union.output };
  const above = [...links, { ready: renaming, original: union }];
  return branch.inMorsels
    ? runChain(chainFrom(branch), execution, above)
    : asOneMorsel(execution.run(branch), above, execution);
}

/** Puts rows through the links above a branch, on this thread. */
function asOneMorsel(rows: Batches, links: readonly Link[], execution: Execution): Batches {
  if (links.length === 0) return rows;
  const renaming = links[links.length - 1].ready as Project;
  const uncounted = { ...renaming.child };
  const [top] = linked(links, uncounted, execution);
  return execution.with({ inMorsel: true }).withSlot(MORSEL_SLOT, rows).run(top, uncut);
}

/** Its rows are as `departing` gives them, until a thread has them `arrived`. */
const sharedCopy = (held: Held): Held => inSharedMemory({ ...held, rows: departing(held.rows) });

function withSharedBuild(link: Link): Link {
  const plan = link.ready as ReadyJoin;
  if (!plan.held) return link;
  const ready: ReadyJoin = { ...plan, held: sharedCopy(plan.held) };
  return { ...link, ready };
}

/** Copies of the links from the top down, over the morsel's slot in place of `bottom` and with no other input. */
function linked(links: readonly Link[], bottom: PhysicalPlan, execution: Execution): PhysicalPlan[] {
  const nodes: PhysicalPlan[] = [{ kind: "slot", slotId: MORSEL_SLOT, output: bottom.output }];
  for (const { ready } of links.toReversed()) {
    const link = { ...ready, inMorsels: undefined };
    const [below] = nodes;
    if (link.kind === "join") {
      const nothing: PhysicalPlan = { kind: "local", batches: [], output: link[link.build].output };
      nodes.unshift({ ...link, [link.build]: nothing, [probeSideOf(link)]: below });
    } else {
      nodes.unshift({ ...link, child: below } as PhysicalPlan);
    }
  }
  // The top is measured by whoever asked for the chain.
  const { profile } = execution.context;
  for (let i = 1; profile && i < nodes.length; i++) profile.alias(nodes[i], links[i]?.original ?? bottom);
  return nodes;
}

async function morselsOf(
  source: Exclude<Source, Union | Exchange>,
  links: readonly Link[],
  execution: Execution,
): Promise<Morsels> {
  const writes = links[0]?.ready.kind === "write";
  if (source.kind === "range")
    return { kind: "range", range: source, rows: MORSEL_ROWS, byPartition: writes || undefined };
  if (source.kind === "stored") {
    const { rows } = source;
    return { kind: "stored", rows, groups: writes ? byPartition(rows.batches) : inGroups(rows.batches) };
  }
  if (source.kind === "local")
    return { kind: "rows", groups: writes ? byPartition(bounded(source.batches)) : inGroups(bounded(source.batches)) };
  const fromKeys = keyFilters(
    links.map(({ ready }) => ready),
    source,
    execution,
  );
  const scan = { ...source, filters: [...source.filters, ...fromKeys] };
  const table = await loadTable(source.source.provider);
  const tasks = await table.plan(source, execution.context.operation.signal, fromKeys);
  return { kind: "scan", scan, groups: writes ? byPartition(tasks) : tasks.map((task) => [task]) };
}

function byPartition<Part extends { readonly partition?: number }>(parts: Iterable<Part>): Part[][] {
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
