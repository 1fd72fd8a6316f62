import { BATCH_ROWS } from "../../columns/batch.ts";
import { rowComparator } from "../../columns/compare.ts";
import { concat } from "../../columns/concat.ts";
import { pick, rowRange, scatter } from "../../columns/rows.ts";
import { take, takeRows } from "../../columns/select.ts";
import { intVector, vectorOf } from "../../columns/values.ts";
import type { FixedVector, StructVector, Vector } from "../../columns/vector.ts";
import { withRoom } from "../../columns/words.ts";
import type { DataType } from "../../types/data-type.ts";
import type { GroupedAccumulator } from "../declaration.ts";

/** Which of a group's rows is wanted. */
export interface Choice {
  /** Of the arguments that are kept. The first is the result. */
  readonly types: readonly DataType[];
  /** The argument whose NULL rules a row out. */
  readonly required?: number;
  /** Whether a row takes the place of an earlier one. */
  readonly replaces: (columns: readonly Vector[]) => (row: number, earlier: number) => boolean;
}

export const byPosition =
  (last: boolean): Choice["replaces"] =>
  () =>
  () =>
    last;

/** By the second argument. Of rows that tie, the last wins. */
export const byKey =
  (sign: number): Choice["replaces"] =>
  ([, key]) => {
    const compare = rowComparator(key, key);
    return (row, earlier) => sign * compare(row, earlier) >= 0;
  };

/** For the aggregates that give the value of one row, of any type. */
export class PickedRows implements GroupedAccumulator {
  /** The winners of each batch, in order: a column of their groups, then their arguments. */
  private pieces: (readonly Vector[])[];
  private rows = 0;
  /** While winners are being found, each group's place among them, from 1; and otherwise 0. */
  private places: Int32Array = new Int32Array(0);

  constructor(private readonly choice: Choice) {
    this.pieces = [[intVector(new Int32Array(0)), ...choice.types.map((type) => vectorOf([], type))]];
  }

  add(args: readonly Vector[], groups: Int32Array, groupCount: number): void {
    const { types, required } = this.choice;
    this.offer(
      args.slice(0, types.length),
      required === undefined ? undefined : args[required].validity,
      groups,
      groupCount,
    );
  }

  /** A group that has no row is NULL. */
  state(groupCount: number): StructVector {
    const [groups, ...children] = this.settle();
    const rows = scatter(rowRange(0, groups.length), valuesIn(groups), new Int32Array(groupCount).fill(-1));
    return take({ layout: "struct", length: groups.length, validity: undefined, children }, rows) as StructVector;
  }

  merge(states: Vector, groups: Int32Array, groupCount: number): void {
    this.offer((states as StructVector).children, states.validity, groups, groupCount);
  }

  result(groupCount: number): Vector {
    return this.state(groupCount).children[0];
  }

  private offer(columns: readonly Vector[], eligible: Uint8Array | undefined, groups: Int32Array, groupCount: number) {
    this.places = withRoom(this.places, groupCount);
    this.keepWinners(columns, eligible, groups);
    if (this.rows > 2 * groupCount + BATCH_ROWS) this.settle();
  }

  private keepWinners(columns: readonly Vector[], eligible: Uint8Array | undefined, groups: Int32Array): void {
    const rows = winners(groups, eligible, this.places, this.choice.replaces(columns));
    this.pieces.push([intVector(pick(groups, rows)), ...columns.map((column) => takeRows(column, rows, false))]);
    this.rows += rows.length;
  }

  /** Leaves one row for each group. */
  private settle(): readonly Vector[] {
    const { pieces } = this;
    const [groups, ...columns] = pieces[0].map((_, i) => concat(pieces.map((piece) => piece[i])));
    [this.pieces, this.rows] = [[], 0];
    this.keepWinners(columns, undefined, valuesIn(groups));
    return this.pieces[0];
  }
}

const valuesIn = (groups: Vector): Int32Array => (groups as FixedVector<Int32Array>).values;

function winners(
  groups: Int32Array,
  eligible: Uint8Array | undefined,
  places: Int32Array,
  replaces: (row: number, earlier: number) => boolean,
): Int32Array {
  const rows = new Int32Array(groups.length);
  let count = 0;
  for (let row = 0; row < groups.length; row++) {
    if (eligible && !eligible[row]) continue;
    const place = places[groups[row]];
    if (place === 0) {
      rows[count++] = row;
      places[groups[row]] = count;
    } else if (replaces(row, rows[place - 1])) {
      rows[place - 1] = row;
    }
  }
  for (let i = 0; i < count; i++) places[groups[rows[i]]] = 0;
  return rows.subarray(0, count);
}
