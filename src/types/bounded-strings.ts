import type { Field } from "./data-type.ts";
import { containsType } from "./data-type.ts";
import { withoutBoundedStrings } from "./equality.ts";
import { simpleString } from "./names.ts";

const DECLARED_TYPE = "__CHAR_VARCHAR_TYPE_STRING";

/** Inside a query CHAR and VARCHAR are strings, and the column's metadata remembers what was declared. */
export function asQueryField(field: Field): Field {
  if (!containsType(field.type, ({ kind }) => kind === "char" || kind === "varchar")) return field;
  const metadata = JSON.stringify({ ...JSON.parse(field.metadata ?? "{}"), [DECLARED_TYPE]: simpleString(field.type) });
  return { ...field, type: withoutBoundedStrings(field.type), metadata };
}
