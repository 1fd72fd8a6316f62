import { asValidity } from "../../columns/rows.ts";
import type { Steps } from "../../columns/steps.ts";
import type { FixedVector, Vector } from "../../columns/vector.ts";
import { isFloating } from "../../types/data-type.ts";
import type { Invocation, Spans } from "../declaration.ts";
import { countsBefore } from "./frames.ts";

// Spark adds up each frame's doubles anew, from its first row to its last, and no other order rounds the same. But
// each addition waits only for the one before it in its own frame, so eight frames are added side by side.

const AVERAGES = new Set(["avg", "mean", "try_avg"]);

export const sumsDoubles = ({ name, args }: Invocation): boolean =>
  (name === "sum" || name === "try_sum" || AVERAGES.has(name)) && isFloating(args[0].type);

const LANES = 8;
const ADDITIONS_A_STEP = 1 << 22;

export function* slidingDoubleSums({ name }: Invocation, input: Vector, { starts, ends }: Spans): Steps<Vector> {
  const { length, validity, values: given } = input as FixedVector<Float64Array>;
  // A total starts at +0 and so is never -0, the one number that adding 0 would change.
  const values = validity ? given.map((value, row) => (validity[row] ? value : 0)) : given;
  const totals = new Float64Array(length);
  let additions = 0;
  for (let row = 0; row < length; ) {
    const last = row + LANES - 1;
    const overlap = last < length && starts[last] < ends[row];
    if (overlap) sumSideBySide(values, starts, ends, row, totals);
    else totals[row] = sumOnto(0, values, starts[row], ends[row]);
    additions += ends[row] - starts[row];
    row += overlap ? LANES : 1;
    if (additions < ADDITIONS_A_STEP) continue;
    additions = 0;
    yield;
  }
  const before = countsBefore(length, (row) => validity?.[row] !== 0);
  const present = new Uint8Array(length);
  const averages = AVERAGES.has(name);
  for (let row = 0; row < length; row++) {
    const count = before[ends[row]] - before[starts[row]];
    present[row] = +(count > 0);
    if (averages && count > 0) totals[row] /= count;
  }
  return { layout: "fixed", length, validity: asValidity(present), values: totals };
}

function sumOnto(start: number, values: Float64Array, from: number, to: number): number {
  let total = start;
  for (let at = from; at < to; at++) total += values[at];
  return total;
}

/** Frames only move forwards, so all eight have the rows from the last one's start to the first one's end. */
function sumSideBySide(values: Float64Array, starts: Int32Array, ends: Int32Array, row: number, totals: Float64Array) {
  const from = starts[row + LANES - 1];
  const to = ends[row];
  for (let lane = row; lane < row + LANES; lane++) totals[lane] = sumOnto(0, values, starts[lane], from);
  let a = totals[row];
  let b = totals[row + 1];
  let c = totals[row + 2];
  let d = totals[row + 3];
  let e = totals[row + 4];
  let f = totals[row + 5];
  let g = totals[row + 6];
  let h = totals[row + 7];
  for (let at = from; at < to; at++) {
    const value = values[at];
    a += value;
    b += value;
    c += value;
    d += value;
    e += value;
    f += value;
    g += value;
    h += value;
  }
  totals[row] = a;
  totals[row + 1] = b;
  totals[row + 2] = c;
  totals[row + 3] = d;
  totals[row + 4] = e;
  totals[row + 5] = f;
  totals[row + 6] = g;
  totals[row + 7] = h;
  for (let lane = row; lane < row + LANES; lane++) totals[lane] = sumOnto(totals[lane], values, to, ends[lane]);
}
