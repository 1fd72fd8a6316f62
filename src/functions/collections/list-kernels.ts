import { type Direction, rowComparator } from "../../columns/compare.ts";
import { KeyTable } from "../../columns/key-table.ts";
import { asValidity, firstAppearances, flaggedRows, jointValidity, mapRows, rowRange } from "../../columns/rows.ts";
import { takeRows } from "../../columns/select.ts";
import { intVector } from "../../columns/values.ts";
import type { BytesVector, Vector } from "../../columns/vector.ts";
import type { Kernel } from "../declaration.ts";
import { joined, wholeOf } from "../text/joining-kernels.ts";
import { gather, keep, spansOf, spread } from "./lambdas.ts";

// Functions of arrays, on the elements of all rows together.

export const containsKernel: Kernel = ([list, wanted], length) => {
  const { starts, ends, elements } = spansOf(list);
  const compare = rowComparator(elements, wanted);
  const given = jointValidity([list, wanted]);
  const values = new Uint8Array(length);
  const validity = new Uint8Array(length);
  for (let row = 0; row < length; row++) {
    if (given && !given[row]) continue;
    let at = starts[row];
    let allPresent = 1;
    for (; at < ends[row] && compare(at, row) !== 0; at++) if (elements.validity?.[at] === 0) allPresent = 0;
    values[row] = +(at < ends[row]);
    validity[row] = values[row] | allPresent;
  }
  return { layout: "fixed", length, validity: asValidity(validity), values };
};

export const distinctKernel: Kernel = ([list]) => {
  const lists = spread(list);
  const table = new KeyTable();
  const ids = table.insert([intVector(lists.rows), lists.items], lists.rows.length);
  return keep(lists, firstAppearances(ids, 0, table.size));
};

/** Up to this many items, a loop costs less than calling the array's own sort. */
const FEW_ITEMS = 16;

export function sortedLists(list: Vector, direction: Direction): Vector {
  const lists = spread(list);
  const { items, offsets } = lists;
  const order = rowRange(0, items.length);
  const compare = rowComparator(items, items, direction);
  for (let row = 0; row < list.length; row++) {
    const start = offsets[row];
    const end = offsets[row + 1];
    if (end - start > FEW_ITEMS) order.subarray(start, end).sort(compare);
    else insertInOrder(order, start, end, compare);
  }
  return gather(lists, takeRows(items, order, false));
}

function insertInOrder(order: Int32Array, start: number, end: number, compare: (a: number, b: number) => number): void {
  for (let next = start + 1; next < end; next++) {
    const item = order[next];
    let at = next;
    for (; at > start && compare(order[at - 1], item) > 0; at--) order[at] = order[at - 1];
    order[at] = item;
  }
}

/** Leaves out NULL items. A NULL list gives NULL, over the empty string. */
export function joinedLists(list: Vector, separator: Uint8Array): BytesVector {
  const all = spread(list);
  const { length, validity, offsets, elements } = all.items.validity
    ? keep(all, flaggedRows(all.items.validity, all.items.length))
    : gather(all, all.items);
  const starts = new Int32Array(elements.length);
  const ends = new Int32Array(elements.length).fill(separator.length);
  for (let row = 0; row < length; row++) if (offsets[row] < offsets[row + 1]) ends[offsets[row]] = 0;
  const items = joined([{ data: separator, starts, ends }, wholeOf(elements as BytesVector)], elements.length);
  return { layout: "bytes", length, validity, data: items.data, offsets: mapRows(offsets, (at) => items.offsets[at]) };
}
