import {
  GLOBAL_TEMPORARY,
  isTemporary,
  nameKeyOf,
  type RelationEntry,
  type TemporaryEntry,
  type Use,
  type ViewEntry,
} from "../../catalog/entries.ts";
import { checkStorableName, existingRelation, quotedName } from "../../catalog/errors.ts";
import { isSessionName } from "../../catalog/session-catalog.ts";
import { analysisError, parseError } from "../../errors/error.ts";
import { checkDistinctNames, nameKey } from "../../formats/column-names.ts";
import { findFunction } from "../../functions/registry.ts";
import type { CommandOf } from "../../plan/commands.ts";
import type { Relation } from "../../plan/unresolved.ts";
import type { Term } from "../../plan/unresolved-expression.ts";
import { type Field, field, VOID } from "../../types/data-type.ts";
import { type Context, plainField } from "./context.ts";
import { directReferences, reads } from "./references.ts";

type Name = readonly string[];

function temporaryQualifier({ settings }: Context, name: Name, global: boolean): Name {
  const own = nameKey(name[name.length - 1], settings);
  return global ? [GLOBAL_TEMPORARY, own] : [own];
}

export function checkUnqualified(name: Name): void {
  if (name.length === 1 || isSessionName(name)) return;
  throw parseError(
    "INVALID_TEMP_OBJ_QUALIFIER",
    `What is temporary is in no database, so ${quotedName(name)} cannot name it.`,
  );
}

async function uncacheReplaced({ session, catalog, settings }: Context, qualifier: Name): Promise<void> {
  const old = catalog.lookup(qualifier, settings);
  if (old?.qualifier.length === qualifier.length) await session.cache.unpersist({ kind: "table", name: qualifier });
}

function checkTemporaryIsNew({ catalog, settings }: Context, qualifier: Name): void {
  const existing = catalog.lookup(qualifier, settings);
  if (!existing || !isTemporary(existing)) return;
  const relationName = quotedName(qualifier.slice(-1));
  const message = `The temporary view ${relationName} already exists. Replace it, or choose another name.`;
  throw analysisError("TEMP_TABLE_OR_VIEW_ALREADY_EXISTS", message, { relationName });
}

export async function createFrameView(context: Context, command: CommandOf<"createFrameView">): Promise<void> {
  const { session, catalog, settings, operation } = context;
  const qualifier = temporaryQualifier(context, command.name, command.global);
  const { query: relation } = command;
  const { output } = await session.analyze(relation, operation);
  if (command.replace) await uncacheReplaced(context, qualifier);
  else checkTemporaryIsNew(context, qualifier);
  const views = directReferences(context, relation).filter(([, entry]) => entry.kind !== "table");
  catalog.put({
    kind: "frame",
    qualifier,
    relation,
    fields: output.map(plainField),
    settings,
    database: catalog.currentDatabase,
    captured: new Map(views.map(([name, entry]) => [nameKeyOf(name), entry])),
    properties: new Map(),
    created: Date.now(),
  });
}

export async function createView(context: Context, command: CommandOf<"createView">): Promise<void> {
  const { catalog, settings } = context;
  const { name, scope, replace, comment, properties } = command;
  const permanent = scope === "permanent";
  if (!permanent) checkUnqualified(name);
  const qualifier = permanent ? catalog.qualify(name, settings) : temporaryQualifier(context, name, scope === "global");
  const definition = await viewDefinition(withCollation(context, command.collation), qualifier, command);
  if (replace) await uncacheReplaced(context, qualifier);
  const existing = permanent
    ? catalog.stored(qualifier)
    : catalog.temporaryHome(qualifier)?.get(qualifier[qualifier.length - 1]);
  if (permanent) checkStorableName(qualifier[2]);
  if (existing) {
    if (command.ifNotExists) return;
    if (!replace && permanent) throw existingRelation(qualifier);
    if (!replace) checkTemporaryIsNew(context, qualifier);
    checkNotRecursive(context, command.query, asView(existing, "CREATE OR REPLACE VIEW"));
  }
  const schemaMode = command.schemaMode ?? (permanent && settings.viewSchemaCompensation ? "COMPENSATION" : "BINDING");
  // A view that names its columns keeps those names, so only their types can evolve.
  const mode = schemaMode === "EVOLUTION" && command.columns ? "TYPE EVOLUTION" : schemaMode;
  catalog.put({ ...definition, schemaMode: mode, comment, properties, created: Date.now() });
}

export async function alterViewQuery(context: Context, command: CommandOf<"alterViewQuery">): Promise<void> {
  const view = asView(context.catalog.require(command.name, context.settings), "ALTER VIEW ... AS");
  const definition = await viewDefinition(
    withCollation(context, view.settings.defaultCollation),
    view.qualifier,
    command,
  );
  checkNotRecursive(context, command.query, view);
  const { comment, properties, created } = view;
  context.catalog.put({
    ...definition,
    schemaMode: view.kind === "view" ? view.schemaMode : "BINDING",
    comment,
    properties,
    created,
  });
}

export function alterViewSchemaMode(
  { catalog, settings }: Context,
  { name, schemaMode }: CommandOf<"alterViewSchemaMode">,
): void {
  const view = asView(catalog.require(name, settings), "ALTER VIEW ... WITH SCHEMA");
  if (view.kind === "frame" || isTemporary(view)) {
    throw analysisError(
      "UNSUPPORTED_FEATURE.TEMPORARY_VIEW_WITH_SCHEMA_BINDING_MODE",
      "A temporary view has no schema mode.",
    );
  }
  catalog.put({ ...view, schemaMode });
}

export function asView(entry: RelationEntry, operation: string, advice = "NO_ALTERNATIVE"): TemporaryEntry {
  if (entry.kind !== "table") return entry;
  const tableName = quotedName(entry.qualifier);
  throw analysisError(`EXPECT_VIEW_NOT_TABLE.${advice}`, `${operation} needs a view, and ${tableName} is a table.`, {
    tableName,
    operation,
  });
}

export function checkPermanent(entry: RelationEntry, operation: string): void {
  if (!isTemporary(entry)) return;
  throw analysisError(
    "EXPECT_PERMANENT_VIEW_NOT_TEMP",
    `${operation} does not work on the temporary view ${quotedName(entry.qualifier)}.`,
  );
}

/** What is stored outlives the session, so it cannot depend on the session's views, functions or variables. */
export function checkNoTemporaryUse(qualifier: Name, temporaryViews: readonly Name[], uses: ReadonlySet<Use>): void {
  const others = [...uses].flatMap((use) =>
    "body" in use ? (isTemporary(use.body) ? [use.body.qualifier] : []) : [[use.name]],
  );
  const [used] = [...temporaryViews, ...others];
  if (!used) return;
  throw analysisError(
    "INVALID_TEMP_OBJ_REFERENCE",
    `${quotedName(qualifier)} is permanent, so it cannot use ${quotedName(used)}, which is temporary.`,
  );
}

function checkNotRecursive(context: Context, query: Relation, view: RelationEntry): void {
  if (reads(context, query, view))
    throw analysisError("RECURSIVE_VIEW", `The view ${quotedName(view.qualifier)} would read itself.`);
}

const withCollation = (context: Context, defaultCollation: string | undefined): Context =>
  defaultCollation ? { ...context, settings: { ...context.settings, defaultCollation } } : context;

async function viewDefinition(
  context: Context,
  qualifier: Name,
  { query, text, columns }: Pick<CommandOf<"createView">, "query" | "text" | "columns">,
): Promise<Omit<ViewEntry, "schemaMode" | "properties" | "created">> {
  const { session, catalog, settings, operation } = context;
  const uses = new Set<Use>();
  const { output } = await session.analyze(query, operation, uses, settings);
  const viewName = quotedName(qualifier);
  if (columns && columns.length !== output.length) {
    throw analysisError(
      `CREATE_VIEW_COLUMN_ARITY_MISMATCH.${columns.length < output.length ? "TOO_MANY" : "NOT_ENOUGH"}_DATA_COLUMNS`,
      `The view ${viewName} names ${columns.length} columns, and its query gives ${output.length}.`,
    );
  }
  const temporaries = directReferences(context, query).filter(([, entry]) => isTemporary(entry));
  const permanent = qualifier.length === 3;
  if (permanent)
    checkNoTemporaryUse(
      qualifier,
      temporaries.map(([name]) => name),
      uses,
    );
  if (permanent && output.some(({ name }) => name.includes("(")) && hasUnnamedColumn(query)) {
    throw analysisError(
      "CREATE_PERMANENT_VIEW_WITHOUT_ALIAS",
      `Each computed column of the view ${viewName} needs a name: add AS.`,
    );
  }
  const fields = output.map((column, i): Field => {
    const { name = column.name, comment } = columns?.[i] ?? {};
    const metadata =
      comment === undefined ? column.metadata : JSON.stringify({ ...JSON.parse(column.metadata ?? "{}"), comment });
    return plainField({ ...column, name, metadata });
  });
  checkDistinctNames(
    fields.map(({ name }) => field(name, VOID)),
    settings,
  );
  return {
    kind: "view",
    qualifier,
    text,
    fields,
    queryNames: output.map((column) => column.name),
    settings,
    database: catalog.currentDatabase,
    temporaryNames: temporaries.map(([name]) => nameKey(name[name.length - 1], settings)),
  };
}

function isComputed(item: Term): boolean {
  if (item.kind === "cast") return item.child.kind !== "name" && item.child.kind !== "extract";
  if (item.kind === "call") return findFunction(item.name.toLowerCase())?.kind !== "generator";
  return item.kind === "window" || item.kind === "subquery";
}

/** Whether a column is named after its expression. Such names are not stable enough to store. */
function hasUnnamedColumn(query: Relation): boolean {
  if (query.kind === "select") {
    return (
      query.items.some(isComputed) || (query.items.some(({ kind }) => kind === "star") && hasUnnamedColumn(query.input))
    );
  }
  if (query.kind === "setOperation") return hasUnnamedColumn(query.left);
  if (query.kind === "alias" && query.columns) return false;
  return "input" in query && hasUnnamedColumn(query.input);
}
