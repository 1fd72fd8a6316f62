import { text } from "./literals.ts";
import { isName } from "./lookahead.ts";
import { qualifiedName } from "./names.ts";
import type { Parser } from "./parser.ts";

export const propertyKey = (parser: Parser): string =>
  isName(parser.token) ? qualifiedName(parser).join(".") : text(parser, false);

function propertyValue(parser: Parser): string {
  if (parser.atAny("TRUE", "FALSE")) return parser.next().text.toLowerCase();
  const sign = parser.accept("-") ? "-" : "";
  return sign + (parser.token.kind === "number" ? parser.next().text : text(parser));
}

/** `(key = 'value', a.b 1)`. */
export function propertyList(parser: Parser): Map<string, string> {
  const properties = new Map<string, string>();
  parser.bracketedList(() => {
    const first = parser.token;
    const key = propertyKey(parser);
    if (properties.has(key)) throw parser.error("DUPLICATE_KEY", `The key ${key} is given twice`, first);
    if (!parser.acceptAny("=", "==") && parser.atAny(",", ")")) {
      throw parser.error("_LEGACY_ERROR_TEMP_0035", `The key ${key} needs a value`, first);
    }
    properties.set(key, propertyValue(parser));
  });
  return properties;
}

/** `(key, key)`, as changes that remove each. */
export const propertyRemovals = (parser: Parser): Map<string, undefined> =>
  new Map(parser.bracketedList(propertyKey).map((key) => [key, undefined]));

const RESERVED = ["provider", "location", "owner", "external"];

export function tableProperties(parser: Parser): Map<string, string> {
  const first = parser.token;
  const properties = propertyList(parser);
  const reserved = RESERVED.find((key) => properties.has(key));
  if (reserved)
    throw parser.error("UNSUPPORTED_FEATURE.SET_TABLE_PROPERTY", `The property ${reserved} is reserved`, first);
  return properties;
}
