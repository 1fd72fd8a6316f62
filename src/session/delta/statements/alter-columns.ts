import { DECLARED_TYPE_KEY } from "../../../catalog/open-table.ts";
import { analysisError, notSupported } from "../../../errors/error.ts";
import type { AddedColumn, ColumnDefinition, ColumnPosition } from "../../../plan/commands.ts";
import { parseColumnName, parseExpression } from "../../../sql/parse.ts";
import type { Metadata } from "../../../tables/delta/actions.ts";
import { clusteringOf } from "../../../tables/delta/clustering.ts";
import {
  changeField,
  changeStruct,
  findPath,
  inserted,
  isContent,
  isSameName,
  overlap,
  type Path,
  requirePath,
} from "../../../tables/delta/commands/column-paths.ts";
import { positionOfColumn } from "../../../tables/delta/merge-schemas.ts";
import { constraintsOf, generationOf } from "../../../tables/delta/rows/column-rules.ts";
import { metadataOfField, schemaText, someField, withFieldMetadata } from "../../../tables/delta/schema.ts";
import type { DeltaSnapshot } from "../../../tables/delta/snapshot.ts";
import type { Operation } from "../../../tables/delta/transaction.ts";
import type { Field } from "../../../types/data-type.ts";
import { typeToJson } from "../../../types/json-schema.ts";
import { quoteIfNeeded } from "../../../types/names.ts";
import { metadataText } from "../../commands/context.ts";
import { namesIn } from "./file-queries.ts";

/** What an ALTER TABLE is to commit. */
export interface Alteration {
  readonly metadata: Metadata;
  readonly operation: Operation;
}

export const withFields = (metadata: Metadata, fields: readonly Field[]): Metadata => ({
  ...metadata,
  schemaString: schemaText(fields),
});

/** CHAR and VARCHAR stay in its type, for the transaction to note. */
export const fieldOf = ({ name, type, nullable, metadata, comment }: ColumnDefinition): Field =>
  withFieldMetadata({ name, type, nullable, metadata }, comment === undefined ? {} : { comment });

/** A column as the history tells of it. */
export const columnRecord = (field: Field, path: Path = [field.name]) => ({
  name: path.join("."),
  type: JSON.parse(typeToJson(field.type)) as unknown,
  nullable: field.nullable,
  metadata: metadataOfField(field),
});

export const positionText = (position: ColumnPosition | undefined, members: readonly Field[]): string | undefined =>
  position && (position === "first" ? "FIRST" : `AFTER ${members[positionOfColumn(members, position.after)].name}`);

/** A column keeps its declared type as one text, which a change inside it would leave behind. */
export function requireUnboundedAround(fields: readonly Field[], [name, ...within]: Path): void {
  const column = fields[positionOfColumn(fields, name)];
  if (within.length > 0 && column && metadataText(column, DECLARED_TYPE_KEY) !== undefined) {
    throw notSupported("changing the fields inside a Delta column that holds CHAR or VARCHAR");
  }
}

function requireFree(members: readonly Field[], name: string): void {
  if (positionOfColumn(members, name) < 0) return;
  throw analysisError("FIELD_ALREADY_EXISTS", `A column or a field named ${quoteIfNeeded(name)} already exists.`);
}

export function addColumns({ metadata, schema }: DeltaSnapshot, added: readonly AddedColumn[]): Alteration {
  let { fields } = schema;
  const columns = added.map(({ parent, definition, position }) => {
    const field = fieldOf(definition);
    const path = [...parent, field.name];
    if (someField([field], ({ nullable }) => !nullable)) {
      throw analysisError("DELTA_OPERATION_NOT_ALLOWED", "An added column cannot be NOT NULL, since old rows lack it.");
    }
    if (definition.default !== undefined) {
      const message = "Add the column first, and then give it a default with ALTER COLUMN ... SET DEFAULT.";
      throw analysisError("WRONG_COLUMN_DEFAULTS_FOR_DELTA_ALTER_TABLE_ADD_COLUMN_NOT_SUPPORTED", message);
    }
    requireUnboundedAround(fields, path);
    let place: string | undefined;
    fields = changeStruct(fields, parent, (members) => {
      requireFree(members, field.name);
      const changed = inserted(members, field, position);
      place = positionText(position, members);
      return changed;
    });
    return { column: columnRecord(field, path), position: place };
  });
  return { metadata: withFields(metadata, fields), operation: { name: "ADD COLUMNS", parameters: { columns } } };
}

/** Constraints and generated columns are kept as text, which names the columns. */
export function requireNoDependents({ log, metadata, schema }: DeltaSnapshot, path: Path): void {
  const reads = (text: string | undefined): boolean =>
    text !== undefined && namesIn(parseExpression(text, log.context.settings)).some((name) => overlap(name, path));
  const column = path.join(".");
  const constraint = constraintsOf(metadata).find(({ text }) => reads(text));
  if (constraint) {
    const message = `${column} cannot change while the constraint ${constraint.name} (${constraint.text}) depends on it.`;
    throw analysisError("DELTA_CONSTRAINT_DEPENDENT_COLUMN_CHANGE", message);
  }
  const generated = schema.fields.find((field) => reads(generationOf(field)));
  if (!generated) return;
  const message = `${column} cannot change while the generated column ${generated.name} depends on it.`;
  throw analysisError("DELTA_GENERATED_COLUMNS_DEPENDENT_COLUMN_CHANGE", message);
}

function requireMapping({ schema }: DeltaSnapshot, verb: "RENAME" | "DROP"): void {
  if (schema.mapping !== "none") return;
  const message = `${verb} COLUMN needs column mapping. Set the table property delta.columnMapping.mode to 'name' first.`;
  throw analysisError(`DELTA_UNSUPPORTED_${verb}_COLUMN`, message);
}

/** The property that names the columns with statistics follows a field that is renamed, or with no `to` dropped. */
function withStatisticsFollowing(metadata: Metadata, path: Path, to?: string): Metadata {
  const key = "delta.dataSkippingStatsColumns";
  if (!metadata.configuration[key]) return metadata;
  const named = metadata.configuration[key].split(",").flatMap((text) => {
    const parts = parseColumnName(text.trim());
    if (parts.length < path.length || !overlap(path, parts)) return [parts];
    return to === undefined ? [] : [parts.with(path.length - 1, to)];
  });
  const text = named.map((parts) => parts.map(quoteIfNeeded).join(".")).join(",");
  return { ...metadata, configuration: { ...metadata.configuration, [key]: text } };
}

/** The path as the table spells it. */
function pathToField(fields: readonly Field[], given: Path): Path {
  const passed = requirePath(fields, given);
  requireUnboundedAround(fields, given);
  if (!isContent(passed)) return passed.map(({ name }) => name);
  const message = `${given.join(".")} is a part of an array or a map, and no field of its own.`;
  throw analysisError("DELTA_UNSUPPORTED_DROP_NESTED_COLUMN_FROM_NON_STRUCT_TYPE", message);
}

export function renameColumn(snapshot: DeltaSnapshot, given: Path, to: string): Alteration {
  const { metadata, schema } = snapshot;
  const path = pathToField(schema.fields, given);
  const parent = path.slice(0, -1);
  const name = path[path.length - 1];
  const fields = changeStruct(schema.fields, parent, (members) => {
    requireFree(members, to);
    return changeField(members, [name], (field) => ({ ...field, name: to }));
  });
  requireNoDependents(snapshot, path);
  requireMapping(snapshot, "RENAME");
  const partitionColumns = metadata.partitionColumns.map((column) =>
    parent.length === 0 && isSameName(column, name) ? to : column,
  );
  const parameters = { oldColumnPath: path.join("."), newColumnPath: [...parent, to].join(".") };
  return {
    metadata: { ...withStatisticsFollowing(withFields(metadata, fields), path, to), partitionColumns },
    operation: { name: "RENAME COLUMN", parameters },
  };
}

/** Nothing if none of the columns exists. */
export function dropColumns(
  snapshot: DeltaSnapshot,
  given: readonly Path[],
  ifExists: boolean,
): Alteration | undefined {
  let { metadata } = snapshot;
  let { fields } = snapshot.schema;
  const paths = given.filter((path) => !ifExists || findPath(fields, path)).map((path) => pathToField(fields, path));
  if (paths.length === 0) return undefined;
  requireMapping(snapshot, "DROP");
  for (const path of paths) {
    requireUnusedByLayout(snapshot, path);
    requireNoDependents(snapshot, path);
    metadata = withStatisticsFollowing(metadata, path);
    fields = changeStruct(fields, path.slice(0, -1), (members) => {
      if (members.length > 1) return members.filter(({ name }) => name !== path.at(-1));
      const message = `${path.join(".")} cannot be dropped, since no column or field would be left beside it.`;
      throw analysisError("DELTA_DROP_COLUMN_ON_SINGLE_FIELD_SCHEMA", message);
    });
  }
  const columns = paths.map((path) => path.join("."));
  return { metadata: withFields(metadata, fields), operation: { name: "DROP COLUMNS", parameters: { columns } } };
}

export function requireUnusedByLayout(snapshot: DeltaSnapshot, path: Path): void {
  const name = path.join(".");
  if (snapshot.metadata.partitionColumns.some((column) => overlap([column], path))) {
    throw analysisError(
      "DELTA_UNSUPPORTED_DROP_PARTITION_COLUMN",
      `${name} cannot be dropped: it is a partition column.`,
    );
  }
  if (clusteringOf(snapshot)?.some((column) => overlap(column, path))) {
    throw analysisError(
      "DELTA_UNSUPPORTED_DROP_CLUSTERING_COLUMN",
      `${name} cannot be dropped: it is a clustering column.`,
    );
  }
}
