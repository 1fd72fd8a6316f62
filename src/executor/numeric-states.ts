import { jointValidity, mapRows, rowRange } from "../columns/rows.ts";
import type { FixedVector, ListVector, Vector } from "../columns/vector.ts";
import { vectorFrom } from "../columns/vector-builder.ts";
import { withRoom } from "../columns/words.ts";
import type { Accumulator, GroupedAccumulator } from "../functions/declaration.ts";
import type { DataType } from "../types/data-type.ts";

type Saving = Required<Accumulator>;

/**
 * For accumulators that keep only `width` numbers, of which the first counts their rows. Those of all groups lie in one
 * array, and a single accumulator takes each group's in turn. It adds up all partitions as one.
 */
export class NumericStates implements GroupedAccumulator {
  private numbers: Float64Array = new Float64Array(0);
  private readonly current: Saving;
  private readonly other: Saving;

  constructor(
    create: () => Accumulator,
    private readonly width: number,
    private readonly type: DataType,
  ) {
    this.current = create() as Saving;
    this.other = create() as Saving;
  }

  add(args: readonly Vector[], groups: Int32Array, groupCount: number): void {
    const validity = jointValidity(args);
    const [first, second = first] = args.map((arg) => (arg as FixedVector<Float64Array>).values);
    const counted = validity ? mapRows(groups, (group, row) => group | (validity[row] - 1)) : groups;
    this.current.addToSaved(this.reserve(groupCount), counted, first, second);
  }

  state(length: number): Vector {
    const { width } = this;
    const values = this.reserve(length).subarray(0, length * width);
    const offsets = mapRows(rowRange(0, length + 1), (group) => group * width);
    const elements: Vector = { layout: "fixed", length: values.length, validity: undefined, values };
    return { layout: "list", length, validity: undefined, offsets, elements };
  }

  merge(states: Vector, groups: Int32Array, groupCount: number): void {
    const { current, other, width } = this;
    const numbers = this.reserve(groupCount);
    const { offsets, elements } = states as ListVector;
    const { values } = elements as FixedVector<Float64Array>;
    for (let row = 0; row < groups.length; row++) {
      if (values[offsets[row]] === 0) continue;
      const at = groups[row] * width;
      other.restore(values, offsets[row]);
      if (numbers[at] === 0) {
        other.save(numbers, at);
        continue;
      }
      current.restore(numbers, at);
      current.merge(other as never);
      current.save(numbers, at);
    }
  }

  result(length: number): Vector {
    const { current, width } = this;
    const numbers = this.reserve(length);
    return vectorFrom(length, this.type, (group) => {
      current.restore(numbers, group * width);
      return current.result();
    });
  }

  private reserve(groupCount: number): Float64Array {
    this.numbers = withRoom(this.numbers, groupCount * this.width);
    return this.numbers;
  }
}
