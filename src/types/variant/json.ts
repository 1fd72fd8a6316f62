import { spend } from "../../guard/guard.ts";
import { joinText, replaceEach } from "../../guard/text.ts";
import { formatDecimal } from "../decimal.ts";
import { formatDouble, formatFloat } from "../float.ts";
import { formatDate, formatTimestampNtz } from "../time/format.ts";
import { offsetText, zoneOf } from "../time/zone.ts";
import type { VariantValue } from "../value.ts";
import { decodeVariant } from "./decode.ts";
import { type Variant, type VariantScalar, withoutTrailingZeros } from "./tree.ts";

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters that JSON escapes
const NEEDS_ESCAPE = /["\\\x00-\x1f]/g;

function escapeCharacter(character: string): string {
  const escaped = JSON.stringify(character).slice(1, -1);
  return escaped.length > 2 ? `\\u${escaped.slice(2).toUpperCase()}` : escaped;
}

/** A JSON string as Spark writes it: unlike `JSON.stringify`, with upper-case hexadecimal digits. */
export const jsonString = (text: string): string =>
  `"${text.search(NEEDS_ESCAPE) < 0 ? text : replaceEach(text, NEEDS_ESCAPE, escapeCharacter)}"`;

export const variantToJson = (variant: VariantValue, timeZone: string): string =>
  treeToJson(decodeVariant(variant), timeZone);

export function treeToJson(variant: Variant, timeZone: string): string {
  spend();
  if (variant === null) return "null";
  switch (variant.kind) {
    case "scalar":
      return scalarToJson(withoutTrailingZeros(variant), timeZone);
    case "uuid":
      return `"${variant.text}"`;
    case "array":
      return `[${joinText(
        variant.items.map((item) => treeToJson(item, timeZone)),
        ",",
      )}]`;
    case "object": {
      const members = [...variant.members].map(([key, member]) => `${jsonString(key)}:${treeToJson(member, timeZone)}`);
      return `{${joinText(members, ",")}}`;
    }
  }
}

function scalarToJson({ type, value }: VariantScalar, timeZone: string): string {
  switch (type.kind) {
    case "string":
      return jsonString(value as string);
    case "float":
    case "double": {
      const text = (type.kind === "float" ? formatFloat : formatDouble)(value as number);
      return Number.isFinite(value) ? text : `"${text}"`;
    }
    case "decimal":
      return formatDecimal(value as bigint, type.scale);
    case "binary":
      return `"${Buffer.from(value as Uint8Array).toString("base64")}"`;
    case "date":
      return `"${formatDate(value as number)}"`;
    case "timestampNtz":
      return `"${formatTimestampNtz(value as bigint)}"`;
    case "timestamp": {
      const local = zoneOf(timeZone).toLocal(value as bigint);
      const offset = Number((local - (value as bigint)) / 60_000_000n) * 60;
      return `"${formatTimestampNtz(local)}${offset === 0 ? "+00:00" : offsetText(offset)}"`;
    }
    default:
      return String(value);
  }
}
