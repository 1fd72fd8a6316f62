import { isUserError, notSupported } from "../errors/error.ts";
import { type LiteralTerm, literalTerm } from "../plan/unresolved-expression.ts";
import { BINARY, BOOLEAN, DATE, STRING, TIME, TIMESTAMP, TIMESTAMP_NTZ, VOID } from "../types/data-type.ts";
import { rangeLiteral, unitsLiteral } from "../types/time/interval-literal.ts";
import {
  parseDate,
  parseTime,
  parseTimestamp,
  parseTimestampNtz,
  specialDate,
  specialTimestamp,
  specialTimestampNtz,
} from "../types/time/parse.ts";
import { stringValue } from "./lexer.ts";
import { numberLiteral } from "./numbers.ts";
import { atMarker, marker } from "./parameters.ts";
import type { Parser } from "./parser.ts";

export const atText = (parser: Parser, ahead = 0): boolean =>
  parser.peek(ahead).kind === "string" || (parser.bindings.parameters !== undefined && atMarker(parser, ahead));

/** A string, or a parameter that holds one. Strings that stand side by side are one, unless `joined` is off. */
export function text(parser: Parser, joined = true): string {
  let result = "";
  do {
    if (parser.token.kind === "string") {
      result += stringValue(parser.next(), parser.settings.escapedStringLiterals);
    } else {
      const token = parser.token;
      const value = atMarker(parser) ? marker(parser) : undefined;
      if (!value) throw parser.unexpected("a string");
      if (value.kind !== "literal" || typeof value.value !== "string") {
        throw parser.error("PARSE_SYNTAX_ERROR", "This parameter must be a string", token);
      }
      result += value.value;
    }
  } while (joined && atText(parser));
  return result;
}

/** A whole number with no sign, or a parameter that holds one. */
export function integer(parser: Parser): number {
  const { token } = parser;
  const bound = atMarker(parser) ? marker(parser) : undefined;
  const digits = bound?.kind === "literal" ? String(bound.value) : token.text;
  if (!/^\d+$/.test(digits) || Number(digits) >= 2 ** 31) throw parser.unexpected("a whole number below 2147483648");
  if (!bound) parser.next();
  return Number(digits);
}

export function optionalLiteral(parser: Parser): LiteralTerm | undefined {
  const { kind, key } = parser.token;
  if (kind === "string") return literalTerm(STRING, text(parser));
  if (kind === "number" || (key === "-" && parser.peek().kind === "number")) return numberLiteral(parser);
  if (kind !== "word" && kind !== "quoted") return undefined;
  if (parser.peek().key === "." || parser.peek().key === "(") return undefined;
  if (parser.accept("NULL")) return literalTerm(VOID, null);
  if (parser.acceptAny("TRUE", "FALSE")) return literalTerm(BOOLEAN, key === "TRUE");
  if (key === "INTERVAL" && amountLength(parser, 1) > 0) return intervalLiteral(parser);
  return parser.peek().kind === "string" || (TYPED.has(key) && atText(parser, 1)) ? typedLiteral(parser) : undefined;
}

const TYPED = new Set(["DATE", "TIME", "TIMESTAMP", "TIMESTAMP_LTZ", "TIMESTAMP_NTZ", "INTERVAL", "X"]);

function typedLiteral(parser: Parser): LiteralTerm {
  const word = parser.next();
  const value = text(parser, false);
  if (!TYPED.has(word.key)) {
    const message = `There is no literal of the type ${word.text}. The types are ${[...TYPED].join(", ")}`;
    throw parser.error("UNSUPPORTED_TYPED_LITERAL", message, word);
  }
  const literal = readTyped(word.key, value, parser);
  if (literal) return literal;
  const parameters = { valueType: `"${word.key}"`, value: `'${value}'` };
  throw parser.error("INVALID_TYPED_LITERAL", `'${value}' is not a valid ${word.key}`, word, parameters);
}

function readTyped(typeName: string, value: string, { settings }: Parser): LiteralTerm | undefined {
  const zone = settings.timeZone;
  const as = (type: LiteralTerm["type"], read: LiteralTerm["value"] | undefined): LiteralTerm | undefined =>
    read === undefined ? undefined : literalTerm(type, read);
  const instant = () => as(TIMESTAMP, specialTimestamp(value, zone) ?? parseTimestamp(value, zone));
  const local = (allowZone: boolean) =>
    as(TIMESTAMP_NTZ, specialTimestampNtz(value, zone) ?? parseTimestampNtz(value, allowZone));
  switch (typeName) {
    case "DATE":
      return as(DATE, specialDate(value, zone) ?? parseDate(value));
    case "TIME":
      if (/\.\d{7,9}\s*$/.test(value)) throw notSupported("times finer than a microsecond");
      return as(TIME, parseTime(value));
    case "TIMESTAMP":
      return (settings.timestampType === "timestampNtz" ? local(false) : undefined) ?? instant();
    case "TIMESTAMP_LTZ":
      return instant();
    case "TIMESTAMP_NTZ":
      return local(true);
    case "X": {
      const digits = value.length % 2 ? `0${value}` : value;
      return /^[\da-f]*$/i.test(value) ? literalTerm(BINARY, new Uint8Array(Buffer.from(digits, "hex"))) : undefined;
    }
    default:
      try {
        return { kind: "literal", ...unitsLiteral(value) };
      } catch (error) {
        if (isUserError(error) && error.condition.startsWith("INVALID_INTERVAL_FORMAT")) return undefined;
        throw error;
      }
  }
}

const UNIT = /^(NANOSECOND|MICROSECOND|MILLISECOND|SECOND|MINUTE|HOUR|DAY|WEEK|MONTH|YEAR)S?$/;

/** How many tokens the amount this far ahead takes. Zero unless a unit follows it. */
function amountLength(parser: Parser, ahead: number): number {
  const sign = ["-", "+"].includes(parser.peek(ahead).key) ? 1 : 0;
  const { kind, key, text: digits } = parser.peek(ahead + sign);
  const isAmount = (kind === "number" && /^[\d.]+$/.test(digits)) || atText(parser, ahead + sign);
  const length = sign + (key === ":" ? 2 : 1);
  return isAmount && UNIT.test(parser.peek(ahead + length).key) ? length : 0;
}

/** `INTERVAL 1 DAY -2 HOURS`, or `INTERVAL '1 2' DAY TO HOUR`. */
function intervalLiteral(parser: Parser): LiteralTerm {
  const keyword = parser.next();
  const refusal = (number: string, message: string): Error =>
    parser.error(`_LEGACY_ERROR_TEMP_00${number}`, message, keyword);
  const amounts: string[] = [];
  do {
    const negated = parser.acceptAny("-", "+") === "-";
    const isText = parser.token.kind !== "number";
    const amount = isText ? text(parser, false) : parser.next().text;
    const unit = parser.next().key.toLowerCase();
    if (parser.accept("TO")) {
      const last = parser.expectAny("YEAR", "MONTH", "DAY", "HOUR", "MINUTE", "SECOND").toLowerCase();
      if (amounts.length > 0 || amountLength(parser, 0) > 0) throw refusal("24", "An interval with TO has one amount");
      if (!isText) throw refusal("27", "The amount of an interval with TO must be a string");
      return { kind: "literal", ...rangeLiteral(amount, unit, last, negated) };
    }
    if (/[a-z]/i.test(amount)) throw refusal("26", `The amount '${amount}' must be a number`);
    const signed = negated ? (amount.startsWith("-") ? amount.slice(1) : `-${amount}`) : amount;
    amounts.push(`${signed} ${unit}`);
  } while (amountLength(parser, 0) > 0);
  try {
    return { kind: "literal", ...unitsLiteral(amounts.join(" ")) };
  } catch (error) {
    if (!isUserError(error) || error.exception === "arithmetic") throw error;
    throw parser.error(error.condition, error.message.replace(/\.$/, ""), keyword, error.parameters);
  }
}
