import { formatDouble } from "../../types/float.ts";
import { jsonString } from "../../types/variant/json.ts";
import type { Json } from "./parse.ts";

export const jsonDouble = (value: number, format = formatDouble): string =>
  Number.isFinite(value) ? format(value) : `"${format(value)}"`;

export const unicodeEscape = (unit: string): string =>
  `\\u${unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}`;

/** Without blanks, and with each fraction as the nearest double. */
export function printJson(json: Json): string {
  if (typeof json === "string") return jsonString(json).replace(/\p{Surrogate}/gu, unicodeEscape);
  if (json === null || typeof json === "boolean") return String(json);
  switch (json.kind) {
    case "integer":
      return BigInt(json.text).toString();
    case "fraction":
      return jsonDouble(Number(json.text));
    case "array":
      return `[${json.items.map(printJson).join(",")}]`;
    case "object":
      return `{${json.keys.map((key, i) => `${jsonString(key)}:${printJson(json.items[i])}`).join(",")}}`;
  }
}
