import { deserialize } from "node:v8";
import { writePlan } from "../../analyzer/write.ts";
import { withoutLostSort } from "../../analyzer/write-order.ts";
import { invariant } from "../../errors/error.ts";
import { loadTable, providerOf } from "../../executor/tables.ts";
import { positionOfName } from "../../formats/column-names.ts";
import type { Plan } from "../../plan/resolved.ts";
import { requireBatch } from "../../plan/streams.ts";
import type { WriteRequest } from "../../tables/table.ts";
import { isFileTable } from "../snapshots.ts";
import type { Context } from "./context.ts";

/** Runs a plan under a `write` node, and commits what its tasks have written. The plan gives the request's columns. */
export async function runWrite(
  { session, settings, operation }: Context,
  rows: Plan,
  request: WriteRequest,
): Promise<void> {
  requireBatch(rows);
  const table = await loadTable(providerOf(request.format));
  invariant(table.beginWrite, "a table whose writes the session does not lead");
  const write = await table.beginWrite(request, session.tableContext(settings, operation.signal));
  if (!write) return;
  try {
    const partitionBy = isFileTable(request) && !request.bucketing ? request.partitionBy : [];
    const partitionColumns = partitionBy.map((name) => rows.output[positionOfName(request.fields, name, settings)]);
    const results = await session.rows(writePlan(withoutLostSort(rows, partitionColumns), write.job), operation);
    operation.signal.throwIfAborted();
    await write.commit(results.map(([result]) => deserialize(result as Uint8Array)));
  } finally {
    await write.close();
  }
}
