import { type BoundedStringType, containsType, type DataType, isNested, type StringType } from "../data-type.ts";
import { mapLeafTypes } from "../equality.ts";
import { BINARY_COLLATION } from "./names.ts";

export const isTextType = (type: DataType): type is StringType | BoundedStringType =>
  type.kind === "string" || type.kind === "char" || type.kind === "varchar";

/** Absent for UTF8_BINARY, and for what is not a string. */
export const collationOf = (type: DataType): string | undefined => (isTextType(type) ? type.collation : undefined);

const verdicts = new WeakMap<DataType, boolean>();

/** Whether a string in it, at any depth, is not compared by its bytes. Every call asks this of its arguments. */
export function holdsCollation(type: DataType): boolean {
  if (!isNested(type)) return collationOf(type) !== undefined;
  const verdict = verdicts.get(type) ?? containsType(type, (part) => collationOf(part) !== undefined);
  verdicts.set(type, verdict);
  return verdict;
}

/** The type with this collation on every string in it. */
export function withCollation(type: DataType, collation: string | undefined): DataType {
  return mapLeafTypes(type, (leaf) => {
    if (!isTextType(leaf)) return leaf;
    const { collation: _, ...plain } = leaf;
    return collation === undefined || collation === BINARY_COLLATION ? plain : { ...plain, collation };
  });
}

const declaredBinary = new WeakSet<DataType>();

/** For the type of a `COLLATE` clause, which no default then overrides, even if it says UTF8_BINARY. */
export function declaredWith(type: DataType, collation: string): DataType {
  const declared = withCollation(type, collation);
  declaredBinary.add(declared);
  return declared;
}

/** A type as it was parsed, with the default of a table or a view on each string that names no collation. */
export function withDefaultCollation(type: DataType, collation: string | undefined): DataType {
  if (collation === undefined) return type;
  return mapLeafTypes(type, (leaf) =>
    collationOf(leaf) || declaredBinary.has(leaf) ? leaf : withCollation(leaf, collation),
  );
}
