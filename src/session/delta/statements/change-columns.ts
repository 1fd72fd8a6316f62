import { DECLARED_TYPE_KEY } from "../../../catalog/open-table.ts";
import { analysisError, type PiezoError } from "../../../errors/error.ts";
import type { ColumnChange } from "../../../plan/commands.ts";
import { callTerm, nameTerm } from "../../../plan/unresolved-expression.ts";
import { parseDataType } from "../../../sql/parse.ts";
import {
  changeField,
  changeStruct,
  inserted,
  isContent,
  isSameName,
  type Path,
  requirePath,
} from "../../../tables/delta/commands/column-paths.ts";
import { mayWiden, withTypeChange } from "../../../tables/delta/commands/widening.ts";
import { identityOf, withIdentityPast } from "../../../tables/delta/rows/column-rules.ts";
import { withFieldMetadata } from "../../../tables/delta/schema.ts";
import type { DeltaSnapshot } from "../../../tables/delta/snapshot.ts";
import type { Transaction } from "../../../tables/delta/transaction.ts";
import { canUpCast } from "../../../types/cast/rules.ts";
import { type DataType, type Field, isNested } from "../../../types/data-type.ts";
import { equalTypes, withoutBoundedStrings } from "../../../types/equality.ts";
import { quotedType } from "../../../types/names.ts";
import { type Context, metadataText } from "../../commands/context.ts";
import { defaultValue } from "../../commands/defaults.ts";
import {
  type Alteration,
  columnRecord,
  positionText,
  requireNoDependents,
  requireUnboundedAround,
  withFields,
} from "./alter-columns.ts";
import { aggregateOf, rowsOfFiles } from "./file-queries.ts";

// ALTER COLUMN.

const refusedChange = (path: Path, reason: string): PiezoError =>
  analysisError("DELTA_UNSUPPORTED_ALTER_TABLE_CHANGE_COL_OP", `${path.join(".")} cannot be changed so: ${reason}.`);

export async function changeColumns(
  context: Context,
  transaction: Transaction,
  snapshot: DeltaSnapshot,
  changes: readonly ColumnChange[],
): Promise<Alteration> {
  let { fields } = snapshot.schema;
  const records = [];
  for (const change of changes) {
    const passed = requirePath(fields, change.column);
    const path = passed.map(({ name }) => name);
    checkChange(change, passed);
    if (change.type || change.position) requireUnboundedAround(fields, path);
    if (change.type) fields = withType(snapshot, fields, path, change.type);
    let changed = await withAttributes(context, requirePath(fields, path)[path.length - 1], change);
    if (change.syncsIdentity) changed = await withIdentityInStep(context, transaction, snapshot, changed);
    fields = changeField(fields, path, () => changed);
    let position: string | undefined;
    if (change.position) {
      const place = change.position;
      if (place !== "first") requirePath(fields, path.with(-1, place.after));
      fields = changeStruct(fields, path.slice(0, -1), (members) => {
        position = positionText(place, members);
        const stays = place !== "first" && isSameName(place.after, changed.name);
        return stays
          ? [...members]
          : inserted(
              members.filter((member) => member !== changed),
              changed,
              place,
            );
      });
    }
    records.push({ column: columnRecord(changed, path), position });
  }
  const operation =
    records.length === 1
      ? { name: "CHANGE COLUMN", parameters: records[0] }
      : { name: "CHANGE COLUMNS", parameters: { columns: records } };
  return { metadata: withFields(snapshot.metadata, fields), operation };
}

function checkChange(change: ColumnChange, passed: readonly Field[]): void {
  const { column: path, newName, type } = change;
  const field = passed[passed.length - 1];
  if (newName !== undefined && !isSameName(newName, field.name)) {
    throw analysisError("_LEGACY_ERROR_TEMP_0034", "CHANGE COLUMN cannot rename a column. Use RENAME COLUMN.");
  }
  if (change.nullable === false && field.nullable) {
    const message = `${path.join(".")} may hold NULL, and cannot become NOT NULL. Add a CHECK constraint instead.`;
    throw analysisError("_LEGACY_ERROR_TEMP_2330", message);
  }
  if (isContent(passed) && (change.comment || change.nullable !== undefined || change.default || change.position)) {
    throw refusedChange(path, "only the type of an array's or a map's content can");
  }
  if (identityOf(field) && (type || change.default)) {
    const message = `${field.name} is an identity column, whose type and default cannot change.`;
    throw analysisError("DELTA_IDENTITY_COLUMNS_ALTER_COLUMN_NOT_SUPPORTED", message);
  }
  if (type && isNested(type)) {
    const message = `Change the types inside ${path.join(".")} one by one, each by its own name.`;
    throw analysisError(`CANNOT_UPDATE_FIELD.${type.kind.toUpperCase()}_TYPE`, message);
  }
}

/** Spark's own rule, which comes before Delta's. */
function losesNothing(from: DataType, to: DataType): boolean {
  if (to.kind === "char") return equalTypes(from, to);
  if (to.kind === "varchar") return (from.kind === "char" || from.kind === "varchar") && from.length <= to.length;
  return canUpCast(withoutBoundedStrings(from), to);
}

function withType(snapshot: DeltaSnapshot, fields: readonly Field[], path: Path, type: DataType): Field[] {
  const passed = requirePath(fields, path);
  const old = passed[passed.length - 1];
  const declared = metadataText(old, DECLARED_TYPE_KEY);
  const from = declared ? parseDataType(declared, snapshot.log.context.settings) : old.type;
  const step = `from ${quotedType(from)} to ${quotedType(type)}`;
  if (!losesNothing(from, type)) {
    throw analysisError("NOT_SUPPORTED_CHANGE_COLUMN", `The type of ${path.join(".")} cannot change ${step}.`);
  }
  const retyped = changeField(fields, path, () =>
    withFieldMetadata({ ...old, type }, { [DECLARED_TYPE_KEY]: undefined }),
  );
  if (equalTypes(old.type, withoutBoundedStrings(type)) || old.type.kind === "void") return retyped;
  if (!mayWiden(snapshot.metadata, old.type, type)) {
    throw refusedChange(
      path,
      `its files cannot be read after a change ${step}. The table property delta.enableTypeWidening allows some`,
    );
  }
  requireNoDependents(snapshot, path);
  const depth = passed.findLastIndex((_, i) => !isContent(passed.slice(0, i + 1))) + 1;
  return changeField(retyped, path.slice(0, depth), (field) =>
    withTypeChange(field, old.type, type, path.slice(depth)),
  );
}

async function withAttributes(context: Context, field: Field, change: ColumnChange): Promise<Field> {
  const changes: Record<string, string | undefined> = {};
  if (change.comment !== undefined) changes.comment = change.comment ?? undefined;
  if (change.default !== undefined) changes.CURRENT_DEFAULT = change.default ?? undefined;
  if (change.default) await defaultValue(context, { ...field, default: change.default });
  return withFieldMetadata({ ...field, nullable: change.nullable ?? field.nullable }, changes);
}

async function withIdentityInStep(
  context: Context,
  transaction: Transaction,
  snapshot: DeltaSnapshot,
  field: Field,
): Promise<Field> {
  const step = identityOf(field)?.step;
  if (!step) {
    const message = `SYNC IDENTITY needs an identity column, and ${field.name} is none.`;
    throw analysisError("DELTA_IDENTITY_COLUMNS_ALTER_NON_IDENTITY_COLUMN", message);
  }
  const input = rowsOfFiles(snapshot, transaction.readWholeTable());
  const furthest = await aggregateOf(context, input, callTerm(step > 0n ? "max" : "min", nameTerm(field.name)));
  return furthest === null ? field : withIdentityPast(field, furthest as bigint);
}
