import { fileRelation } from "../../catalog/direct-files.ts";
import type { RelationEntry, ViewEntry } from "../../catalog/entries.ts";
import { missingRelation } from "../../catalog/errors.ts";
import { analysisError } from "../../errors/error.ts";
import { checkDistinctNames } from "../../formats/column-names.ts";
import { castNode } from "../../functions/resolve.ts";
import { newColumn, project } from "../../plan/build.ts";
import type { Column, Expression } from "../../plan/expression.ts";
import type { Plan } from "../../plan/resolved.ts";
import { isStreaming } from "../../plan/streams.ts";
import { isDeltaFormat } from "../../plan/table.ts";
import type { RelationOf } from "../../plan/unresolved.ts";
import { asQueryField } from "../../types/bounded-strings.ts";
import { canCast, canUpCast } from "../../types/cast/rules.ts";
import type { Field } from "../../types/data-type.ts";
import { sameType } from "../../types/equality.ts";
import { sqlName } from "../../types/names.ts";
import { awaited, type Context, fold, remembered, sameName, withSettings } from "../context.ts";
import { quoted } from "../names/errors.ts";
import { finish, type Scope, scopeOf } from "../scope.ts";
import { aliasScope } from "./columns.ts";
import { analyzeRelation } from "./dispatch.ts";
import { scanScope } from "./sources.ts";
import { namesVersions, versionOptions } from "./versions.ts";

const MAX_VIEW_DEPTH = 100;

export function analyzeTable(relation: RelationOf<"table">, context: Context): Scope {
  const { name, options } = relation;
  if (relation.timestampAsOf || (namesVersions(options) && !relation.isStream))
    return analyzeVersions(relation, context);
  const commonTable = name.length === 1 && context.commonTables.get(fold(name[0], context));
  if (commonTable) return aliasScope(commonTable(), name, context);
  const entry = context.environment.lookup(name, context.settings, context.views.at(-1));
  if (entry && relation.isStream) return aliasScope(streamScope(entry, relation, context), entry.qualifier, context);
  if (entry)
    return aliasScope(
      context.environment.throughCache(entry, () => entryScope(entry, relation, context)),
      entry.qualifier,
      context,
    );
  const files = remembered(context, relation, "file", () => {
    const read = fileRelation(name, options);
    return read && relation.isStream ? { ...read, isStream: true } : read;
  });
  if (files) return analyzeRelation(files, context);
  throw missingRelation(name);
}

/** An earlier version of a table, or its changes. A cache of the table holds neither. */
function analyzeVersions(relation: RelationOf<"table">, context: Context): Scope {
  const { name } = relation;
  const options = remembered(context, relation, "options", () => versionOptions(relation, context));
  const isCommon = name.length === 1 && context.commonTables.has(fold(name[0], context));
  const entry = isCommon ? undefined : context.environment.lookup(name, context.settings, context.views.at(-1));
  if (entry?.kind === "table" && isDeltaFormat(entry.format))
    return aliasScope(entryScope(entry, { ...relation, options }, context), entry.qualifier, context);
  const files =
    entry || isCommon ? undefined : remembered(context, relation, "file", () => fileRelation(name, options));
  if (files && isDeltaFormat(files.format)) return analyzeRelation(files, context);
  if (!entry && !isCommon && !files) throw missingRelation(name);
  const message = `${quoted(name)} is not a Delta table, so it has no earlier versions and no change feed.`;
  throw analysisError("UNSUPPORTED_FEATURE.TIME_TRAVEL", message, { relationId: quoted(name) });
}

function streamScope(entry: RelationEntry, relation: RelationOf<"table">, context: Context): Scope {
  if (entry.kind === "table") {
    const open = () => context.environment.openTableStream(entry, context.settings, relation.options);
    return scanScope(awaited(context, relation, "stream", open));
  }
  const view = entryScope(entry, relation, context);
  if (isStreaming(view.plan)) return view;
  throw analysisError(
    "_LEGACY_ERROR_TEMP_1008",
    `The view ${quoted(entry.qualifier)} is not of a stream. Use spark.table.`,
  );
}

function entryScope(entry: RelationEntry, { options }: RelationOf<"table">, outside: Context): Scope {
  const { environment } = outside;
  const key = quoted(entry.qualifier);
  if (entry.kind === "table") {
    const purpose = `${key} ${JSON.stringify([...(options ?? [])])}`;
    return scanScope(
      awaited(outside, environment, purpose, () => environment.openTable(entry, outside.settings, options)),
    );
  }
  if (outside.views.includes(entry)) throw analysisError("RECURSIVE_VIEW", `The view ${key} reads itself.`);
  if (outside.views.length >= MAX_VIEW_DEPTH) {
    throw analysisError("VIEW_EXCEED_MAX_NESTED_DEPTH", `${key} is more than ${MAX_VIEW_DEPTH} views deep.`);
  }
  const views = [...outside.views, entry];
  const context: Context = {
    ...outside,
    ...withSettings(entry.settings, environment),
    commonTables: new Map(),
    joinHints: new Map(),
    outer: undefined,
    parameter: undefined,
    views,
  };
  if (entry.kind === "frame") return frameAsView(analyzeRelation(entry.relation, context), context);
  const query = remembered(context, environment, `${key} ${entry.text}`, () =>
    environment.parseQuery(entry.text, context.settings),
  );
  const view: ViewEntry = outside.settings.viewSchemaModes ? entry : { ...entry, schemaMode: "BINDING" };
  return scopeOf(asDeclared(finish(analyzeRelation(query, context)), view, context));
}

/** Its columns are still the frame's own, to a classic session's `df.k`. */
function frameAsView(frame: Scope, { environment }: Context): Scope {
  const view = scopeOf(finish(frame), environment.isClassic ? [frame] : []);
  return { ...view, visible: view.visible.map((binding, i) => ({ ...binding, origin: frame.visible[i].origin })) };
}

/** What the view's query gives today, under the names and types that the view was made with. */
function asDeclared(query: Plan, view: ViewEntry, context: Context): Plan {
  if (view.schemaMode === "EVOLUTION") {
    checkDistinctNames(query.output, context.settings);
    return query;
  }
  const values = view.fields.map((field, i) => {
    const name = view.queryNames[i];
    const isNamed = (other: string) => sameName(other, name, context);
    const candidates = query.output.filter((column) => isNamed(column.name));
    if (candidates.length !== view.queryNames.filter(isNamed).length) {
      const message = `The query of ${quoted(view.qualifier)} no longer gives its column ${quoted([name])}. Create the view again.`;
      throw analysisError("INCOMPATIBLE_VIEW_SCHEMA_CHANGE", message);
    }
    return converted(
      candidates[view.queryNames.slice(0, i).filter(isNamed).length],
      asQueryField(field),
      view,
      context,
    );
  });
  return project(
    query,
    values,
    values.map(({ type, nullable }, i) => newColumn({ ...asQueryField(view.fields[i]), type, nullable })),
  );
}

function converted(column: Column, { type }: Field, { schemaMode }: ViewEntry, { settings }: Context): Expression {
  if (schemaMode === "TYPE EVOLUTION" || sameType(column.type, type, true)) return column;
  const allowed = schemaMode === "BINDING" ? canUpCast(column.type, type) : canCast(column.type, type, "ansi");
  if (allowed) return castNode(column, type, "ansi", settings, true);
  const condition = schemaMode === "BINDING" ? "CANNOT_UP_CAST_DATATYPE" : "DATATYPE_MISMATCH.CAST_WITHOUT_SUGGESTION";
  throw analysisError(
    condition,
    `${quoted([column.name])} is now ${sqlName(column.type)}, and the view needs ${sqlName(type)}.`,
  );
}
