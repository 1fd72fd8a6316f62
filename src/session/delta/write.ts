import { asStored } from "../../analyzer/write.ts";
import { notSupported } from "../../errors/error.ts";
import { positionOfName } from "../../formats/column-names.ts";
import { asFileField } from "../../formats/file-fields.ts";
import type { Plan } from "../../plan/resolved.ts";
import { removalOf } from "../../tables/delta/actions.ts";
import { newMetadata, Transaction } from "../../tables/delta/transaction.ts";
import type { WriteRequest } from "../../tables/table.ts";
import type { Context } from "../commands/context.ts";
import { commit, writeDataFiles } from "./data-files.ts";
import { withRowRules } from "./row-rules.ts";
import { openLog } from "./tables.ts";

export async function saveDelta(context: Context, plan: Plan, request: WriteRequest): Promise<void> {
  const { settings } = context;
  const { mode, options, partitionBy } = request;
  const log = await openLog(context, request.path ?? "", options);
  const transaction = new Transaction(log, await log.find());
  if (options.size > 0 || (transaction.snapshot && mode !== "append" && mode !== "overwrite"))
    throw notSupported("this mode, or options, for a write to a Delta table");
  if (!transaction.snapshot) transaction.updateMetadata(newMetadata(log, plan.output.map(asFileField), partitionBy));
  const { fields } = transaction.schema;
  const positions = fields.map(({ name }) => positionOfName(plan.output, name, settings));
  if (positions.filter((position) => position >= 0).length < plan.output.length)
    throw notSupported("adding columns to a Delta table");
  const sources = positions.map((position) => (position < 0 ? { value: null } : position));
  const stored = asStored(plan, fields, sources, { tableName: log.root, settings, matching: "name" });
  const rows = await withRowRules(
    context,
    transaction,
    stored,
    positions.map((position) => position >= 0),
  );
  const removed = mode === "overwrite" ? transaction.readWholeTable().map((file) => ({ remove: removalOf(file) })) : [];
  const added = await writeDataFiles(context, transaction, rows);
  await commit(context, transaction, [...added, ...removed], { name: "WRITE", parameters: { mode, partitionBy } });
}
