import { integerBounds } from "../../columns/dense-keys.ts";
import { valuesOf } from "../../columns/values.ts";
import type { FixedVector, Vector } from "../../columns/vector.ts";
import type { ScanFilter } from "../../plan/file-source.ts";
import type { Scan } from "../../plan/physical.ts";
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
  return join.keys.flatMap((key) => {
    const probed = key[probeSideOf(join)];
    const position =
      probed.kind === "column" ? scan.positions[scan.output.findIndex(({ id }) => id === probed.id)] : undefined;
    if (key.nulls !== "none" || position === undefined || position >= scan.source.fields.length) return [];
    return filtersFor(execution.compiler().compile(key[build])(scope), probed.type, position);
  });
}

function filtersFor(keys: Vector, type: DataType, position: number): ScanFilter[] {
  if (isNested(type) || containsType(type, isFloating)) return [];
  if (keys.length <= MOST_LISTED) {
    return [{ position, operator: "in", values: valuesOf(keys, type).filter((value) => value !== null) }];
  }
  const isLong = (keys as FixedVector).values instanceof BigInt64Array;
  const bounds = integerBounds(keys) ?? [];
  return bounds.map((bound, i) => ({ position, operator: i ? "<=" : ">=", values: [isLong ? BigInt(bound) : bound] }));
}
