import { dirname, join } from "node:path";
import type { Source } from "../../analyzer/write.ts";
import { databaseOf, isTemporary, type RelationEntry, type TableEntry } from "../../catalog/entries.ts";
import { checkStorableName, existingRelation, quotedName } from "../../catalog/errors.ts";
import { analysisError, notSupported } from "../../errors/error.ts";
import { checkDistinctNames, nameKey, positionOfName } from "../../formats/column-names.ts";
import { checkColumnTypes, formatNamed } from "../../formats/registry.ts";
import type { AddedColumn, ColumnChange, CommandOf, PropertyChanges } from "../../plan/commands.ts";
import { withDefaultCollation } from "../../types/collation/types.ts";
import { asNullable, sameType, withoutBoundedStrings } from "../../types/equality.ts";
import { quotedType } from "../../types/names.ts";
import { alterPartitions } from "./alter-partitions.ts";
import { asTable, type Context, refusedOperation, withChanges } from "./context.ts";
import { defaultValue } from "./defaults.ts";
import { missingColumn, storedRows } from "./insert.ts";
import { locationFrom } from "./locations.ts";
import { checkVacant, checkWritable, writeNewTable } from "./table-files.ts";
import { asView, checkPermanent } from "./views.ts";

export async function alter(context: Context, { name, of, change }: CommandOf<"alter">): Promise<void> {
  const { catalog, settings } = context;
  const entry = catalog.require(name, settings);
  if (of === "view") asView(entry, "ALTER VIEW", "USE_ALTER_TABLE");
  if (change.kind === "rename") {
    if (of === "table" && !isTemporary(entry)) asTable(entry, "ALTER TABLE", "USE_ALTER_VIEW");
    return rename(context, entry, change.to);
  }
  if (change.kind === "properties") {
    if (of === "table") asTable(entry, "ALTER TABLE", "USE_ALTER_VIEW");
    checkPermanent(entry, "ALTER VIEW ... TBLPROPERTIES");
    return catalog.put(withProperties(entry, change.changes));
  }
  const table = asTable(entry, "ALTER TABLE");
  switch (change.kind) {
    case "options":
      return catalog.put({ ...table, options: withChanges(table.options, change.options) });
    case "location":
      // A folder that the user names may hold anything, so dropping the table must leave it.
      return catalog.put({
        ...table,
        external: true,
        location: locationFrom(change.location, catalog.database(databaseOf(table)).location),
      });
    case "collation":
      return catalog.put({ ...table, collation: change.collation });
    case "addColumns":
      return addColumns(context, table, change.columns);
    case "changeColumns":
      return changeColumns(context, table, change.changes);
    case "clusterBy":
      throw notSupported("ALTER TABLE ... CLUSTER BY on a table that is not Delta's");
    case "renameColumn":
    case "dropColumns":
    case "replaceColumns":
    case "addConstraint":
    case "dropConstraint":
    case "dropFeature":
      throw refusedOperation(table.qualifier, change.kind.replace(/[A-Z]/, " $&").toUpperCase());
    default:
      return alterPartitions(context, table, change);
  }
}

function withProperties(entry: RelationEntry, changes: PropertyChanges): RelationEntry {
  const properties = withChanges(entry.properties, changes);
  properties.delete("comment");
  return { ...entry, properties, comment: changes.has("comment") ? changes.get("comment") : entry.comment };
}

function rename({ catalog, settings }: Context, entry: RelationEntry, to: readonly string[]): void {
  const qualifier = [...entry.qualifier.slice(0, -1), nameKey(to[to.length - 1], settings)];
  if (to.length > 1 && catalog.qualify(to, settings)[1] !== databaseOf(entry)) {
    const condition = isTemporary(entry)
      ? "RENAME_TEMP_VIEW_WITH_DATABASE"
      : "RENAME_TABLE_SOURCE_DESTINATION_DATABASE_MISMATCH";
    throw analysisError(condition, `A new name cannot move ${quotedName(entry.qualifier)} to another database.`);
  }
  const other = catalog.lookup(qualifier, settings);
  if (other && isTemporary(other) === isTemporary(entry)) throw existingRelation(qualifier);
  if (!isTemporary(entry)) checkStorableName(qualifier[2]);
  if (entry.kind !== "table" || entry.external) {
    catalog.change(entry, { ...entry, qualifier });
    return;
  }
  const moved = { ...entry, qualifier, location: join(dirname(entry.location), qualifier[2]) };
  checkVacant(moved);
  catalog.change(entry, moved, { remove: [moved.location], rename: [[entry.location, moved.location]] });
}

async function addColumns(context: Context, table: TableEntry, columns: readonly AddedColumn[]): Promise<void> {
  const { session, catalog, settings, operation } = context;
  if (columns.some(({ parent }) => parent.length > 0)) throw notSupported("adding a field to a struct column");
  if (columns.some(({ position }) => position)) throw notSupported("adding a column anywhere but at the end");
  const given = columns.map(({ definition }) => definition);
  if (formatNamed(table.format) === "avro")
    throw analysisError("_LEGACY_ERROR_TEMP_1260", "An Avro table cannot gain columns. Create it again with them.");
  if (given.some(({ nullable }) => !nullable))
    throw analysisError("_LEGACY_ERROR_TEMP_1052", "An added column cannot be NOT NULL.");
  const added = given.map((column) => ({
    ...column,
    type: asNullable(withDefaultCollation(column.type, table.collation)),
  }));
  const fields = table.fields.toSpliced(table.fields.length - table.partitionBy.length, 0, ...added);
  checkDistinctNames(fields, settings);
  await checkColumnTypes(
    formatNamed(table.format),
    added.map((column) => ({ ...column, type: withoutBoundedStrings(column.type) })),
    "read",
  );
  const sources: Source[] = [];
  for (const column of fields) {
    sources.push(
      table.fields.includes(column) ? table.fields.indexOf(column) : { value: await defaultValue(context, column) },
    );
  }
  if (sources.every((source) => typeof source === "number" || source.value === null)) {
    catalog.put({ ...unchanged(context, table), fields });
    return;
  }
  // The rows that are there must show the default, so they are written again with it.
  if (table.external) throw notSupported("adding a column with a default to an external table");
  checkWritable(table);
  const plan = await session.analyze({ kind: "table", name: table.qualifier }, operation);
  const widened = { ...table, fields, created: Math.max(Date.now(), table.created + 1) };
  await writeNewTable(context, widened, storedRows(context, widened, plan, sources), () => [
    unchanged(context, table).location,
  ]);
}

/** Keeps a change that was worked out from an older state of the table from undoing another. */
function unchanged({ catalog }: Context, table: TableEntry): TableEntry {
  if (catalog.stored(table.qualifier) === table) return table;
  const message = `${quotedName(table.qualifier)} was changed by another command meanwhile. Run this one again.`;
  throw analysisError("PIEZO_CONCURRENT_CHANGE", message);
}

async function changeColumns(context: Context, table: TableEntry, changes: readonly ColumnChange[]): Promise<void> {
  const { settings } = context;
  const fields = [...table.fields];
  for (const change of changes) {
    const position = positionOfName(fields, change.column[0], settings);
    if (position < 0) throw missingColumn(change.column[0], fields);
    const column = fields[position];
    if (change.column.length > 1) throw refusedOperation(table.qualifier, "changing a field of a struct");
    if (change.syncsIdentity) throw refusedOperation(table.qualifier, "SYNC IDENTITY");
    if (change.position) throw refusedOperation(table.qualifier, "moving a column");
    if (change.nullable !== undefined) throw refusedOperation(table.qualifier, "NOT NULL");
    if (change.newName !== undefined && nameKey(change.newName, settings) !== nameKey(column.name, settings)) {
      throw refusedOperation(table.qualifier, "renaming a column");
    }
    if (table.partitionBy.includes(column.name)) {
      throw analysisError(
        "CANNOT_ALTER_PARTITION_COLUMN",
        `${column.name} is a partition column, and cannot be changed.`,
      );
    }
    if (change.type && !sameType(change.type, column.type)) {
      const message = `The type of ${column.name} cannot change from ${quotedType(column.type)} to ${quotedType(change.type)}.`;
      throw analysisError("NOT_SUPPORTED_CHANGE_COLUMN", message);
    }
    const updated = (key: "comment" | "default"): string | undefined =>
      change[key] === undefined ? column[key] : (change[key] ?? undefined);
    const { firstDefault = column.default ?? null } = column;
    fields[position] = { ...column, comment: updated("comment"), default: updated("default"), firstDefault };
    await defaultValue(context, fields[position]);
  }
  context.catalog.put({ ...unchanged(context, table), fields });
}
