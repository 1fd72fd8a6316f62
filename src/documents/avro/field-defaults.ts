import { nested } from "../../config/limits.ts";
import { spend } from "../../guard/guard.ts";
import { fitsLong } from "../../types/integers.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import { AvroOutput } from "./bytes.ts";
import { type AvroField, type AvroSchema, describe, invalidSchema, isJsonObject } from "./schema.ts";

/** A field's default in the binary encoding, so that it can be read as any other value is. */
export function encodedDefault({ name, schema, default: json }: AvroField): Uint8Array {
  const output = new AvroOutput();
  if (put(json, schema, output)) return output.written;
  throw invalidSchema(`The default of the field ${name} is no ${describe(schema)}.`);
}

/** Says whether the value is of that schema. If not, some of it may have been written. */
function put(json: unknown, schema: AvroSchema, output: AvroOutput): boolean {
  spend();
  return nested("maxTypeDepth", () => putNested(json, schema, output) ?? putLeaf(json, schema, output));
}

function putNested(json: unknown, schema: AvroSchema, output: AvroOutput): boolean | undefined {
  const putAll = <Item>(items: readonly Item[], putItem: (item: Item) => boolean): boolean => {
    if (items.length > 0) output.int(items.length);
    const fits = items.every(putItem);
    output.int(0);
    return fits;
  };
  switch (schema.kind) {
    case "union": {
      const start = output.at;
      return schema.branches.some((branch, i) => {
        output.at = start;
        output.int(i);
        return put(json, branch, output);
      });
    }
    case "record":
      return (
        isJsonObject(json) &&
        schema.fields.every((field) =>
          put(Object.hasOwn(json, field.name) ? json[field.name] : field.default, field.schema, output),
        )
      );
    case "array":
      return Array.isArray(json) && putAll(json, (item) => put(item, schema.items, output));
    case "map":
      return (
        isJsonObject(json) &&
        putAll(Object.entries(json), ([key, value]) => {
          output.sized(encodeUtf8(key));
          return put(value, schema.items, output);
        })
      );
    default:
      return undefined;
  }
}

function putLeaf(json: unknown, schema: AvroSchema, output: AvroOutput): boolean {
  const { kind } = schema;
  if (typeof json === "string") return putText(json, schema, output);
  if (typeof json === "boolean" && kind === "boolean") output.byte(Number(json));
  else if (typeof json !== "number" && typeof json !== "bigint") return json === null && kind === "null";
  else if (kind === "float" || kind === "double") output[kind](Number(json));
  else if (kind === "int" && Number(json) === (Number(json) | 0)) output.int(Number(json));
  else if (kind === "long" && Number.isInteger(Number(json)) && fitsLong(BigInt(json))) output.long(BigInt(json));
  else return false;
  return true;
}

/** Bytes are spelled as the characters with their numbers. */
function putText(text: string, schema: AvroSchema, output: AvroOutput): boolean {
  const { kind } = schema;
  if (kind === "string") output.sized(encodeUtf8(text));
  else if (kind === "bytes") output.sized(Buffer.from(text, "latin1"));
  else if (kind === "fixed") output.raw(Buffer.from(text, "latin1").subarray(0, schema.size));
  else if (kind === "enum" && schema.symbols.includes(text)) output.int(schema.symbols.indexOf(text));
  else if ((kind === "float" || kind === "double") && /^(NaN|-?Infinity)$/.test(text)) output[kind](Number(text));
  else return false;
  return kind !== "fixed" || text.length >= schema.size;
}
