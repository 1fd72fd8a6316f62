import type { PhysicalPlan } from "../../plan/physical.ts";
import { rangeLength } from "../../plan/range-length.ts";
import { MORSEL_ROWS } from "../operators/sources.ts";
import type { Morsels } from "./job.ts";

// A chain that reduces each morsel leaves less for the operator above if its morsels are long. They get shorter toward
// the end, so that threads finish together. Like any cut, this one does not depend on the number of threads.

/** A morsel takes this share of what is left. */
const SHARE = 1 / 8;
const MOST_JOINED = 16;

/** `links` go from the top down. Each morsel then gives few rows, or gives them to an exchange. */
export function reducesMorsels([top, below]: readonly PhysicalPlan[]): boolean {
  if (top?.kind === "exchange") return below?.kind === "partialAggregate" || below?.kind === "distinct";
  return top?.kind === "partialAggregate" ? top.groups.length === 0 : top?.kind === "sort";
}

export function lengthened(morsels: Morsels): Morsels {
  switch (morsels.kind) {
    case "scan":
      return { ...morsels, groups: joined(morsels.groups) };
    case "stored":
      return { ...morsels, groups: joined(morsels.groups) };
    case "rows":
      return { ...morsels, groups: joined(morsels.groups) };
    case "range": {
      const usual = Number(rangeLength(morsels.range)) / MORSEL_ROWS;
      return { ...morsels, rows: MORSEL_ROWS * Math.min(MOST_JOINED, Math.ceil((usual * SHARE) / 2)) };
    }
    default:
      return morsels;
  }
}

function joined<Part>(groups: readonly (readonly Part[])[]): Part[][] {
  const longer: Part[][] = [];
  for (let start = 0; start < groups.length; ) {
    const count = Math.min(MOST_JOINED, Math.ceil(SHARE * (groups.length - start)));
    longer.push(groups.slice(start, start + count).flat());
    start += count;
  }
  return longer;
}
