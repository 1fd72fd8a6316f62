import { arrayType, type DataType, field, structType, VARIANT, VOID } from "../../types/data-type.ts";
import { quoteIfNeeded, sqlName } from "../../types/names.ts";
import { type Variant, withoutTrailingZeros } from "../../types/variant/tree.ts";
import { byName, mergeTypes } from "../merge-types.ts";

/** No column can hold a UUID, so a type that no variant can hold stands for it here. */
const UUID: DataType = { kind: "char", length: 36 };

export const mergeVariantTypes = (a: DataType, b: DataType): DataType => mergeTypes(a, b, VARIANT);

export function typeOfVariant(variant: Variant): DataType {
  if (variant === null) return VOID;
  switch (variant.kind) {
    case "scalar":
      return withoutTrailingZeros(variant).type;
    case "uuid":
      return UUID;
    case "array":
      return arrayType(variant.items.map(typeOfVariant).reduce(mergeVariantTypes, VOID));
    case "object":
      return structType(
        Array.from(variant.members, ([name, member]) => field(name, typeOfVariant(member))).sort(byName),
      );
  }
}

export function variantTypeName(type: DataType): string {
  if (type.kind === "array") return `ARRAY<${variantTypeName(type.element)}>`;
  if (type.kind !== "struct") return type === UUID ? "UUID" : sqlName(type);
  return `OBJECT<${type.fields.map((member) => `${quoteIfNeeded(member.name)}: ${variantTypeName(member.type)}`).join(", ")}>`;
}
