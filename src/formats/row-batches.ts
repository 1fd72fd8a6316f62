import { BATCH_ROWS } from "../columns/batch.ts";
import { readerOf, vectorOf } from "../columns/values.ts";
import type { Batch } from "../columns/vector.ts";
import { VectorBuilder } from "../columns/vector-builder.ts";
import type { Field } from "../types/data-type.ts";
import type { Value } from "../types/value.ts";

export type Row = readonly Value[];

/** The cells at `wanted` of rows that have one for each field. */
export function* batchesOfRows(
  rows: readonly Row[],
  fields: readonly Field[],
  wanted: readonly number[] = [...fields.keys()],
): Iterable<Batch> {
  for (let start = 0; start < rows.length; start += BATCH_ROWS) {
    const some = rows.slice(start, start + BATCH_ROWS);
    const columns = wanted.map((position) =>
      vectorOf(
        some.map((row) => row[position]),
        fields[position].type,
      ),
    );
    yield { length: some.length, columns };
  }
}

/** For rows that are computed one by one. The batch may be of any size. */
export class BatchBuilder {
  length = 0;
  private readonly columns: readonly VectorBuilder[];

  constructor(fields: readonly Field[]) {
    this.columns = fields.map(({ type }) => new VectorBuilder(type));
  }

  /** Gives the row's number. */
  add(row: Row): number {
    for (let i = 0; i < this.columns.length; i++) this.columns[i].push(row[i]);
    return this.length++;
  }

  finish(): Batch {
    return { length: this.length, columns: this.columns.map((column) => column.finish()) };
  }
}

export function rowsOfBatch({ length, columns }: Batch, fields: readonly Field[]): Row[] {
  const readers = fields.map(({ type }, i) => readerOf(columns[i], type));
  return Array.from({ length }, (_, row) => readers.map((read) => read(row)));
}
