import { inSharedMemory, trimmed } from "../../columns/storage.ts";
import type { PhysicalPlan } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";
import { isFruitless, prepareJoin, probeSideOf, type ReadyJoin } from "../join/hold.ts";
import { join } from "../join/join.ts";
import { keyFilters } from "../join/key-filters.ts";
import type { Spool } from "../memory/spool.ts";
import { bounded, MORSEL_ROWS } from "../operators/sources.ts";
import { figuresOf } from "../profile.ts";
import { loadTable } from "../tables.ts";
import type { Chain, Source } from "./chain.ts";
import { MORSEL_SLOT, type Morsels, morselCount } from "./job.ts";
import { helperCount } from "./pool.ts";
import { runMorsels } from "./schedule.ts";

/** Runs the build sides of a chain's joins, then its morsels, and last the rows that the joins have kept back. */
export async function* runChain({ links, source }: Chain, execution: Execution): Batches {
  const ready: PhysicalPlan[] = [];
  const spools: Spool[] = [];
  try {
    for (const link of links) {
      const prepared = link.kind === "join" ? await prepareJoin(link, execution) : undefined;
      if (prepared) spools.push(prepared.spool);
      if (prepared && (prepared.ready.spilled || isFruitless(prepared.ready))) {
        const [top] = linked(ready, link, [...links, source], execution);
        return yield* execution.withSlot(MORSEL_SLOT, join(prepared.ready, execution)).run(top);
      }
      ready.push(prepared?.ready ?? link);
    }
    let morsels = await morselsOf(source, ready, execution);
    const helpers = Math.max(0, Math.min(helperCount(), morselCount(morsels) - 1));
    if (helpers > 0) {
      for (const [i, link] of (ready as ReadyJoin[]).entries()) if (link.held) ready[i] = withSharedBuild(link);
      if (morsels.kind === "rows")
        morsels = { ...morsels, groups: morsels.groups.map((group) => inSharedMemory(group.map(trimmed))) };
    }
    const nodes = linked(ready, source, [...links, source], execution);
    const sharedBytes = spools.reduce((sum, { cost }) => sum + cost, 0);
    let partition = 0;
    for await (const batch of runMorsels({ morsels, nodes }, helpers, sharedBytes, execution)) {
      partition = batch.partition ?? 0;
      yield batch;
    }
    for await (const batch of execution.withSlot(MORSEL_SLOT, []).run(nodes[0])) yield { ...batch, partition };
  } finally {
    for (const spool of spools) spool.release();
  }
}

function withSharedBuild(plan: ReadyJoin): ReadyJoin {
  return { ...plan, held: plan.held && inSharedMemory({ ...plan.held, rows: trimmed(plan.held.rows) }) };
}

/** Copies of the links from the top down, over the morsel's slot in place of `bottom` and with no other input. */
function linked(
  links: readonly PhysicalPlan[],
  bottom: PhysicalPlan,
  originals: readonly PhysicalPlan[],
  execution: Execution,
): PhysicalPlan[] {
  const nodes: PhysicalPlan[] = [{ kind: "slot", slotId: MORSEL_SLOT, output: bottom.output }];
  for (const marked of links.toReversed()) {
    const link = { ...marked, inMorsels: undefined };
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
  for (let i = 1; profile && i < nodes.length; i++) profile.set(nodes[i], figuresOf(originals[i], profile));
  return nodes;
}

async function morselsOf(source: Source, links: readonly PhysicalPlan[], execution: Execution): Promise<Morsels> {
  const writes = links[0]?.kind === "write";
  if (source.kind === "range") return { kind: "range", range: source, byPartition: writes || undefined };
  if (source.kind === "stored") {
    const { rows } = source;
    return { kind: "stored", rows, groups: writes ? byPartition(rows.batches) : inGroups(rows.batches) };
  }
  if (source.kind === "local")
    return { kind: "rows", groups: writes ? byPartition(bounded(source.batches)) : inGroups(bounded(source.batches)) };
  const fromKeys = links.flatMap((link) => (link.kind === "join" ? keyFilters(link, source, execution) : []));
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
