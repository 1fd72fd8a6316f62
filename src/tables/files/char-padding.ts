import { valuesOf, vectorOf } from "../../columns/values.ts";
import type { Vector } from "../../columns/vector.ts";
import type { DataType } from "../../types/data-type.ts";
import { withoutBoundedStrings } from "../../types/equality.ts";
import type { MapValue, Value } from "../../types/value.ts";

/** A table's CHAR values are padded as they are read too: CSV drops the blanks, and other writers may have left them out. */
export function withCharsPadded(vector: Vector, declared: DataType): Vector {
  const type = withoutBoundedStrings(declared);
  return vectorOf(
    valuesOf(vector, type).map((value) => padded(value, declared)),
    type,
  );
}

export function padded(value: Value, type: DataType): Value {
  if (value === null) return null;
  switch (type.kind) {
    case "char":
      return value + " ".repeat(Math.max(0, type.length - [...(value as string)].length));
    case "array":
      return (value as Value[]).map((item) => padded(item, type.element));
    case "struct":
      return type.fields.map((field, i) => padded((value as Value[])[i], field.type));
    case "map":
      return {
        keys: (value as MapValue).keys.map((key) => padded(key, type.key)),
        values: (value as MapValue).values.map((item) => padded(item, type.value)),
      };
    default:
      return value;
  }
}
