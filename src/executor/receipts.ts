import { deserialize, serialize } from "node:v8";
import { vectorOf } from "../columns/values.ts";
import type { Batch, BytesVector } from "../columns/vector.ts";
import { BINARY } from "../types/data-type.ts";

/** What a morsel gives when its work is not rows: one row, which holds any plain data. */
export const receiptOf = (content: unknown): Batch => ({
  length: 1,
  columns: [vectorOf([serialize(content)], BINARY)],
});

export function contentOf<Content>({ columns }: Batch): Content {
  const { data, offsets } = columns[0] as BytesVector;
  return deserialize(data.subarray(offsets[0], offsets[1]));
}
