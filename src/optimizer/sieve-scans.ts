import { sievedColumn } from "../executor/join/sieves.ts";
import { chainFrom, inputOfLink } from "../executor/threads/chain.ts";
import { canFail } from "../functions/properties.ts";
import type { Join, PhysicalPlan } from "../plan/physical.ts";
import { ownExpressions } from "../plan/physical-traverse.ts";

/** With fewer rows these give fewer, and no others that a join which drops NULL keys would keep. */
function isIndifferent(link: PhysicalPlan): boolean {
  const isRowWise =
    link.kind === "filter" || link.kind === "project" || (link.kind === "join" && link.type !== "single");
  return isRowWise && !ownExpressions(link).some(canFail);
}

/** Lets the scan at the foot of a chain drop the rows that this join would, unless that might spare one an error. */
export function withSieve(join: Join): Join {
  const { links, source } = chainFrom(inputOfLink(join) as PhysicalPlan);
  if (source.kind !== "scan" || links.length > MOST_LINKS || sievedColumn(join, links, source) < 0) return join;
  return links.every(isIndifferent) ? { ...join, sievesScan: true } : join;
}

/** Keeps a very long chain from being checked again for each of its joins. */
const MOST_LINKS = 32;
