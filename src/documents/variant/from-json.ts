import { runtimeError } from "../../errors/error.ts";
import { spend } from "../../guard/guard.ts";
import { BOOLEAN, DOUBLE, LONG, STRING } from "../../types/data-type.ts";
import { parseDecimal } from "../../types/decimal.ts";
import { fitsLong } from "../../types/integers.ts";
import { duplicateVariantKey } from "../../types/variant/cast.ts";
import { type Variant, variantDecimal, variantScalar } from "../../types/variant/tree.ts";
import type { Json, JsonNumber } from "../json/parse.ts";
import { typeOfDecimal } from "../merge-types.ts";

export function variantOfJson(json: Json): Variant {
  spend();
  if (json === null) return null;
  if (typeof json === "string" && !json.isWellFormed())
    throw runtimeError("MALFORMED_VARIANT", "A string has half of a surrogate pair.");
  if (typeof json !== "object") return variantScalar(typeof json === "string" ? STRING : BOOLEAN, json);
  if (json.kind === "array") return { kind: "array", items: json.items.map(variantOfJson) };
  if (json.kind !== "object") return variantOfNumber(json);
  const members = new Map<string, Variant>();
  json.keys.forEach((key, i) => {
    if (members.has(key)) throw duplicateVariantKey(key);
    members.set(key, variantOfJson(json.items[i]));
  });
  return { kind: "object", members };
}

function variantOfNumber({ kind, text }: JsonNumber): Variant {
  if (kind === "integer" && fitsLong(BigInt(text))) return variantScalar(LONG, BigInt(text));
  const decimal = /e/i.test(text) ? undefined : parseDecimal(text);
  return decimal && typeOfDecimal(decimal)
    ? variantDecimal(decimal.unscaled, decimal.scale)
    : variantScalar(DOUBLE, Number(text));
}
