import type { Bounds } from "../../columns/dense-keys.ts";
import { valuesOf, vectorOf } from "../../columns/values.ts";
import type { FixedVector } from "../../columns/vector.ts";
import type { Scan } from "../../plan/physical.ts";
import type { ScanFilter } from "../../plan/table.ts";
import { containsType, type DataType, isFloating, isNested } from "../../types/data-type.ts";
import type { Execution } from "../execution.ts";
import { scopesOver } from "../scope.ts";
import { keepsUnmatched, probeSideOf, type ReadyJoin } from "./hold.ts";

/** Up to this many keys are listed one by one. */
const MOST_LISTED = 256;

/** What a held build side says about the keys worth reading, so that the scan below can skip files and row groups. */
export function keyFilters(join: ReadyJoin, scan: Scan, execution: Execution): ScanFilter[] {
  const { held, build } = join;
  if (!held || keepsUnmatched(join, probeSideOf(join))) return [];
  const scope = scopesOver(join[build].output)(held.rows);
  return join.keys.flatMap((key, i): ScanFilter[] => {
    const probed = key[probeSideOf(join)];
    const position =
      probed.kind === "column" ? scan.positions[scan.output.findIndex(({ id }) => id === probed.id)] : undefined;
    if (key.nulls !== "none" || position === undefined || position >= scan.source.fields.length) return [];
    const { type } = probed;
    if (isNested(type) || containsType(type, isFloating)) return [];
    if (held.rows.length > MOST_LISTED) return rangeFilters(held.bounds[i], type, position);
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
