import { rowComparator } from "../../columns/compare.ts";
import { jointValidity } from "../../columns/rows.ts";
import type { BytesVector, FixedVector, Vector } from "../../columns/vector.ts";
import type { Expression } from "../../plan/expression.ts";
import type { Kernel } from "../declaration.ts";
import type { Comparison } from "../operators/comparable.ts";
import { wordsIn } from "./exact.ts";
import { constantFinder } from "./membership.ts";

// Spark's order is total, so each comparison is `=` or `<`, perhaps with its sides swapped and its answer flipped.

export function comparisonKernel(name: Comparison): Kernel {
  const swapped = name === ">" || name === "<=";
  const flip = name === "<=" || name === ">=" ? 1 : 0;
  return (args, length) => {
    const [left, right] = swapped ? [args[1], args[0]] : args;
    const values = new Uint8Array(length);
    if (name === "=" || name === "<=>") findEqual(left, right, values);
    else findLess(left, right, values, flip);
    const validity = jointValidity(args);
    if (name !== "<=>" || !validity) return { layout: "fixed", length, validity, values };
    for (let row = 0; row < length; row++) {
      if (!validity[row]) values[row] = +(left.validity?.[row] === right.validity?.[row]);
    }
    return { layout: "fixed", length, validity: undefined, values };
  };
}

/** For `=` between a string and a constant, which then need not be spelled out on every row. */
export function stringTestKernel(args: readonly Expression[]): Kernel | undefined {
  const at = args.findIndex((arg) => arg.kind === "literal");
  const constant = args[at];
  if (constant?.kind !== "literal" || typeof constant.value !== "string") return undefined;
  const find = constantFinder([constant.value], constant.type);
  return (vectors, length) => ({
    layout: "fixed",
    length,
    validity: vectors[1 - at].validity,
    values: find(vectors[1 - at]),
  });
}

function findEqual(left: Vector, right: Vector, out: Uint8Array): void {
  const [a, b] = [(left as FixedVector).values, (right as FixedVector).values];
  if (left.layout === "bytes") equalBytes(left, right as BytesVector, out);
  else if (a instanceof Int32Array) equalInts(a, b as Int32Array, out);
  else if (a instanceof Float64Array) equalDoubles(a, b as Float64Array, out);
  else if (a instanceof BigInt64Array && left.layout === "fixed")
    equalLongs(wordsIn(left).words, wordsIn(right).words, out);
  else {
    const compare = rowComparator(left, right);
    for (let row = 0; row < out.length; row++) out[row] = +(compare(row, row) === 0);
  }
}

function findLess(left: Vector, right: Vector, out: Uint8Array, flip: number): void {
  const [a, b] = [(left as FixedVector).values, (right as FixedVector).values];
  if (a instanceof Int32Array) lessInts(a, b as Int32Array, out, flip);
  else if (a instanceof Float64Array) lessDoubles(a, b as Float64Array, out, flip);
  else if (a instanceof BigInt64Array && left.layout === "fixed")
    lessLongs(wordsIn(left).words, wordsIn(right).words, out, flip);
  else if (left.layout === "wide") lessWide(wordsIn(left).words, wordsIn(right).words, out, flip);
  else {
    const compare = rowComparator(left, right);
    for (let row = 0; row < out.length; row++) out[row] = +(compare(row, row) < 0) ^ flip;
  }
}

// One loop for each kind of array, so that each stays monomorphic.

function equalInts(a: Int32Array, b: Int32Array, out: Uint8Array): void {
  // @unroll
  for (let row = 0; row < out.length; row++) out[row] = +(a[row] === b[row]);
}

function lessInts(a: Int32Array, b: Int32Array, out: Uint8Array, flip: number): void {
  // @unroll
  for (let row = 0; row < out.length; row++) out[row] = +(a[row] < b[row]) ^ flip;
}

function equalDoubles(a: Float64Array, b: Float64Array, out: Uint8Array): void {
  // @unroll
  for (let row = 0; row < out.length; row++)
    out[row] = +(a[row] === b[row]) | (+Number.isNaN(a[row]) & +Number.isNaN(b[row]));
}

function lessDoubles(a: Float64Array, b: Float64Array, out: Uint8Array, flip: number): void {
  // @unroll
  for (let row = 0; row < out.length; row++) out[row] = (+!(a[row] >= b[row]) & +!Number.isNaN(a[row])) ^ flip;
}

function equalLongs(a: Int32Array, b: Int32Array, out: Uint8Array): void {
  // @unroll
  for (let row = 0; row < out.length; row++)
    out[row] = +(((a[2 * row] ^ b[2 * row]) | (a[2 * row + 1] ^ b[2 * row + 1])) === 0);
}

function lessLongs(a: Int32Array, b: Int32Array, out: Uint8Array, flip: number): void {
  // @unroll
  for (let row = 0; row < out.length; row++) {
    const low = 2 * row;
    const high = low + 1;
    out[row] = (+(a[high] < b[high]) | (+(a[high] === b[high]) & +(a[low] >>> 0 < b[low] >>> 0))) ^ flip;
  }
}

function lessWide(a: Int32Array, b: Int32Array, out: Uint8Array, flip: number): void {
  for (let row = 0; row < out.length; row++) {
    const low = 4 * row;
    let at = low + 3;
    while (at > low && a[at] === b[at]) at--;
    out[row] = +(at === low + 3 ? a[at] < b[at] : a[at] >>> 0 < b[at] >>> 0) ^ flip;
  }
}

function equalBytes(left: BytesVector, right: BytesVector, out: Uint8Array): void {
  const { data: a, offsets: leftOffsets } = left;
  const { data: b, offsets: rightOffsets } = right;
  for (let row = 0; row < out.length; row++) {
    const end = leftOffsets[row + 1];
    let x = leftOffsets[row];
    let y = rightOffsets[row];
    if (end - x !== rightOffsets[row + 1] - y) continue;
    while (x < end && a[x] === b[y]) {
      x++;
      y++;
    }
    out[row] = +(x === end);
  }
}
