import { mapRows } from "../../columns/rows.ts";
import { slice, take, takeInts } from "../../columns/select.ts";
import type { ListVector, Vector } from "../../columns/vector.ts";
import type { Expression, Lambda } from "../../plan/expression.ts";
import { type ArrayType, BOOLEAN, INT, type MapType } from "../../types/data-type.ts";
import type { Invocation, Resolver, Slot, Spans } from "../declaration.ts";
import { wrongType } from "./checks.ts";

// What the higher-order functions share. A lambda is applied once, to the elements of all rows together.

/** The elements of every list that is not NULL, end to end. */
export interface Spread {
  readonly items: Vector;
  /** For each item, its row. */
  readonly rows: Int32Array;
  /** For each row, where its items start. */
  readonly offsets: Int32Array;
  readonly validity: Uint8Array | undefined;
}

/** Lays out `sizeOf(row)` places for each row that is not NULL. */
export function layOut(length: number, validity: Uint8Array | undefined, sizeOf: (row: number) => number) {
  const offsets = new Int32Array(length + 1);
  for (let row = 0; row < length; row++) {
    offsets[row + 1] = offsets[row] + (validity && !validity[row] ? 0 : sizeOf(row));
  }
  const rows = new Int32Array(offsets[length]);
  for (let row = 0; row < length; row++) for (let at = offsets[row]; at < offsets[row + 1]; at++) rows[at] = row;
  return { rows, offsets, validity };
}

export const sizeAt = ({ offsets }: Pick<ListVector, "offsets">, row: number): number =>
  offsets[row + 1] - offsets[row];

/** Row `i` has the elements from `starts[i]` up to `ends[i]`. Those of a coded list are its dictionary's. */
export function spansOf(vector: Vector): Spans & { readonly elements: Vector } {
  const list = vector as ListVector;
  const { offsets, elements } = list.coding?.dictionary ?? list;
  const ends = offsets.subarray(1);
  if (!list.coding) return { starts: offsets, ends, elements };
  return { starts: takeInts(offsets, list.coding.codes), ends: takeInts(ends, list.coding.codes), elements };
}

export const indexesOf = ({ rows, offsets }: Omit<Spread, "items">): Int32Array =>
  mapRows(rows, (row, at) => at - offsets[row]);

/** A list's elements in these places, with NULL where it is too short. */
export function itemsAt(list: ListVector, { rows, offsets }: Omit<Spread, "items">): Vector {
  const positions = mapRows(rows, (row, at) =>
    at - offsets[row] < sizeAt(list, row) ? list.offsets[row] + at - offsets[row] : -1,
  );
  return take(list.elements, positions);
}

export function spread(vector: Vector): Spread {
  const list = vector as ListVector;
  const places = layOut(list.length, list.validity, (row) => sizeAt(list, row));
  const { offsets, length } = list;
  const areAll = places.rows.length === offsets[length] - offsets[0];
  return { ...places, items: areAll ? slice(list.elements, offsets[0], offsets[length]) : itemsAt(list, places) };
}

export function gather({ offsets, validity }: Omit<Spread, "items" | "rows">, elements: Vector): ListVector {
  return { layout: "list", length: offsets.length - 1, validity, offsets, elements };
}

/** The lists with only the items at `kept`, which ascend. */
export function keep({ items, rows, offsets, validity }: Spread, kept: Int32Array): ListVector {
  const ends = new Int32Array(offsets.length);
  for (const at of kept) ends[rows[at] + 1]++;
  for (let row = 1; row < ends.length; row++) ends[row] += ends[row - 1];
  return gather({ offsets: ends, validity }, take(items, kept));
}

export const INDEX: Slot = { type: INT, nullable: false };

export function arrayBefore(name: string, call: Omit<Invocation, "name">, position = 0): ArrayType {
  const { type } = call.args[position];
  if (type.kind !== "array") throw wrongType({ name, ...call }, position, "an array");
  return type;
}

export function mapBefore(name: string, call: Omit<Invocation, "name">, position = 0): MapType {
  const { type } = call.args[position];
  if (type.kind !== "map") throw wrongType({ name, ...call }, position, "a map");
  return type;
}

export const elementSlot = ({ element, containsNull }: ArrayType): Slot => ({ type: element, nullable: containsNull });

/** For a function whose second argument is a condition. */
export function coercePredicate(call: Invocation, resolver: Resolver): readonly Expression[] {
  const [collection, lambda] = call.args as readonly [Expression, Lambda];
  if (lambda.type.kind === "boolean") return call.args;
  if (lambda.type.kind !== "void") throw wrongType(call, 1, "a lambda that gives a BOOLEAN");
  return [collection, { ...lambda, type: BOOLEAN, body: resolver.cast(lambda.body, BOOLEAN) }];
}

export const firstNullable = ({ args }: Invocation): boolean => args[0].nullable;

export const eitherNullable = ({ args }: Invocation): boolean => args[0].nullable || args[1].nullable;
