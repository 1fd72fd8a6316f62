import { arrayType, type DataType, field, isIntegral, STRING, structType } from "../../types/data-type.ts";
import { decimalHolds } from "../../types/decimal.ts";
import { equalTypes } from "../../types/equality.ts";
import { type MergeTypes, mergeFields, mergeScalarTypes } from "../merge-types.ts";

/**
 * Fields are merged by their exact names, with one exception that Spark has: two structs are one if they have the same
 * fields in the same order but for letter case, and no value needs more than a wider type. The first one's names stay.
 */
export function jsonTypeMerger(caseSensitive: boolean): MergeTypes {
  const merge: MergeTypes = (a, b) => {
    if (a.kind === "array" && b.kind === "array") return arrayType(merge(a.element, b.element));
    if (a.kind !== "struct" || b.kind !== "struct") return mergeScalarTypes(a, b) ?? STRING;
    return (caseSensitive ? undefined : widened(a, b)) ?? structType(mergeFields(a.fields, b.fields, merge));
  };
  return merge;
}

function widened(a: DataType, b: DataType): DataType | undefined {
  if (a.kind === "array" && b.kind === "array") {
    const element = widened(a.element, b.element);
    return element && arrayType(element);
  }
  if (a.kind !== "struct" || b.kind !== "struct") return widenedScalar(a, b);
  if (a.fields.length !== b.fields.length) return undefined;
  const fields = [];
  for (const [i, { name, type }] of a.fields.entries()) {
    const other = b.fields[i];
    const wider = name.toLowerCase() === other.name.toLowerCase() ? widened(type, other.type) : undefined;
    if (!wider) return undefined;
    fields.push(field(name, wider));
  }
  return structType(fields);
}

function widenedScalar(a: DataType, b: DataType): DataType | undefined {
  if (a.kind === "void" || b.kind === "void" || (a.kind !== "decimal" && b.kind !== "decimal"))
    return mergeScalarTypes(a, b);
  if (a.kind === "decimal" && (equalTypes(a, b) || (isIntegral(b) && decimalHolds(a, b)))) return a;
  return b.kind === "decimal" && isIntegral(a) && decimalHolds(b, a) ? b : undefined;
}
