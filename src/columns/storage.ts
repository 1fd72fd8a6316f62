import { bytesOfView, copyBytes, isShared } from "../kernels/copy.ts";
import { roomFor } from "../kernels/room.ts";
import { copyShifted } from "./concat.ts";
import { codingOf, isWorthCoding } from "./dictionary.ts";
import { bytesBetween } from "./row-sizes.ts";
import { codedVector, slice } from "./select.ts";
import type { Batch, Vector } from "./vector.ts";

// Where a batch's bytes live: for counting them, writing them out, and passing them between threads.

/** What the batch takes once it is flat. */
export const bytesOf = ({ columns }: Batch): number =>
  columns.reduce((sum, column) => sum + bytesBetween(column, 0, column.length), 0);

function trimmedVector(vector: Vector): Vector {
  if (vector.layout === "struct") return { ...vector, children: vector.children.map(trimmedVector) };
  if (vector.layout !== "bytes" && vector.layout !== "list") return vector;
  const start = vector.offsets[0];
  const end = vector.offsets[vector.length];
  const offsets = start === 0 ? vector.offsets : shifted(vector.offsets, start);
  const { layout, length, validity } = vector;
  if (layout === "bytes") return { layout, length, validity, offsets, data: vector.data.subarray(start, end) };
  return { layout, length, validity, offsets, elements: trimmedVector(slice(vector.elements, start, end)) };
}

function shifted(offsets: Int32Array, start: number): Int32Array {
  const moved = new Int32Array(offsets.length);
  copyShifted(offsets, offsets.length, -start, moved, 0);
  return moved;
}

/** The batch with no dictionary, and no view of strings or elements that belong to rows outside it. */
export const trimmed = ({ length, columns, partition }: Batch): Batch => ({
  length,
  columns: columns.map(trimmedVector),
  partition,
});

/** As `trimmed`, for a message to another thread: a column with a small dictionary is just its coding until `arrived`. */
export const departing = ({ length, columns, partition }: Batch): Batch => ({
  length,
  columns: columns.map((column) => {
    const { layout, validity } = column;
    const coding = codingOf(column);
    if (!coding || !isWorthCoding(coding.dictionary.length, length)) return trimmedVector(column);
    return { layout, length, validity, coding: { ...coding, dictionary: trimmedVector(coding.dictionary) } } as Vector;
  }),
  partition,
});

export const arrived = (batch: Batch): Batch => ({
  ...batch,
  columns: batch.columns.map((column) => {
    const coding = codingOf(column);
    return coding ? codedVector(coding, column.validity) : column;
  }),
});

export type View = Uint8Array | Int32Array | Float64Array | BigInt64Array;

/** A deep copy of arrays and objects, whose typed arrays have been changed. Objects keep their classes. */
function mapViews<Node>(node: Node, change: (view: View) => View): Node {
  if (typeof node !== "object" || node === null) return node;
  if (ArrayBuffer.isView(node)) return change(node as unknown as View) as Node;
  if (Array.isArray(node)) return node.map((item) => mapViews(item, change)) as Node;
  const prototype = Object.getPrototypeOf(node);
  const copy = prototype === Object.prototype ? {} : Object.create(prototype);
  for (const key of Object.keys(node) as (keyof Node)[]) copy[key] = mapViews(node[key], change);
  return copy;
}

export const aligned = (bytes: number): number => 8 * Math.ceil(bytes / 8);

function copyInto(buffer: ArrayBufferLike, at: number, view: View): View {
  copyBytes(bytesOfView(view), new Uint8Array(buffer), at);
  // A Buffer is a Uint8Array whose own constructor must not be called.
  const Kind = (view instanceof Uint8Array ? Uint8Array : view.constructor) as Uint8ArrayConstructor;
  return new Kind(buffer, at, view.length);
}

/** A copy whose typed arrays lie side by side in one new buffer, apart from those already in shared memory. */
export function packed<Node>(node: Node, allocate: (bytes: number) => ArrayBufferLike): Node {
  return moved(node, isUnshared, allocate(unsharedBytesOf(node)));
}

/** What `packed` allocates. */
export const unsharedBytesOf = <Node>(node: Node): number => movedBytes(node, isUnshared);

/** A copy that no longer reads this buffer. */
export function copiedOutOf<Node>(buffer: ArrayBufferLike, node: Node): Node {
  const liesThere = (view: View) => view.buffer === buffer;
  return moved(node, liesThere, roomFor(movedBytes(node, liesThere)));
}

const isUnshared = (view: View): boolean => !isShared(view);

function movedBytes<Node>(node: Node, isMoved: (view: View) => boolean): number {
  let size = 0;
  mapViews(node, (view) => {
    if (isMoved(view)) size += aligned(view.byteLength);
    return view;
  });
  return size;
}

function moved<Node>(node: Node, isMoved: (view: View) => boolean, buffer: ArrayBufferLike): Node {
  let at = 0;
  return mapViews(node, (view) => {
    if (!isMoved(view)) return view;
    at += aligned(view.byteLength);
    return copyInto(buffer, at - aligned(view.byteLength), view);
  });
}

/** A copy that other threads can be sent without copying it again. */
export const inSharedMemory = <Node>(node: Node): Node => packed(node, (bytes) => new SharedArrayBuffer(bytes));
