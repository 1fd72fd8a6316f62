import { analysisError } from "../../../errors/error.ts";
import type { ColumnPosition } from "../../../plan/commands.ts";
import { type DataType, type Field, field, structType } from "../../../types/data-type.ts";
import { quotedType, quoteIdentifier } from "../../../types/names.ts";
import { positionOfColumn } from "../merge-schemas.ts";

// Columns and the fields inside them, by the names that lead to them. `element`, `key` and `value` enter arrays and maps.

export type Path = readonly string[];

/** Delta's names ignore case, whatever the session says. */
export const isSameName = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();

/** Whether one is the other, or lies inside it. */
export const overlap = (a: Path, b: Path): boolean => a.every((name, i) => i >= b.length || isSameName(name, b[i]));

const quotedPath = (path: Path): string => path.map(quoteIdentifier).join(".");

function membersOf(type: DataType): readonly Field[] | undefined {
  if (type.kind === "array") return [field("element", type.element, type.containsNull)];
  if (type.kind === "map") return [field("key", type.key, false), field("value", type.value, type.valueContainsNull)];
  return type.kind === "struct" ? type.fields : undefined;
}

function withMembers(type: DataType, members: readonly Field[]): DataType {
  if (type.kind === "array") return { ...type, element: members[0].type };
  return type.kind === "map" ? { ...type, key: members[0].type, value: members[1].type } : structType(members);
}

/** The fields that a path passes, outermost first. Nothing if one of them is missing. */
export function findPath(fields: readonly Field[], path: Path): Field[] | undefined {
  const passed: Field[] = [];
  for (const name of path) {
    const holder = passed.at(-1);
    const members = holder ? membersOf(holder.type) : fields;
    if (holder && !members) throw noStruct(path, holder);
    const found = members?.[positionOfColumn(members, name)];
    if (!found) return undefined;
    passed.push(found);
  }
  return passed;
}

export function requirePath(fields: readonly Field[], path: Path): Field[] {
  const passed = findPath(fields, path);
  if (passed) return passed;
  const objectName = quotedPath(path);
  const proposal = fields.map(({ name }) => quoteIdentifier(name)).join(", ");
  const message = `The column ${objectName} cannot be resolved. The columns are ${proposal}.`;
  throw analysisError("UNRESOLVED_COLUMN.WITH_SUGGESTION", message, { objectName, proposal });
}

function noStruct(path: Path, holder: Field): Error {
  const message = `There is no ${quotedPath(path)}, since ${holder.name} is a ${quotedType(holder.type)} and no struct.`;
  return analysisError("INVALID_FIELD_NAME", message, {
    fieldName: quotedPath(path),
    path: quoteIdentifier(holder.name),
  });
}

/** Whether the field that was reached is an array's element, or a map's key or value. */
export const isContent = (passed: readonly Field[]): boolean => (passed.at(-2)?.type.kind ?? "struct") !== "struct";

/** The path must exist. */
export function changeField(fields: readonly Field[], [name, ...rest]: Path, change: (old: Field) => Field): Field[] {
  const index = positionOfColumn(fields, name);
  const old = fields[index];
  if (rest.length === 0) return fields.with(index, change(old));
  return fields.with(index, {
    ...old,
    type: withMembers(old.type, changeField(membersOf(old.type) ?? [], rest, change)),
  });
}

/** Changes the fields of the struct at a path, or for the empty path the table's columns. */
export function changeStruct(
  fields: readonly Field[],
  path: Path,
  change: (members: readonly Field[]) => Field[],
): Field[] {
  if (path.length === 0) return change(fields);
  requirePath(fields, path);
  return changeField(fields, path, (holder) => {
    if (holder.type.kind !== "struct") throw noStruct([...path, "..."], holder);
    return { ...holder, type: structType(change(holder.type.fields)) };
  });
}

export function inserted(members: readonly Field[], added: Field, position: ColumnPosition | undefined): Field[] {
  if (position === undefined) return [...members, added];
  if (position === "first") return [added, ...members];
  const before = positionOfColumn(members, position.after);
  if (before >= 0) return members.toSpliced(before + 1, 0, added);
  const fields = members.map(({ name }) => quoteIdentifier(name)).join(", ");
  const fieldName = quoteIdentifier(position.after);
  throw analysisError("FIELD_NOT_FOUND", `There is no field ${fieldName} among ${fields}.`, { fieldName, fields });
}
