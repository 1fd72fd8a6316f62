import { intVector } from "../../columns/values.ts";
import type { Column } from "../../plan/expression.ts";
import { INT } from "../../types/data-type.ts";
import type { Batches, Execution } from "../execution.ts";
import { partitionsOf } from "../external/streams.ts";
import { Sorter } from "../sorter.ts";
import { rowImageHashes } from "./row-image.ts";

/** Adds the hash that Spark orders each row by, as a last column. */
export async function* withRowHashes(stream: Batches, columns: readonly Column[]): Batches {
  const types = columns.map(({ type }) => type);
  for await (const batch of stream)
    yield { ...batch, columns: [...batch.columns, intVector(rowImageHashes(batch, types))] };
}

/**
 * Each partition in the order in which Spark deals its rows out, which does not depend on how they arrived. The rows come
 * with their hashes, and leave without.
 */
export async function* inHashOrder(stream: Batches, columns: readonly Column[], execution: Execution): Batches {
  const keys = [{ position: columns.length, descending: false, nullsFirst: true }];
  for await (const { partition, batches } of partitionsOf(stream)) {
    const sorter = new Sorter({ fields: [...columns, { type: INT }], keys }, execution);
    for await (const batch of batches) await sorter.add(batch);
    for await (const { length, columns } of sorter.sorted()) yield { length, columns: columns.slice(0, -1), partition };
  }
}
