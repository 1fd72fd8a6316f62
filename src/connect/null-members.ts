import { jointValidity, mapRows, rowRange } from "../columns/rows.ts";
import { takeRows } from "../columns/select.ts";
import type { Vector } from "../columns/vector.ts";
import type { DataType } from "../types/data-type.ts";

/** Spark Connect makes the members of a NULL struct NULL too. In pandas that makes floats of a member's integers. */
export function withNullMembers(vector: Vector, type: DataType): Vector {
  if (type.kind !== "struct" || vector.layout !== "struct") return vector;
  const children = vector.children.map((child, i) => {
    const { nullable, type: member } = type.fields[i];
    const present = nullable && vector.validity ? jointValidity([vector, child]) : undefined;
    const rows = present && mapRows(rowRange(0, vector.length), (row) => (present[row] ? row : -1));
    return withNullMembers(rows ? takeRows(child, rows, true) : child, member);
  });
  return { layout: "struct", length: vector.length, validity: vector.validity, children };
}
