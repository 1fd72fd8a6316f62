import { formatDouble } from "../../../types/float.ts";
import { jsonString } from "../../../types/variant/json.ts";
import type { Json } from "./parse.ts";

export const jsonDouble = (value: number, format = formatDouble): string =>
  Number.isFinite(value) ? format(value) : `"${format(value)}"`;

/** Without blanks, and with each fraction as the nearest double. */
export function printJson(json: Json): string {
  if (typeof json === "string") return jsonString(json);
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
