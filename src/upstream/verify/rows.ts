import { memberTypes } from "../../columns/values.ts";
import { type ValueKey, valueKey } from "../../types/compare.ts";
import { containsType, type DataType, isFloating, type StructType } from "../../types/data-type.ts";
import type { MapValue, Value } from "../../types/value.ts";
import type { Row } from "./outcome.ts";

/** Sums of floats depend on the order of adding, which differs between engines and between two runs of Spark. */
const TOLERANCE = { double: 1e-9, float: 1e-5, nearZero: 1e-12 } as const;

type Likeness = (a: Value, b: Value) => boolean;

function presentLikeness(type: DataType): (a: never, b: never) => boolean {
  if (isFloating(type)) {
    return (a: number, b: number) => {
      const allowed = Math.max(TOLERANCE.nearZero, TOLERANCE[type.kind] * Math.min(Math.abs(a), Math.abs(b)));
      return Object.is(a, b) || (Number.isFinite(a - b) && Math.abs(a - b) <= allowed);
    };
  }
  if (!containsType(type, isFloating)) {
    const key = valueKey(type);
    return (a: Value, b: Value) => key(a) === key(b);
  }
  const [first, ...others] = memberTypes(type).map(likeness);
  if (type.kind === "map") {
    return (a: MapValue, b: MapValue) =>
      a.keys.length === b.keys.length &&
      a.keys.every((key, i) => b.keys.some((other, j) => first(key, other) && others[0](a.values[i], b.values[j])));
  }
  return (a: Row, b: Row) => a.length === b.length && a.every((item, i) => (others[i - 1] ?? first)(item, b[i]));
}

/** Equality, but for the tolerance of floats. */
export function likeness(type: DataType): Likeness {
  const alike = presentLikeness(type) as Likeness;
  return (a, b) => (a === null || b === null ? a === b : alike(a, b));
}

/** Rows in no order, from which each can be taken once. */
export class RowBag {
  private readonly byKey = new Map<ValueKey, Row[]>();
  private readonly keyOf: (row: Row) => ValueKey;
  private readonly alike: Likeness;
  private readonly hasFloats: boolean;

  constructor(rows: readonly Row[], type: StructType) {
    const exactKey = valueKey(type);
    const rounded = (value: Value, i: number): Value => {
      if (!containsType(type.fields[i].type, isFloating)) return value;
      return typeof value === "number" ? Number(value.toPrecision(4)) : null;
    };
    this.hasFloats = containsType(type, isFloating);
    this.keyOf = this.hasFloats ? (row) => exactKey(row.map(rounded)) : exactKey;
    this.alike = likeness(type);
    for (const row of rows) {
      const key = this.keyOf(row);
      if (!this.byKey.get(key)?.push(row)) this.byKey.set(key, [row]);
    }
  }

  /** Whether there was such a row. */
  take(row: Row): boolean {
    const takeFrom = (rows: Row[] = []): boolean => {
      const at = rows.findLastIndex((other) => this.alike(row, other));
      return at >= 0 && rows.splice(at, 1).length > 0;
    };
    // Two floats that are alike may still round to different keys.
    return takeFrom(this.byKey.get(this.keyOf(row))) || (this.hasFloats && [...this.byKey.values()].some(takeFrom));
  }
}
