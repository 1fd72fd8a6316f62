import { concatBatches } from "../../columns/batch.ts";
import { slice, take } from "../../columns/select.ts";
import { bytesOf } from "../../columns/storage.ts";
import type { Batch, Vector } from "../../columns/vector.ts";
import { skipsNulls } from "../../functions/aggregates/picking.ts";
import type { AggregateFunction, Spans, WindowFunction } from "../../functions/declaration.ts";
import { declarationOf } from "../../functions/registry.ts";
import type { AggregateCall, Column, WindowCall } from "../../plan/expression.ts";
import { columnsIn } from "../../plan/traverse.ts";
import { aggregatorOf, dropsRepeats, holdsRows } from "../aggregator.ts";
import type { Execution } from "../execution.ts";
import type { Spool } from "../memory/spool.ts";
import { type Scope, scopesOver } from "../scope.ts";
import { FrameAggregator } from "./aggregate-frames.ts";
import { layoutOf, type WindowLayout } from "./frames.ts";
import { frameInputs, framesIn, type Pieces, windowColumn } from "./window-column.ts";

// A window partition that does not fit in memory. Each call passes over it alone, and holds only the columns that it
// reads of the rows that its frames still need.

export interface LargePartition {
  readonly rows: Spool;
  readonly columns: readonly Column[];
  /** Where the order keys are in its batches. */
  readonly orderPositions: readonly number[];
}

export function columnOfLargePartition(over: WindowCall, partition: LargePartition, execution: Execution): Pieces {
  const { function: call, frame } = over;
  const declaration = call.external ? undefined : (declarationOf(call) as AggregateFunction | WindowFunction);
  const fromStart = frame.lower.kind === "unbounded";
  if (declaration?.kind === "aggregate" && fromStart && frame.upper.kind === "unbounded")
    return total(call, partition, execution);
  const method =
    declaration?.kind === "aggregate" && fromStart
      ? running(over, execution)
      : declaration?.kind === "window" && declaration.atPlace
        ? numbered(call, declaration, partition.rows.rows)
        : framed(over, !declaration || (declaration.kind === "window" && looksPastFrame(call, declaration)), execution);
  return overStretches(over, method, partition, execution);
}

const looksPastFrame = (call: AggregateCall, { frame }: WindowFunction): boolean =>
  frame === "offset" ? skipsNulls(call, 3) : frame !== "any";

async function* total(call: AggregateCall, { rows, columns }: LargePartition, execution: Execution): Pieces {
  const aggregator = aggregatorOf(call, execution.compiler(), execution);
  const scopeOf = scopesOver(columns);
  const read = [...columnsIn(call).values()];
  const memory = execution.resources.reserve();
  try {
    for await (const batch of execution.emit(rows)) {
      const scope = scopeOf(batch);
      if (holdsRows(call) && !dropsRepeats(call)) memory.insist(bytesOf(scope.toBatch(read)));
      aggregator.add(scope, new Int32Array(batch.length), 1);
    }
    const result = await aggregator.result(1);
    for (let left = rows.rows; left > 0; left -= PIECE_ROWS)
      yield take(result, new Int32Array(Math.min(left, PIECE_ROWS)));
  } finally {
    execution.resources.release(memory);
  }
}

const PIECE_ROWS = 1 << 16;

/** Rows of the partition that are in memory. */
interface Stretch {
  readonly scope: Scope;
  readonly layout: WindowLayout;
  /** How many rows of the partition lie before it. */
  readonly offset: number;
  /** Its first row that has no result yet. */
  readonly from: number;
  readonly isLast: boolean;
}

interface Progress {
  /** The rows before this one have results now. */
  readonly to: number;
  /** The rows before this one are needed no more. */
  readonly spent: number;
  readonly results: Pieces | Iterable<Vector>;
}

type Method = (stretch: Stretch) => Progress;

/** What a held row takes beside its columns: its spans, its frame and its values on the heap. */
const ROW_BYTES = 72;

async function* overStretches(
  over: WindowCall,
  method: Method,
  partition: LargePartition,
  execution: Execution,
): Pieces {
  const { rows, columns, orderPositions } = partition;
  const read = [...columnsIn(over).values()];
  const fields = [...read, ...over.orderBy.map(({ expression }) => expression)];
  const scopeOf = scopesOver(columns);
  const narrowed = (batch: Batch): Batch => ({
    length: batch.length,
    columns: [...scopeOf(batch).toBatch(read).columns, ...orderPositions.map((position) => batch.columns[position])],
  });
  const memory = execution.resources.reserve();
  let held: Batch[] = [];
  let offset = 0;
  let kept = 0;
  let from = 0;
  let seen = 0;
  try {
    for await (const batch of execution.emit(rows)) {
      held.push(narrowed(batch));
      memory.insist(2 * bytesOf(held[held.length - 1]) + ROW_BYTES * batch.length);
      seen += batch.length;
      const isLast = seen === rows.rows;
      // Each stretch is at least half new, so that no row is worked on many times.
      if (!isLast && seen - offset < 2 * kept) continue;
      const whole = concatBatches(held, fields);
      const layout = layoutOf([], whole.columns.slice(read.length), whole.length);
      const { to, spent, results } = method({ scope: scopesOver(read)(whole), layout, offset, from, isLast });
      if (to > from) yield* results;
      kept = whole.length - spent;
      held = [{ length: kept, columns: whole.columns.map((column) => slice(column, spent, whole.length)) }];
      memory.release((memory.bytes * spent) / whole.length);
      offset += spent;
      from = to - spent;
    }
  } finally {
    execution.resources.release(memory);
  }
}

/** The first row whose span may go on in rows that have not been read. */
function firstUnfinished({ ends }: Spans, { from, isLast }: Stretch): number {
  if (isLast) return ends.length;
  let row = ends.length - 1;
  while (row > from && ends[row - 1] === ends.length) row--;
  return row;
}

/** For a frame that moves. If the function `needsAll`, nothing is known before the end. */
function framed(over: WindowCall, needsAll: boolean, execution: Execution): Method {
  return (stretch) => {
    const { scope, layout, from, isLast } = stretch;
    if (needsAll && !isLast) return { to: 0, spent: 0, results: [] };
    const frames = framesIn(over, scope, layout, execution);
    const to = firstUnfinished(frames, stretch);
    const results = between(
      windowColumn(over, scope, layout, execution, () => onlyBetween(frames, from, to)),
      from,
      to,
    );
    return { to, spent: isLast ? to : Math.min(to, frames.starts[to]), results };
  };
}

/** The other rows' frames may be cut short, so they are made empty. */
const onlyBetween = ({ starts, ends }: Spans, from: number, to: number): Spans => ({
  starts: starts
    .slice()
    .fill(starts[from], 0, from)
    .fill(ends[to - 1], to),
  ends: ends
    .slice()
    .fill(starts[from], 0, from)
    .fill(ends[to - 1], to),
});

async function* between(pieces: Pieces, from: number, to: number): Pieces {
  let passed = 0;
  for await (const piece of pieces) {
    const start = Math.max(from - passed, 0);
    const end = Math.min(to - passed, piece.length);
    if (start < end) yield slice(piece, start, end);
    passed += piece.length;
    if (passed >= to) return;
  }
}

/** For a frame from the partition's start: one accumulator goes on from stretch to stretch. */
function running(over: WindowCall, execution: Execution): Method {
  const aggregator = new FrameAggregator(over.function, execution);
  let lastOffset = 0;
  return (stretch) => {
    const { scope, layout, offset, from, isLast } = stretch;
    aggregator.dropRows(offset - lastOffset);
    lastOffset = offset;
    const frames = framesIn(over, scope, layout, execution);
    const to = firstUnfinished(frames, stretch);
    const results = aggregator.results(frameInputs(over.function, scope, execution), frames, from, to);
    return { to, spent: isLast || to === from ? 0 : Math.min(to - 1, frames.ends[to - 1]), results };
  };
}

/** For the functions of a row's place. The last row with a result is kept, to tell whether the next is its peer. */
function numbered(call: AggregateCall, { atPlace, readsPeerEnd }: WindowFunction, rows: number): Method {
  const place = { row: 0, peerStart: 0, peerEnd: 0, peerGroups: 0, rows };
  return (stretch) => {
    const { layout, offset, from } = stretch;
    const { peers } = layout;
    const to = readsPeerEnd ? firstUnfinished(peers, stretch) : layout.length;
    const values = call.type.kind === "int" ? new Int32Array(to - from) : new Float64Array(to - from);
    for (let row = from; row < to; row++) {
      place.row = offset + row;
      place.peerEnd = offset + peers.ends[row];
      if (peers.starts[row] === row) {
        place.peerStart = place.row;
        place.peerGroups++;
      }
      values[row - from] = atPlace?.(place, call) as number;
    }
    const result: Vector = { layout: "fixed", length: values.length, validity: undefined, values };
    return { to, spent: Math.max(0, to - 1), results: [result] };
  };
}
