import type { DataType, Field } from "../data-type.ts";
import { collationNamed, INDETERMINATE, isLinguistic, storedCollation } from "./names.ts";
import { collationOf, holdsCollation, withCollation } from "./types.ts";

// In a schema's JSON a field's collations lie in its metadata, by path, so that older readers see plain strings.

export const COLLATIONS_KEY = "__COLLATIONS";

/** A struct inside the field has metadata of its own. */
function mapStrings(type: DataType, path: string, change: (leaf: DataType, path: string) => DataType): DataType {
  if (type.kind === "array") return { ...type, element: mapStrings(type.element, `${path}.element`, change) };
  if (type.kind !== "map") return type.kind === "struct" ? type : change(type, path);
  const key = mapStrings(type.key, `${path}.key`, change);
  return { ...type, key, value: mapStrings(type.value, `${path}.value`, change) };
}

const providerOf = (name: string): string =>
  name === INDETERMINATE ? "null" : isLinguistic(collationNamed(name)) ? "icu" : "spark";

export function withCollationsInMetadata(field: Field): Field {
  if (!holdsCollation(field.type)) return field;
  const paths: [string, string][] = [];
  const type = mapStrings(field.type, field.name, (leaf, path) => {
    const name = collationOf(leaf);
    if (name) paths.push([path, `${providerOf(name)}.${name}`]);
    return withCollation(leaf, undefined);
  });
  if (paths.length === 0) return field;
  const entry = `"${COLLATIONS_KEY}":${JSON.stringify(Object.fromEntries(paths))}}`;
  return {
    ...field,
    type,
    metadata: field.metadata ? `${field.metadata.trimEnd().slice(0, -1)},${entry}` : `{${entry}`,
  };
}

export function withCollationsFrom(paths: Readonly<Record<string, unknown>>, { name, type }: Field): DataType {
  return mapStrings(type, name, (leaf, path) => {
    if (!Object.hasOwn(paths, path)) return leaf;
    const collation = `${paths[path]}`.replace(/^(spark|icu|null)\./i, "");
    return withCollation(leaf, storedCollation(collation));
  });
}
