import { isUserError, notSupported } from "../../errors/error.ts";
import { spend } from "../../guard/guard.ts";
import type { DataType, Field, IntegralType } from "../../types/data-type.ts";
import { parseDecimal } from "../../types/decimal.ts";
import { fitsLong } from "../../types/integers.ts";
import { quotedType, sqlName } from "../../types/names.ts";
import { MICROS_PER_SECOND } from "../../types/time/calendar.ts";
import type { Value } from "../../types/value.ts";
import { encodeVariant } from "../../types/variant/encode.ts";
import { corruptColumnAt, excerpt, type Fault, type ParsedRecord } from "../malformed.ts";
import type { DocumentContext } from "../options.ts";
import { decimalParser, decimalReader, floatParser, hasFallback, integerParser, temporalParser } from "../scalars.ts";
import { variantOfJson } from "../variant/from-json.ts";
import {
  dialectOf,
  isJsonArray,
  isJsonNumber,
  isJsonObject,
  type Json,
  type JsonDialect,
  JsonSyntaxFault,
} from "./parse.ts";
import { printJson } from "./print.ts";

/** Gives `undefined` for a value that does not fit. */
type Convert = (json: Json) => Value | undefined;
type ConvertPresent = (json: NonNullable<Json>) => Value | undefined;

const NAMED_FLOATS = new Map([
  ["NaN", Number.NaN],
  ...["+INF", "+Infinity", "Infinity"].map((name) => [name, Number.POSITIVE_INFINITY] as const),
  ...["-INF", "-Infinity"].map((name) => [name, Number.NEGATIVE_INFINITY] as const),
]);
/** The types for which the setting that reads an empty string as NULL does not count. */
const NEVER_EMPTY = ["string", "binary", "variant", "float", "double", "date", "timestamp"];
const BASE_64 = /^(\s*[A-Za-z0-9+/]{4})*\s*([A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?\s*$/;

export const syntaxFault = ({ cause }: JsonSyntaxFault): Fault => ({ cause });

/** Turns JSON into rows. What does not fit in a struct is NULL there, and spoils an array or a map that holds it. */
export class JsonConverter {
  readonly dialect: JsonDialect;
  private readonly convertRow: ConvertPresent;
  private fault: Fault | undefined;
  private source: string | undefined;

  /** With `wholeValue`, the one field takes the record itself, and not a member of it. */
  constructor(
    fields: readonly Field[],
    private readonly context: DocumentContext,
    private readonly wholeValue = false,
  ) {
    this.dialect = dialectOf(context.options);
    this.convertRow = wholeValue
      ? this.rootConverter(fields[0].type, fields.length)
      : this.structConverter(fields, corruptColumnAt(fields, context));
  }

  /** With `source`, a string column gets an object, array or number just as it is written there. */
  record(json: Json | JsonSyntaxFault | undefined, arrayIsRows: boolean, source?: string): ParsedRecord {
    if (json === undefined) return { rows: [] };
    if (json instanceof JsonSyntaxFault) return { rows: [], fault: syntaxFault(json) };
    this.fault = undefined;
    this.source = source;
    const isList = isJsonArray(json) && !this.wholeValue;
    if (isList && !arrayIsRows) {
      return {
        rows: [],
        fault: { cause: "It is an array, not an object.", subCondition: "CANNOT_PARSE_JSON_ARRAYS_AS_STRUCTS" },
      };
    }
    const rows: Value[][] = [];
    for (const item of isList ? json.items : [json]) {
      const row = item === null && !this.wholeValue ? undefined : this.convertRow(item as NonNullable<Json>);
      if (row === undefined) return { rows: [], fault: this.fault ?? { cause: "It is not an object." } };
      rows.push(row as Value[]);
    }
    return { rows, fault: this.fault };
  }

  private rootConverter(type: DataType, width: number): Convert {
    const convert = this.converter(type);
    const takesOneStruct = type.kind === "array" && type.element.kind === "struct";
    return (json) => {
      if (json === null && type.kind !== "variant") return undefined;
      const value = convert(takesOneStruct && isJsonObject(json) ? { ...json, kind: "array", items: [json] } : json);
      return value === undefined ? undefined : [value, ...new Array<Value>(width - 1).fill(null)];
    };
  }

  converter(type: DataType): Convert {
    const convert = type.kind === "variant" ? variantOrNothing : this.presentConverter(type);
    const emptyIsNull = this.context.settings.jsonAllowsEmptyString && !NEVER_EMPTY.includes(type.kind);
    return (json) => {
      spend();
      if (json === null && type.kind !== "variant") return null;
      if (json === "" && emptyIsNull) return null;
      const value = convert(json as NonNullable<Json>);
      if (value === undefined) this.fault ??= misfit(json, type);
      return value;
    };
  }

  private presentConverter(type: DataType): ConvertPresent {
    switch (type.kind) {
      case "struct":
        return this.structConverter(type.fields, -1);
      case "array": {
        const convert = this.converter(type.element);
        return (json) => (isJsonArray(json) ? convertAll(json.items, convert) : undefined);
      }
      case "map": {
        const convert = this.converter(type.value);
        return (json) => {
          if (!isJsonObject(json)) return undefined;
          if (type.key.kind !== "string" && json.keys.length > 0)
            throw notSupported(`reading JSON as ${quotedType(type)}`, "Read the keys as strings, and cast the map.");
          const values = convertAll(json.items, convert);
          return values && { keys: json.keys, values };
        };
      }
      case "string":
        return (json) => this.text(json);
      default:
        return scalarConverter(type, this.context);
    }
  }

  private structConverter(fields: readonly Field[], skipped: number): ConvertPresent {
    const positions = new Map(fields.flatMap(({ name }, i) => (i === skipped ? [] : [[name, i] as const])));
    const converters = fields.map(({ type }) => this.converter(type));
    return (json) => {
      if (!isJsonObject(json)) return undefined;
      const row = new Array<Value>(fields.length).fill(null);
      const { keys, items } = json;
      for (let i = 0; i < keys.length; i++) {
        const position = positions.get(keys[i]);
        const value = position === undefined ? undefined : converters[position](items[i]);
        if (value !== undefined) row[position as number] = value;
      }
      return row;
    };
  }

  private text(json: NonNullable<Json>): string {
    if (typeof json === "string") return json.isWellFormed() ? json : json.replace(/\p{Surrogate}/gu, "?");
    if (this.source === undefined || typeof json === "boolean") return printJson(json);
    return isJsonNumber(json) ? json.text : this.source.slice(json.start, json.end);
  }
}

function misfit(json: Json, type: DataType): Fault {
  const isNamedFloat = typeof json === "string" && json !== "" && (type.kind === "float" || type.kind === "double");
  return {
    cause: `${excerpt(printJson(json))} is not of the type ${sqlName(type)}.`,
    subCondition: isNamedFloat ? "CANNOT_PARSE_STRING_AS_DATATYPE" : undefined,
  };
}

function convertAll(items: readonly Json[], convert: Convert): Value[] | undefined {
  const values = items.map((item) => convert(item));
  return values.includes(undefined) ? undefined : (values as Value[]);
}

function variantOrNothing(json: Json): Value | undefined {
  try {
    return encodeVariant(variantOfJson(json));
  } catch (error) {
    if (isUserError(error)) return undefined;
    throw error;
  }
}

function integerConverter(type: IntegralType): ConvertPresent {
  const parse = integerParser(type.kind === "byte" ? { kind: "short" } : type);
  return (json) => {
    const value = isJsonNumber(json) && json.kind === "integer" ? parse(json.text) : undefined;
    if (type.kind !== "byte" || value === undefined) return value;
    // A byte may also be written unsigned.
    return value >= -128 && value <= 255 ? (Number(value) << 24) >> 24 : undefined;
  };
}

function scalarConverter(type: DataType, context: DocumentContext): ConvertPresent {
  switch (type.kind) {
    case "void":
      return () => null;
    case "boolean":
      return (json) => (typeof json === "boolean" ? json : undefined);
    case "byte":
    case "short":
    case "int":
    case "long":
      return integerConverter(type);
    case "float":
    case "double": {
      const parse = floatParser(type.kind);
      const takesNames = context.options.flag("allowNonNumericNumbers", true);
      return (json) => {
        if (isJsonNumber(json)) return json.text === "-0" ? 0 : parse(json.text);
        return takesNames && typeof json === "string" ? NAMED_FLOATS.get(json) : undefined;
      };
    }
    case "decimal": {
      const parse = decimalParser(type, parseDecimal);
      const parseText = decimalParser(type, decimalReader(context));
      return (json) => (isJsonNumber(json) ? parse(json.text) : typeof json === "string" ? parseText(json) : undefined);
    }
    case "binary":
      return (json) => (typeof json === "string" && BASE_64.test(json) ? Buffer.from(json, "base64") : undefined);
    default:
      return temporalConverter(type, context);
  }
}

function temporalConverter(type: DataType, context: DocumentContext): ConvertPresent {
  const parse = temporalParser(type, context);
  const parseDays = type.kind === "date" && hasFallback("date", context) ? integerParser({ kind: "int" }) : undefined;
  return (json) => {
    if (typeof json === "string") return json === "" ? undefined : (parse(json) ?? parseDays?.(json));
    if (type.kind !== "timestamp" || !isJsonNumber(json) || json.kind !== "integer") return undefined;
    const seconds = BigInt(json.text);
    return fitsLong(seconds) ? BigInt.asIntN(64, seconds * MICROS_PER_SECOND) : undefined;
  };
}
