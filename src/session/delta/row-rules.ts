import { notSupported } from "../../errors/error.ts";
import type { Plan } from "../../plan/resolved.ts";
import { metadataOfField, someField } from "../../tables/delta/schema.ts";
import type { Transaction } from "../../tables/delta/transaction.ts";
import type { Context } from "../commands/context.ts";

const RULE_KEYS = [
  "delta.invariants",
  "delta.generationExpression",
  "delta.identity.start",
  "__CHAR_VARCHAR_TYPE_STRING",
];

/**
 * The rows as they may enter the table: filled in and checked. They have the transaction's columns and types, and the
 * columns that are not `given` are NULL or their default.
 */
export async function withRowRules(
  _context: Context,
  { schema, metadata }: Transaction,
  rows: Plan,
  _given: readonly boolean[],
): Promise<Plan> {
  const hasRules =
    someField(schema.fields, (field) => !field.nullable || RULE_KEYS.some((key) => key in metadataOfField(field))) ||
    Object.keys(metadata.configuration).some((key) => key.startsWith("delta.constraints."));
  if (hasRules) throw notSupported("writing to a Delta table with constraints or generated columns");
  return rows;
}
