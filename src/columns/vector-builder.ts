import { type DataType, STRING } from "../types/data-type.ts";
import type { Value } from "../types/value.ts";
import { concat } from "./concat.ts";
import { rowRange } from "./rows.ts";
import { takeRows } from "./select.ts";
import { bytesOf } from "./storage.ts";
import { vectorOf } from "./values.ts";
import type { Vector } from "./vector.ts";

const STRIP_ROWS = 1024;

/**
 * Makes a vector of values that are computed one by one. They leave the heap a strip at a time, since V8 would copy a
 * whole batch of strings and arrays in each collection, which can cost more than computing them.
 */
export class VectorBuilder {
  length = 0;
  private readonly strips: Vector[] = [];
  private readonly pending: Value[] = [];

  constructor(private readonly type: DataType) {}

  /** What has left the heap. */
  get bytes(): number {
    return bytesOf({ length: this.length, columns: this.strips });
  }

  /** If a time limit cuts this short, the value may be pushed again. */
  push(value: Value): void {
    const at = this.length % STRIP_ROWS;
    this.pending[at] = value;
    if (at === STRIP_ROWS - 1) this.strips[(this.length - at) / STRIP_ROWS] = vectorOf(this.pending, this.type);
    this.length++;
  }

  finish(): Vector {
    return concat([...this.strips, vectorOf(this.pending.slice(0, this.length % STRIP_ROWS), this.type)]);
  }
}

export function vectorFrom(length: number, type: DataType, valueAt: (row: number) => Value): Vector {
  const builder = new VectorBuilder(type);
  for (let row = 0; row < length; row++) builder.push(valueAt(row));
  return builder.finish();
}

/** The strings with those on some rows spelled anew. */
export function patched(strings: Vector, rows: ArrayLike<number>, spell: (row: number) => Value): Vector {
  if (rows.length === 0) return strings;
  const sources = rowRange(0, strings.length);
  for (let i = 0; i < rows.length; i++) sources[rows[i]] = strings.length + i;
  return takeRows(concat([strings, vectorFrom(rows.length, STRING, (i) => spell(rows[i]))]), sources, false);
}
