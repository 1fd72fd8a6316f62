import { firstWhere, rowComparator } from "../../columns/compare.ts";
import { isPlainText } from "../../columns/dictionary.ts";
import type { Vector } from "../../columns/vector.ts";
import { wordsOf } from "../../columns/words.ts";
import type { Spans, WindowSpans } from "../../functions/declaration.ts";
import type { Expression, Frame, FrameBound, SortKey } from "../../plan/expression.ts";

/** The sorted input of a window operator. */
export interface WindowLayout extends WindowSpans {
  readonly orderKeys: readonly Vector[];
}

export function layoutOf(partitionKeys: readonly Vector[], orderKeys: readonly Vector[], length: number): WindowLayout {
  const changes = new Int32Array(length);
  const partitions =
    partitionKeys.length > 0
      ? runsAfter(partitionKeys, changes)
      : { starts: new Int32Array(length), ends: new Int32Array(length).fill(length) };
  return { length, partitions, peers: runsAfter(orderKeys, changes), orderKeys };
}

/** For each row of sorted keys, the run of rows that equal it. */
export const runsOf = (keys: readonly Vector[], length: number): Spans => runsAfter(keys, new Int32Array(length));

/** Adds the changes of these keys to those that are marked already. */
function runsAfter(keys: readonly Vector[], changes: Int32Array): Spans {
  for (const key of keys) markChanges(key, changes);
  return runsBetween(changes);
}

/** Sets some bit for each row that differs from the one before it. */
function markChanges(key: Vector, changes: Int32Array): void {
  const values = key.layout === "fixed" && !key.validity ? key.values : undefined;
  if (values instanceof Int32Array) {
    markChangedWords(values, 1, 0, changes);
  } else if (values instanceof BigInt64Array) {
    for (const word of [0, 1]) markChangedWords(wordsOf(values), 2, word, changes);
  } else if (isPlainText(key)) {
    markChangedStrings(key.data, key.offsets, changes);
  } else {
    const compare = rowComparator(key, key);
    for (let row = 1; row < changes.length; row++) if (changes[row] === 0 && compare(row - 1, row)) changes[row] = 1;
  }
}

function markChangedWords(words: Int32Array, width: number, word: number, changes: Int32Array): void {
  // @unroll
  for (let row = 1, at = word; row < changes.length; row++, at += width) changes[row] |= words[at] ^ words[at + width];
}

/** From the last byte, since sorted neighbours begin alike. */
function markChangedStrings(data: Uint8Array, offsets: Int32Array, changes: Int32Array): void {
  for (let row = 1; row < changes.length; row++) {
    const start = offsets[row];
    const size = offsets[row + 1] - start;
    let at = start + size - 1;
    if (size !== start - offsets[row - 1]) changes[row] = 1;
    else while (at >= start && data[at] === data[at - size]) at--;
    if (at >= start) changes[row] = 1;
  }
}

function runsBetween(changes: Int32Array): Spans {
  const { length } = changes;
  const starts = new Int32Array(length);
  const ends = new Int32Array(length);
  // With no branch, since runs are often short and of any length.
  for (let row = 0, start = 0; row < length; row++) {
    start ^= (start ^ row) & ((changes[row] | (0 - changes[row])) >> 31);
    starts[row] = start;
  }
  for (let row = length - 1, end = length; row >= 0; row--) {
    ends[row] = end;
    end ^= (end ^ row) & ((changes[row] | (0 - changes[row])) >> 31);
  }
  return { starts, ends };
}

/** Each row's frame. An empty one has its end at its start. */
export function framesOf(
  frame: Frame,
  orderBy: readonly SortKey[],
  { length, partitions, peers, orderKeys }: WindowLayout,
  evaluate: (edge: Expression) => Vector,
): Spans {
  const positions = (bound: FrameBound, side: keyof Spans): Int32Array => {
    if (bound.kind === "unbounded") return partitions[side];
    if (bound.kind === "current" && frame.unit === "range") return peers[side];
    const found = new Int32Array(length);
    const { starts, ends } = partitions;
    if (bound.kind === "value") {
      const compare = rowComparator(orderKeys[0], evaluate(bound.edge), orderBy[0]);
      for (let row = 0; row < length; row++) {
        const isPast = (at: number) => (side === "starts" ? compare(at, row) >= 0 : compare(at, row) > 0);
        found[row] = firstWhere(starts[row], ends[row], isPast);
      }
    } else {
      const offset = (bound.kind === "rows" ? bound.offset : 0) + (side === "ends" ? 1 : 0);
      for (let row = 0; row < length; row++) found[row] = Math.max(starts[row], Math.min(ends[row], row + offset));
    }
    return found;
  };
  const starts = positions(frame.lower, "starts");
  const ends = positions(frame.upper, "ends").slice();
  for (let row = 0; row < length; row++) if (ends[row] < starts[row]) ends[row] = starts[row];
  return { starts, ends };
}
