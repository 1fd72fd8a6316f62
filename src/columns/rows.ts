import { suitsKernels } from "../kernels/arena.ts";
import { intersect, listFlagged } from "../kernels/flags.ts";
import { roomFor } from "../kernels/room.ts";
import { firstWhere } from "./compare.ts";
import type { FixedVector, Vector } from "./vector.ts";

// Lists of row numbers, which `take` turns into vectors.

export const rowRange = (start: number, end: number): Int32Array =>
  numberFrom(start, new Int32Array(roomFor(4 * (end - start))));

/** Fills the array with the numbers from `start` on. */
export function numberFrom(start: number, rows: Int32Array): Int32Array {
  // @unroll
  for (let i = 0; i < rows.length; i++) rows[i] = start + i;
  return rows;
}

/** The rows whose flag is set or, with `wanted` 0, clear. */
export function flaggedRows(flags: Uint8Array, length: number, wanted: 0 | 1 = 1): Int32Array {
  if (suitsKernels(length)) return listFlagged(flags, length, wanted);
  const rows = new Int32Array(roomFor(4 * length));
  return rows.subarray(0, fillWithFlagged(flags, wanted ^ 1, rows));
}

function fillWithFlagged(flags: Uint8Array, flip: number, rows: Int32Array): number {
  let count = 0;
  // @unroll
  for (let row = 0; row < rows.length; row++) {
    rows[count] = row;
    count = (count + (((flags[row] + 255) >> 8) ^ flip)) | 0;
  }
  return count;
}

/** The rows where a boolean vector is true, and so not NULL. */
export function trueRows(vector: Vector): Int32Array {
  const { values, validity, length } = vector as FixedVector<Uint8Array>;
  return flaggedRows(validity ? bothValid(values, validity, length) : values, length);
}

export function pick(values: Int32Array, rows: Int32Array): Int32Array {
  const picked = new Int32Array(roomFor(4 * rows.length));
  // @unroll
  for (let i = 0; i < rows.length; i++) picked[i] = values[rows[i]];
  return picked;
}

// The typed arrays' own `filter` and `map` take several times as long as these.

export function rowsWhere(rows: Int32Array, test: (row: number) => boolean): Int32Array {
  const kept = new Int32Array(rows.length);
  let count = 0;
  for (let i = 0; i < rows.length; i++) if (test(rows[i])) kept[count++] = rows[i];
  return kept.subarray(0, count);
}

export function mapRows(rows: Int32Array, change: (row: number, position: number) => number): Int32Array {
  const changed = new Int32Array(rows.length);
  for (let i = 0; i < rows.length; i++) changed[i] = change(rows[i], i);
  return changed;
}

/** Among rows that ascend, the position of the first that is at least `least`. */
export const firstAtLeast = (rows: Int32Array | Uint8Array, least: number): number =>
  firstWhere(0, rows.length, (at) => rows[at] >= least);

/** The order that takes a row from each of several equally long runs in turn. */
export function inTurns(runs: number, length: number): Int32Array {
  const rows = new Int32Array(runs * length);
  for (let row = 0, at = 0; row < length; row++) for (let run = 0; run < runs; run++) rows[at++] = run * length + row;
  return rows;
}

/** The reverse of `pick`: puts each value at its row of `target`. */
export function scatter(values: Int32Array, rows: Int32Array, target: Int32Array): Int32Array {
  // @unroll
  for (let i = 0; i < rows.length; i++) target[rows[i]] = values[i];
  return target;
}

export function bothValid(first: Uint8Array, second: Uint8Array, length: number): Uint8Array {
  if (suitsKernels(length)) return intersect(first, second, length);
  const both = new Uint8Array(length);
  for (let row = 0; row < length; row++) both[row] = first[row] & second[row];
  return both;
}

/** Buffer's search is the C library's, and many times quicker than a typed array's. */
export const hasByte = (bytes: Uint8Array, byte: number): boolean => Buffer.prototype.indexOf.call(bytes, byte) >= 0;

export const hasNulls = (validity: Uint8Array): boolean => hasByte(validity, 0);

/** The flags as a vector's validity, which is absent when nothing is NULL. */
export const asValidity = (present: Uint8Array): Uint8Array | undefined => (hasNulls(present) ? present : undefined);

/** The validity of a result that is NULL wherever one of these is. */
export function jointValidity(vectors: readonly Pick<Vector, "length" | "validity">[]): Uint8Array | undefined {
  let joint: Uint8Array | undefined;
  for (const { validity, length } of vectors) {
    if (validity) joint = joint ? bothValid(joint, validity, length) : validity;
  }
  return joint;
}

/** The rows of each group side by side, in their order: group `g` is `rows[starts[g] .. starts[g + 1]]`. */
export interface GroupedRows {
  readonly starts: Int32Array;
  readonly rows: Int32Array;
}

/** Rows in group -1 are left out. */
export function groupRows(groups: Int32Array, groupCount: number): GroupedRows {
  const starts = new Int32Array(groupCount + 2);
  countGroups(groups, starts);
  accumulate(starts);
  const rows = new Int32Array(starts[groupCount + 1]);
  dealRows(groups, starts, rows);
  return { starts: starts.subarray(0, groupCount + 1), rows };
}

function countGroups(groups: Int32Array, counts: Int32Array): void {
  // @unroll
  for (let row = 0; row < groups.length; row++) if (groups[row] >= 0) counts[groups[row] + 2]++;
}

/** Turns counts into their running totals. */
export function accumulate(counts: Int32Array): void {
  for (let at = 1; at < counts.length; at++) counts[at] += counts[at - 1];
}

function dealRows(groups: Int32Array, starts: Int32Array, rows: Int32Array): void {
  // @unroll
  for (let row = 0; row < groups.length; row++) if (groups[row] >= 0) rows[starts[groups[row] + 1]++] = row;
}

/** Given ids in order of first appearance, the rows that bring a new one. `known` ids were there before. */
export function firstAppearances(ids: Int32Array, known: number, total: number): Int32Array {
  if (total - known === ids.length) return rowRange(0, ids.length);
  const rows = new Int32Array(roomFor(4 * (total - known)));
  listFirsts(ids, known, rows);
  return rows;
}

/** With no branch to mispredict. */
function listFirsts(ids: Int32Array, known: number, rows: Int32Array): void {
  // @unroll
  for (let row = 0, count = 0; count < rows.length; row++) {
    rows[count] = row;
    count = (count + +(ids[row] === ((count + known) | 0))) | 0;
  }
}

export function isEveryRow(rows: Int32Array, length: number): boolean {
  if (rows.length !== length) return false;
  // @unroll
  for (let row = 0; row < length; row++) if (rows[row] !== row) return false;
  return true;
}
