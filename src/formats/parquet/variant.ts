import { valuesOf, vectorOf } from "../../columns/values.ts";
import type { Vector } from "../../columns/vector.ts";
import { type DataType, type StructType, VARIANT } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import { treeOf } from "../../types/variant/cast.ts";
import { decodeVariant } from "../../types/variant/decode.ts";
import { encodeVariant } from "../../types/variant/encode.ts";
import type { Variant } from "../../types/variant/tree.ts";
import { type Group, naturalType } from "./schema.ts";

// A writer may shred a variant: what fits a type of its choice goes in `typed_value`, and only the rest in `value`.

export const shreddedType = (node: Group): StructType => naturalType({ ...node, isVariant: false }) as StructType;

const positionOf = ({ fields }: StructType, name: string): number => fields.findIndex((field) => field.name === name);

export function unshred(stored: Vector, type: StructType): Vector {
  const [metadata, value, typed] = ["metadata", "value", "typed_value"].map((name) => positionOf(type, name));
  if (typed < 0 && value >= 0 && stored.layout === "struct") {
    return { ...stored, children: [stored.children[value], stored.children[metadata]] };
  }
  const rows = valuesOf(stored, type) as (readonly Value[] | null)[];
  return vectorOf(
    rows.map((row) => row && encodeVariant(rebuild(row, type, row[metadata] as Uint8Array) ?? null)),
    VARIANT,
  );
}

/** `undefined` for a member that the object does not have. */
function rebuild(parts: Value, type: DataType, metadata: Uint8Array): Variant | undefined {
  if (parts === null || type.kind !== "struct") return undefined;
  const typedAt = positionOf(type, "typed_value");
  const [value, typed] = [positionOf(type, "value"), typedAt].map((i) => (parts as readonly Value[])[i] ?? null);
  const rest = value === null ? undefined : decodeVariant({ value: value as Uint8Array, metadata });
  if (typed === null) return rest;
  const typedType = type.fields[typedAt].type;
  if (typedType.kind === "array") {
    return {
      kind: "array",
      items: (typed as Value[]).map((item) => rebuild(item, typedType.element, metadata) ?? null),
    };
  }
  if (typedType.kind !== "struct") return treeOf(typed, typedType);
  const members = new Map(rest?.kind === "object" ? rest.members : []);
  typedType.fields.forEach((field, i) => {
    const member = rebuild((typed as Value[])[i], field.type, metadata);
    if (member !== undefined) members.set(field.name, member);
  });
  return { kind: "object", members };
}
