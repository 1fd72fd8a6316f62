import type { Bounds } from "../../columns/dense-keys.ts";
import { valuesOf, vectorOf } from "../../columns/values.ts";
import type { FixedVector } from "../../columns/vector.ts";
import type { Expression } from "../../plan/expression.ts";
import type { PhysicalPlan, Scan } from "../../plan/physical.ts";
import type { ScanFilter } from "../../plan/table.ts";
import { containsType, type DataType, isFloating, isNested } from "../../types/data-type.ts";
import type { Execution } from "../execution.ts";
import { scopesOver } from "../scope.ts";
import { heldRows, keepsUnmatched, probeSideOf, type ReadyJoin } from "./hold.ts";

/** Up to this many keys are listed one by one. */
export const MOST_LISTED_KEYS = 256;

/**
 * What the held build sides in a chain say about the keys worth reading, so that its scan can skip files and row
 * groups. `links` go from the top down.
 */
export const keyFilters = (links: readonly PhysicalPlan[], scan: Scan, execution: Execution): ScanFilter[] =>
  links.flatMap((link, i) => (link.kind === "join" ? filtersOf(link, links.slice(i + 1), scan, execution) : []));

/** Where among the scan's columns a key comes from, if it passes through the links unchanged; otherwise -1. */
export function scannedAt(key: Expression, links: readonly PhysicalPlan[], scan: Scan): number {
  const slotIn = ({ output }: PhysicalPlan, node: Expression) =>
    output.findIndex(({ id }) => node.kind === "column" && id === node.id);
  const origin = links.reduce(
    (node, link) => (link.kind === "project" ? (link.expressions[slotIn(link, node)] ?? node) : node),
    key,
  );
  return slotIn(scan, origin);
}

function filtersOf(join: ReadyJoin, below: readonly PhysicalPlan[], scan: Scan, execution: Execution): ScanFilter[] {
  const { held, build } = join;
  if (!held || keepsUnmatched(join, probeSideOf(join)) || below.some(({ kind }) => kind === "observe")) return [];
  const scope = scopesOver(join[build].output)(heldRows(held));
  return join.keys.flatMap((key, i): ScanFilter[] => {
    const probed = key[probeSideOf(join)];
    const position: number | undefined = scan.positions[scannedAt(probed, below, scan)];
    const matchesNull = key.nulls === "any" || (key.nulls === "equal" && held.hasNullKeys);
    if (matchesNull || position === undefined || position >= scan.source.fields.length) return [];
    const { type } = probed;
    if (isNested(type) || containsType(type, isFloating)) return [];
    if (held.rows.length > MOST_LISTED_KEYS) return rangeFilters(held.bounds[i], type, position);
    const values = valuesOf(execution.compiler().compile(key[build])(scope), type).filter((value) => value !== null);
    return [{ position, operator: "in", values }];
  });
}

function rangeFilters(bounds: Bounds | undefined, type: DataType, position: number): ScanFilter[] {
  const isLong = (vectorOf([], type) as FixedVector).values instanceof BigInt64Array;
  return (bounds ?? []).map((bound, i) => ({
    position,
    operator: i ? "<=" : ">=",
    values: [isLong ? BigInt(bound) : bound],
  }));
}
