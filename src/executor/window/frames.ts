import { firstWhere, inTurn, rowComparator } from "../../columns/compare.ts";
import type { Vector } from "../../columns/vector.ts";
import type { Expression, Frame, FrameBound, SortKey } from "../../plan/expression.ts";

/** For each row, a first row and one past a last. */
export interface Spans {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

/** The sorted input of a window operator. */
export interface WindowLayout {
  readonly length: number;
  readonly partitions: Spans;
  readonly peers: Spans;
  readonly orderKeys: readonly Vector[];
}

/** For each row of sorted keys, the run of rows that equal it. */
export function runsOf(keys: readonly Vector[], length: number): Spans {
  const compare = inTurn(keys.map((key) => rowComparator(key, key)));
  const [starts, ends] = [new Int32Array(length), new Int32Array(length)];
  for (let row = 1; row < length; row++) starts[row] = compare(row - 1, row) === 0 ? starts[row - 1] : row;
  for (let row = length - 1; row >= 0; row--) {
    ends[row] = row + 1 < length && starts[row + 1] === starts[row] ? ends[row + 1] : row + 1;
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
  return { starts, ends: positions(frame.upper, "ends").map((end, row) => Math.max(end, starts[row])) };
}
