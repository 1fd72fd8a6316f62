import { unsupportedOperationError } from "../../../errors/error.ts";
import type { RowCommand } from "../../../plan/row-commands.ts";
import type { Relation } from "../../../plan/unresolved.ts";
import { type Context, refusedOperation, requireTable } from "../context.ts";

const OPERATIONS = { delete: "DELETE", update: "UPDATE TABLE", merge: "MERGE INTO TABLE" };

export function changeRows(context: Context, { kind, target }: RowCommand): Promise<Relation> {
  const table = target.kind === "alias" ? target.input : target;
  const operation = OPERATIONS[kind];
  const name = table.kind === "table" ? requireTable(context, table.name, operation).qualifier : [];
  const refusal = refusedOperation(name, operation);
  throw kind === "delete" ? refusal : unsupportedOperationError(refusal.condition, refusal.message, refusal.parameters);
}
