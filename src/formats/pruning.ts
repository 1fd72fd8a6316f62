import type { ScanFilter } from "../plan/table.ts";
import { comparator } from "../types/compare.ts";
import type { DataType } from "../types/data-type.ts";
import type { Value } from "../types/value.ts";
import type { FileScan } from "./format.ts";

/** What is known of one column in a file or a row group. */
export interface ColumnRange {
  readonly mayBeNull: boolean;
  readonly mayBePresent: boolean;
  /** No value lies outside them. */
  readonly bounds?: readonly [least: Value, greatest: Value];
  /** Where they have been counted. */
  readonly nulls?: number;
  /** For a struct, by field. */
  readonly members?: readonly (ColumnRange | undefined)[];
}

export const rangeOfValue = (value: Value): ColumnRange => ({
  mayBeNull: value === null,
  mayBePresent: value !== null,
  bounds: [value, value],
});

/**
 * Spark's text readers try the filters as they go, so a malformed record does not fail a query that has no use for it.
 * `cellAt` takes a place among the wanted columns, and gives NULL for a cell that did not fit.
 */
export const isFilteredOut = ({ fields, wanted, filters }: FileScan, cellAt: (slot: number) => Value): boolean =>
  filters.some((filter) => {
    const slot = wanted.indexOf(filter.position);
    const value = slot < 0 ? null : cellAt(slot);
    return value !== null && !mayPass(filter, rangeOfValue(value), fields[filter.position].type);
  });

/** False only if no row can pass the filter. */
export function mayPass({ operator, values }: ScanFilter, range: ColumnRange, type: DataType): boolean {
  if (operator === "isNull") return range.mayBeNull;
  if (!range.mayBePresent) return false;
  if (operator === "isNotNull" || !range.bounds) return true;
  const [least, greatest] = range.bounds;
  const compare = comparator(type);
  switch (operator) {
    case "=":
    case "in":
      return values.some((value) => compare(least, value) <= 0 && compare(greatest, value) >= 0);
    case "<":
      return compare(least, values[0]) < 0;
    case "<=":
      return compare(least, values[0]) <= 0;
    case ">":
      return compare(greatest, values[0]) > 0;
    case ">=":
      return compare(greatest, values[0]) >= 0;
  }
}
