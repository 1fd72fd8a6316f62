import { DECLARED_TYPE_KEY } from "../../../catalog/open-table.ts";
import { analysisError, type PiezoError } from "../../../errors/error.ts";
import type { ColumnDefinition } from "../../../plan/commands.ts";
import type { Path } from "../../../tables/delta/commands/column-paths.ts";
import { mayWiden, withTypeChange } from "../../../tables/delta/commands/widening.ts";
import { positionOfColumn } from "../../../tables/delta/merge-schemas.ts";
import { identityOf } from "../../../tables/delta/rows/column-rules.ts";
import { withFieldMetadata } from "../../../tables/delta/schema.ts";
import type { DeltaSnapshot } from "../../../tables/delta/snapshot.ts";
import { type DataType, type Field, structType } from "../../../types/data-type.ts";
import { equalTypes, withoutBoundedStrings } from "../../../types/equality.ts";
import { quotedType } from "../../../types/names.ts";
import { metadataText } from "../../commands/context.ts";
import {
  type Alteration,
  columnRecord,
  fieldOf,
  requireNoDependents,
  requireUnusedByLayout,
  withFields,
} from "./alter-columns.ts";

const refused = (path: Path, reason: string): PiezoError =>
  analysisError(
    "DELTA_UNSUPPORTED_ALTER_TABLE_REPLACE_COL_OP",
    `REPLACE COLUMNS is refused: ${path.join(".")} ${reason}.`,
  );

/** The files stay, so the new columns must be the old ones as single changes could have left them. */
export function replaceColumns(snapshot: DeltaSnapshot, definitions: readonly ColumnDefinition[]): Alteration {
  const { metadata, schema } = snapshot;
  if (schema.fields.some(identityOf)) {
    const message = "REPLACE COLUMNS is not for a table with an identity column.";
    throw analysisError("DELTA_IDENTITY_COLUMNS_REPLACE_COLUMN_NOT_SUPPORTED", message);
  }
  const given = definitions.map(fieldOf);
  const columns = given.map((field) => columnRecord(field));
  return {
    metadata: withFields(metadata, replacedFields(snapshot, schema.fields, given, [])),
    operation: { name: "REPLACE COLUMNS", parameters: { columns } },
  };
}

function replacedFields(
  snapshot: DeltaSnapshot,
  old: readonly Field[],
  given: readonly Field[],
  parent: Path,
): Field[] {
  const adds = given.some(({ name }) => positionOfColumn(old, name) < 0);
  for (const { name } of old.filter((field) => positionOfColumn(given, field.name) < 0)) {
    const path = [...parent, name];
    if (snapshot.schema.mapping === "none") throw refused(path, "would be dropped, which needs column mapping");
    if (adds) throw refused(path, "would be dropped as another is added. To rename it, use RENAME COLUMN");
    requireUnusedByLayout(snapshot, path);
    requireNoDependents(snapshot, path);
  }
  return given.map((field) => {
    const before = old[positionOfColumn(old, field.name)];
    const path = [...parent, field.name];
    if (!field.nullable && (before?.nullable ?? true)) throw refused(path, "would become NOT NULL");
    return before ? replacedField(snapshot, before, field, path) : field;
  });
}

function replacedField(snapshot: DeltaSnapshot, before: Field, given: Field, path: Path): Field {
  let field = withFieldMetadata(before, { comment: metadataText(given, "comment"), [DECLARED_TYPE_KEY]: undefined });
  const replaced = (from: DataType, to: DataType, within: Path): DataType => {
    if (from.kind === "struct" && to.kind === "struct") {
      return structType(replacedFields(snapshot, from.fields, to.fields, [...path, ...within]));
    }
    const part = (a: DataType, b: DataType, name: string): DataType => replaced(a, b, [...within, name]);
    if (from.kind === "array" && to.kind === "array")
      return { ...to, element: part(from.element, to.element, "element") };
    if (from.kind === "map" && to.kind === "map") {
      return { ...to, key: part(from.key, to.key, "key"), value: part(from.value, to.value, "value") };
    }
    if (equalTypes(from, withoutBoundedStrings(to))) return to;
    if (!mayWiden(snapshot.metadata, from, to)) {
      throw refused(path, `would change from ${quotedType(from)} to ${quotedType(to)}`);
    }
    requireNoDependents(snapshot, path);
    field = withTypeChange(field, from, to, within);
    return to;
  };
  const type = replaced(before.type, given.type, []);
  return { ...field, type, nullable: given.nullable };
}
