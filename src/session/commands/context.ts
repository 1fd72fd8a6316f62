import type { RelationEntry, TableEntry } from "../../catalog/entries.ts";
import { quotedName } from "../../catalog/errors.ts";
import type { SessionCatalog } from "../../catalog/session-catalog.ts";
import { vectorOf } from "../../columns/values.ts";
import type { Settings } from "../../config/settings.ts";
import { analysisError, type PiezoError } from "../../errors/error.ts";
import type { OperationContext } from "../../executor/operation-context.ts";
import type { Relation } from "../../plan/unresolved.ts";
import type { Term } from "../../plan/unresolved-expression.ts";
import { type DataType, type Field, field, STRING } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { Session } from "../session.ts";

/** What one command runs with. */
export interface Context {
  readonly session: Session;
  readonly catalog: SessionCatalog;
  readonly settings: Settings;
  readonly operation: OperationContext;
  /** How many EXECUTE IMMEDIATE statements it is inside. */
  readonly nesting?: number;
}

export type Row = readonly Value[];

export function rows(fields: readonly Field[], values: readonly Row[]): Relation {
  const columns = fields.map(({ type }, i) =>
    vectorOf(
      values.map((row) => row[i]),
      type,
    ),
  );
  return { kind: "local", fields, batches: values.length ? [{ length: values.length, columns, partition: 0 }] : [] };
}

/** Columns of text. A name that ends in `?` may be NULL. */
export const textFields = (...names: string[]): Field[] =>
  names.map((name) => field(name.replace("?", ""), STRING, name.endsWith("?")));

export const plainField = ({ name, type, nullable, metadata }: Field): Field => ({ name, type, nullable, metadata });

export function metadataText({ metadata }: Field, key: string): string | undefined {
  const value = metadata === undefined ? undefined : (JSON.parse(metadata) as Record<string, unknown>)[key];
  return typeof value === "string" ? value : undefined;
}

/** Computes an expression that has no input. */
export async function valueOfTerm(
  { session, operation }: Context,
  term: Term,
): Promise<{ type: DataType; value: Value }> {
  const plan = await session.analyze({ kind: "select", input: { kind: "oneRow" }, items: [term] }, operation);
  return { type: plan.output[0].type, value: (await session.rows(plan, operation))[0]?.[0] ?? null };
}

export function asTable(entry: RelationEntry, operation: string, advice = "NO_ALTERNATIVE"): TableEntry {
  if (entry.kind === "table") return entry;
  const viewName = quotedName(entry.qualifier);
  throw analysisError(`EXPECT_TABLE_NOT_VIEW.${advice}`, `${operation} needs a table, and ${viewName} is a view.`, {
    viewName,
    operation,
  });
}

export const requireTable = ({ catalog, settings }: Context, name: readonly string[], operation: string): TableEntry =>
  asTable(catalog.require(name, settings), operation);

/** For what Spark allows only on the tables of other catalogs. */
export function refusedOperation(qualifier: readonly string[], operation: string): PiezoError {
  const tableName = quotedName(qualifier);
  const message = `${tableName} is a table of files, and those do not support ${operation}.`;
  return analysisError("UNSUPPORTED_FEATURE.TABLE_OPERATION", message, { tableName, operation });
}

export function withChanges(
  properties: ReadonlyMap<string, string>,
  changes: ReadonlyMap<string, string | undefined>,
): Map<string, string> {
  const merged = [...new Map([...properties, ...changes])];
  return new Map(merged.filter((pair): pair is [string, string] => pair[1] !== undefined));
}
