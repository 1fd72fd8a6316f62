import { departing, inSharedMemory, trimmed } from "../../columns/storage.ts";
import { limits } from "../../config/limits.ts";
import type { PhysicalPlan, Project, Scan, Union } from "../../plan/physical.ts";
import { type Batches, type Execution, uncut } from "../execution.ts";
import { type Held, isFruitless, probeSideOf, type ReadyJoin } from "../join/hold.ts";
import { join } from "../join/join.ts";
import { prepareJoin } from "../join/prepare.ts";
import type { Spool } from "../memory/spool.ts";
import { inBranches } from "../operators/sets.ts";
import { onBehalfOf } from "../profile.ts";
import { type Chain, chainFrom } from "./chain.ts";
import { type Feed, feedOfParts, feedOfSource, morselsOf } from "./feeds.ts";
import { MORSEL_SLOT, type Morsels, morselCount } from "./job.ts";
import { helperCount, helpersFor } from "./pool.ts";
import { runMorsels, type Schedule, schedule } from "./schedule.ts";

/** A link as threads run it, and the node of the plan that its figures count for. */
export interface Link {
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
  let feed: Feed | undefined;
  const started = new Map<PhysicalPlan, Schedule>();
  try {
    await startBuildsAhead(links, started, execution);
    for (const link of links) {
      if (link.kind !== "join") {
        own.push({ ready: link, original: link });
        continue;
      }
      const { ready, spool } = await onBehalfOf(link, execution.context.profile, () =>
        prepareJoin(link, execution, started.get(link)?.rows()),
      );
      spools.push(spool);
      if (ready.spilled && link.inAnyOrder) {
        feed = await feedOfParts(link, ready.spilled, execution);
        break;
      }
      if (ready.spilled || isFruitless(ready)) {
        const [top] = linked(own, link, execution);
        const rows = execution.withSlot(MORSEL_SLOT, join(ready, execution)).run(top, uncut);
        return yield* asOneMorsel(rows, above, execution);
      }
      own.push({ ready, original: link, heldBytes: spool.cost });
    }
    if (source.kind !== "union")
      feed ??= await feedOfSource(
        source,
        [...above, ...own].map(({ ready }) => ready),
        execution,
      );
    const helpers = feed
      ? helpersFor(Math.min(morselCount(feed.morsels), feed.mostThreads ?? limits.threads))
      : helperCount();
    if (helpers > 0) own = own.map(withSharedBuild);
    const all = [...above, ...own];
    const batches = feed
      ? runFeed(feed, all, helpers, execution)
      : inBranches(source as Union, (branch) => runBranch(branch, source as Union, all, execution));
    let partition = 0;
    for await (const batch of batches) {
      partition = batch.partition ?? 0;
      yield batch;
    }
    feed?.finish?.();
    const keptBack = execution.withSlot(MORSEL_SLOT, []).run(linked(own, feed?.plan ?? source, execution)[0], uncut);
    for await (const batch of asOneMorsel(keptBack, above, execution)) yield { ...batch, partition };
  } finally {
    for (const build of started.values()) build.end();
    for (const spool of spools) spool.release();
    feed?.release?.();
  }
}

function runFeed(feed: Feed, links: readonly Link[], helpers: number, execution: Execution): Batches {
  const morsels: Morsels =
    helpers > 0 && feed.morsels.kind === "rows"
      ? { kind: "rows", groups: feed.morsels.groups.map((group) => inSharedMemory(group.map(trimmed))) }
      : feed.morsels;
  const sharedBytes = links.reduce((sum, { heldBytes = 0 }) => sum + heldBytes, feed.sharedBytes ?? 0);
  return runMorsels({ morsels, nodes: linked(links, feed.plan, execution) }, helpers, sharedBytes, execution);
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
    const morsels = await morselsOf(chain.source as Scan, chain.links, toEnd);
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
export function linked(links: readonly Link[], bottom: PhysicalPlan, execution: Execution): PhysicalPlan[] {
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
