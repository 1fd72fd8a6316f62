import { asValidity } from "../../columns/rows.ts";
import { vectorOf } from "../../columns/values.ts";
import type { FixedValues, FixedVector, ListVector, Vector } from "../../columns/vector.ts";
import { wordsOf } from "../../columns/words.ts";
import type { DataType } from "../../types/data-type.ts";
import type { BatchBudget } from "../batch-budget.ts";
import { copyBytes } from "./bytes.ts";
import { type HashTable, inHashOrder } from "./map-order.ts";

// Avro is stored by rows, so each column of a batch grows a value at a time.

const FIRST_CAPACITY = 16;

function resized<Values extends FixedValues>(values: Values, length: number, budget: BatchBudget): Values {
  budget.claim((length - values.length) * values.BYTES_PER_ELEMENT);
  const longer = new (values.constructor as new (length: number) => Values)(length);
  longer.set(values as never);
  return longer;
}

export abstract class Builder {
  length = 0;
  private validity = new Uint8Array(0);

  constructor(protected readonly budget: BatchBudget) {}

  /** Adds a row, and gives its number. The arrays may be new ones afterwards. */
  add(): number {
    if (this.length === this.validity.length) {
      const capacity = Math.max(FIRST_CAPACITY, 2 * this.length);
      this.validity = resized(this.validity, capacity, this.budget).fill(1, this.length);
      this.resize(capacity);
    }
    return this.length++;
  }

  addNull(): void {
    const row = this.add();
    this.validity[row] = 0;
    this.leaveEmpty(row);
  }

  /** Takes back the rows from `length` on, though the last be half made. */
  truncate(length: number): void {
    this.validity.fill(1, length, this.length);
    this.length = length;
  }

  /** Gives the rows, and starts anew. */
  finish(): Vector {
    const validity = this.validity.subarray(0, this.length);
    const vector = this.vector(this.length, asValidity(validity));
    this.length = 0;
    this.validity = new Uint8Array(0);
    return vector;
  }

  protected abstract resize(capacity: number): void;
  protected abstract leaveEmpty(row: number): void;
  protected abstract vector(length: number, validity: Uint8Array | undefined): Vector;
}

export class NumberBuilder extends Builder {
  values: FixedValues;
  /** The same memory, if the values have 64 bits or more. */
  words: Int32Array = new Int32Array(0);
  /** Values a row. */
  readonly width: number;
  private readonly empty: FixedVector;

  constructor(type: DataType, budget: BatchBudget) {
    super(budget);
    this.empty = vectorOf([], type) as FixedVector;
    this.values = this.empty.values;
    this.width = (this.empty as Vector).layout === "wide" ? 2 : 1;
  }

  push(value: number | bigint): void {
    const at = this.width * this.add();
    this.values[at] = value as number;
    if (this.width === 2) this.values[at + 1] = (value as bigint) >> 64n;
  }

  protected resize(capacity: number): void {
    this.values = resized(this.values, this.width * capacity, this.budget);
    if (this.values instanceof BigInt64Array) this.words = wordsOf(this.values);
  }

  protected leaveEmpty(): void {}

  protected vector(length: number, validity: Uint8Array | undefined): Vector {
    const values = this.values.subarray(0, this.width * length);
    this.values = this.empty.values;
    return { layout: this.empty.layout, length, validity, values };
  }
}

abstract class RangeBuilder extends Builder {
  protected offsets = new Int32Array(1);

  protected resize(capacity: number): void {
    this.offsets = resized(this.offsets, capacity + 1, this.budget);
  }

  protected leaveEmpty(row: number): void {
    this.offsets[row + 1] = this.offsets[row];
  }

  protected takeOffsets(): Int32Array {
    const offsets = this.offsets.subarray(0, this.length + 1);
    this.offsets = new Int32Array(1);
    return offsets;
  }
}

export class BytesBuilder extends RangeBuilder {
  private data = new Uint8Array(0);

  push(source: Uint8Array, start: number, size: number): void {
    const row = this.add();
    const at = this.offsets[row];
    if (at + size > this.data.length)
      this.data = resized(this.data, Math.max(at + size, 2 * this.data.length), this.budget);
    copyBytes(source, start, size, this.data, at);
    this.offsets[row + 1] = at + size;
  }

  protected vector(length: number, validity: Uint8Array | undefined): Vector {
    const offsets = this.takeOffsets();
    const data = this.data.subarray(0, offsets[length]);
    this.data = new Uint8Array(0);
    return { layout: "bytes", length, validity, offsets, data };
  }
}

export class ListBuilder extends RangeBuilder {
  /** Set for maps. */
  table: HashTable | undefined;

  constructor(
    readonly elements: Builder,
    budget: BatchBudget,
  ) {
    super(budget);
  }

  /** Adds a row of the elements that have come since the last. */
  close(): void {
    const row = this.add();
    this.offsets[row + 1] = this.elements.length;
  }

  override truncate(length: number): void {
    super.truncate(length);
    this.elements.truncate(this.offsets[length]);
  }

  protected vector(length: number, validity: Uint8Array | undefined): Vector {
    const elements = this.elements.finish();
    const lists: ListVector = { layout: "list", length, validity, offsets: this.takeOffsets(), elements };
    return this.table ? inHashOrder(lists, this.table) : lists;
  }
}

export class StructBuilder extends Builder {
  constructor(
    readonly children: readonly Builder[],
    budget: BatchBudget,
  ) {
    super(budget);
  }

  override truncate(length: number): void {
    super.truncate(length);
    for (const child of this.children) child.truncate(length);
  }

  protected resize(): void {}

  protected leaveEmpty(): void {
    for (const child of this.children) child.addNull();
  }

  protected vector(length: number, validity: Uint8Array | undefined): Vector {
    return { layout: "struct", length, validity, children: this.children.map((child) => child.finish()) };
  }
}

export function builderFor(type: DataType, budget: BatchBudget): Builder {
  const structOf = (types: readonly DataType[]): StructBuilder =>
    new StructBuilder(
      types.map((member) => builderFor(member, budget)),
      budget,
    );
  switch (type.kind) {
    case "string":
    case "binary":
      return new BytesBuilder(budget);
    case "array":
      return new ListBuilder(builderFor(type.element, budget), budget);
    case "map":
      return new ListBuilder(structOf([type.key, type.value]), budget);
    case "struct":
      return structOf(type.fields.map((field) => field.type));
    default:
      return new NumberBuilder(type, budget);
  }
}
