import { analysisError, arithmeticError, illegalArgumentError } from "../../errors/error.ts";
import type { Expression } from "../../plan/expression.ts";
import { isDateOrTimestamp } from "../../types/cast/rules.ts";
import { type DataType, type DecimalType, decimalType, INT, isFloating, STRING } from "../../types/data-type.ts";
import { MAX_PRECISION, USER_DECIMAL } from "../../types/decimal.ts";
import { remembering } from "../../types/recent.ts";
import type { Value } from "../../types/value.ts";
import type { Declaration, Invocation, Resolver, ScalarFunction } from "../declaration.ts";
import { orNull } from "../misc/lenient.ts";
import { literalString } from "./arguments.ts";
import { decimalPattern } from "./decimal-pattern.ts";
import { NumberTemplate } from "./number-template.ts";
import { printf } from "./printf.ts";

const TEMPLATE = { accepts: STRING, constant: true } as const;

function templateOf({ args }: Invocation): NumberTemplate | undefined {
  const text = literalString(args[1]);
  return text === undefined ? undefined : new NumberTemplate(text);
}

function parsedType(call: Invocation): DataType {
  const { precision, scale } = templateOf(call) ?? USER_DECIMAL;
  if (precision <= MAX_PRECISION) return decimalType(precision, scale);
  throw arithmeticError(
    "DECIMAL_PRECISION_EXCEEDS_MAX_PRECISION",
    `The format has ${precision} digits, and a decimal at most ${MAX_PRECISION}.`,
  );
}

function numberParser(): (text: string, format: string) => bigint {
  const templateFor = remembering((format) => new NumberTemplate(format));
  return (text, format) => {
    const value = templateFor(format).parse(text);
    if (value !== undefined) return value;
    const message = `'${text}' does not fit the number format '${format}'. Use try_to_number to have NULL instead.`;
    throw illegalArgumentError("INVALID_FORMAT.MISMATCH_INPUT", message);
  };
}

const parsing: Pick<ScalarFunction, "parameters" | "returns"> = { parameters: [STRING, TEMPLATE], returns: parsedType };

function rewriteToChar({ args: [value, format] }: Invocation, { call, constant }: Resolver): Expression {
  if (isDateOrTimestamp(value.type) || value.type.kind === "time") return call("date_format", value, format);
  if (value.type.kind !== "binary") return call("$to_char", value, format);
  const name = format.type.kind === "string" ? constant(format) : undefined;
  if (name === undefined)
    throw analysisError("NON_FOLDABLE_ARGUMENT", "The format of a binary value must be a constant string.");
  if (name === null)
    throw analysisError("INVALID_PARAMETER_VALUE.NULL", "The format of a binary value cannot be NULL.");
  const chosen = String(name).toLowerCase().trim();
  if (chosen === "base64" || chosen === "hex") return call(chosen, value);
  if (chosen === "utf-8") return call("decode", value, format);
  throw analysisError(
    "INVALID_PARAMETER_VALUE.BINARY_FORMAT",
    `A binary value's format is 'base64', 'hex' or 'utf-8', and not '${name}'.`,
  );
}

const GROUPED = "#,##0";
/** Java writes no more places than this. */
const MOST_PLACES = 340;

function numberFormatter({ args: [{ type }] }: Invocation) {
  const formatterFor = remembering(decimalPattern);
  const scale = type.kind === "decimal" ? type.scale : 0;
  return (value: number | bigint, format: number | string) => {
    if (typeof format === "number" && format < 0) return null;
    const pattern =
      typeof format === "number" && format > 0
        ? `${GROUPED}.${"0".repeat(Math.min(format, MOST_PLACES))}`
        : format || GROUPED;
    return formatterFor(pattern as string)(isFloating(type) ? (value as number) : { unscaled: BigInt(value), scale });
  };
}

export const formattingFunctions: readonly Declaration[] = [
  {
    names: ["to_number"],
    example: ["SELECT to_number('$1,234.5-', '$9,999.99S')", "-1234.50"],
    ...parsing,
    prepare: numberParser,
  },
  {
    names: ["try_to_number"],
    example: ["SELECT try_to_number('1234', '99')", "NULL"],
    ...parsing,
    nullable: true,
    prepare: () => orNull(numberParser()),
  },
  {
    kind: "rewrite",
    names: ["to_char", "to_varchar"],
    example: ["SELECT to_char(DATE '2020-01-02', 'd/M'), to_char(X'61', 'hex'), to_char(7, '000')", "2/1\t61\t007"],
    parameters: ["any", "any"],
    transparent: true,
    rewrite: rewriteToChar,
  },
  {
    names: ["$to_char"],
    example: ["SELECT to_char(-1234.5, '9,999.99S')", "1,234.50-"],
    parameters: ["decimal", TEMPLATE],
    coerce: (call) => {
      templateOf(call);
      return call.args;
    },
    print: (args) => `to_char(${args.join(", ")})`,
    returns: STRING,
    infallible: true,
    prepare: (call) => {
      const template = templateOf(call);
      return (value: bigint) => template?.format(value, (call.args[0].type as DecimalType).scale) ?? null;
    },
  },
  {
    names: ["format_number"],
    example: ["SELECT format_number(1234.567, 2), format_number(0.256, '#.#%')", "1,234.57\t25.6%"],
    parameters: [
      { accepts: "numeric", exact: true },
      { accepts: [INT, STRING], exact: true },
    ],
    returns: STRING,
    nullable: true,
    prepare: numberFormatter,
  },
  {
    names: ["format_string", "printf"],
    example: ["SELECT format_string('%s has %03d and %.1f', 'a', 7, 2.25D)", "a has 007 and 2.3"],
    parameters: [STRING],
    rest: "any",
    coerce: ({ args }) => {
      if (!literalString(args[0])?.includes("%0$")) return args;
      throw analysisError(
        "INVALID_PARAMETER_VALUE.ZERO_INDEX",
        "A format counts its arguments from %1$, and has no %0$.",
      );
    },
    returns: STRING,
    nullable: ({ args }) => args[0].nullable,
    acceptsNulls: true,
    prepare: ({ args }) => {
      const types = args.slice(1).map((arg) => arg.type);
      const printerFor = remembering((format) => printf(format, types));
      return (format: string | null, ...values: Value[]) => format && printerFor(format)(values);
    },
  },
];
