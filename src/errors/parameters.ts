import type { MessageParameters, PiezoError } from "./error.ts";

// The parameters of Spark's messages that follow from the condition, or from where the error arose.

const ANSI = '"spark.sql.ansi.enabled"';
const PARSER_POLICY = '"spark.sql.legacy.timeParserPolicy"';

const EVERYWHERE: MessageParameters = {
  docroot: "https://spark.apache.org/docs/latest",
  ansiConfig: ANSI,
  searchPath: "[`system`.`builtin`, `system`.`session`, `spark_catalog`.`default`]",
  mapKeyDedupPolicy: '"spark.sql.mapKeyDedupPolicy"',
  caseSensitiveConfig: '"spark.sql.caseSensitive"',
  failFastMode: "FAILFAST",
  maxPrecision: "38",
  sessionCatalog: "spark_catalog",
  hint: "",
};

const BY_CONDITION: Readonly<Record<string, MessageParameters>> = {
  AMBIGUOUS_ALIAS_IN_NESTED_CTE: { config: '"spark.sql.legacy.ctePrecedencePolicy"' },
  ARITHMETIC_OVERFLOW: { message: "overflow", alternative: "", config: ANSI },
  CANNOT_PARSE_TIMESTAMP: { func: "`try_to_timestamp`" },
  CONVERSION_INVALID_INPUT: { targetType: '"BINARY"', suggestion: "`try_to_binary`" },
  CANNOT_UP_CAST_DATATYPE: { details: "" },
  "DATATYPE_MISMATCH.CAST_WITH_CONF_SUGGESTION": { config: ANSI, configVal: "'false'" },
  DIVIDE_BY_ZERO: { config: ANSI },
  "INCONSISTENT_BEHAVIOR_CROSS_VERSION.DATETIME_PATTERN_RECOGNITION": { config: PARSER_POLICY },
  "INCONSISTENT_BEHAVIOR_CROSS_VERSION.PARSE_DATETIME_BY_NEW_PARSER": { config: PARSER_POLICY },
  "INVALID_PARAMETER_VALUE.AES_KEY_LENGTH": { parameter: "`key`" },
  "INVALID_PARAMETER_VALUE.BIT_POSITION_RANGE": { parameter: "`pos`" },
  "INVALID_PARAMETER_VALUE.CHARSET": { parameter: "`charset`" },
  "INVALID_PARAMETER_VALUE.DATETIME_UNIT": { parameter: "`unit`" },
  "INVALID_PARAMETER_VALUE.LENGTH": { parameter: "`length`" },
  "INVALID_PARAMETER_VALUE.PATTERN": { parameter: "`regexp`" },
  "INVALID_PARAMETER_VALUE.REGEX_GROUP_INDEX": { parameter: "`idx`" },
  "INVALID_PARAMETER_VALUE.START": { parameter: "`start`" },
  "INVALID_PARAMETER_VALUE.TIME_UNIT": { parameter: "`unit`" },
  "INVALID_PARAMETER_VALUE.ZERO_INDEX": { parameter: "`strfmt`" },
  NOT_NULL_ASSERT_VIOLATION: { walkedTypePath: "" },
  REMAINDER_BY_ZERO: { config: ANSI },
  TRANSPOSE_EXCEED_ROW_LIMIT: { config: "spark.sql.transposeMaxValues" },
  "WRONG_NUM_ARGS.WITH_SUGGESTION": {
    expectedNum: " >= 1",
    actualNum: "0",
    legacyNum: "0",
    legacyConfKey: '"spark.sql.legacy.allowParameterlessCount"',
    legacyConfValue: '"true"',
  },
};

const FUNCTION_NAMES: ReadonlySet<string> = new Set([
  "functionName",
  "funcName",
  "function",
  "routineName",
  "prettyName",
]);

/** The error's own parameters, and those of the `expected` ones that it implies. */
export function parametersOf(error: PiezoError, expected: readonly string[] | undefined): MessageParameters {
  const { condition, functionName, parameters } = error;
  if (!expected) return parameters;
  const known = expected.flatMap((name) => {
    const ofFunction = functionName && FUNCTION_NAMES.has(name) ? `\`${functionName.replace("$", "")}\`` : undefined;
    const value = parameters[name] ?? BY_CONDITION[condition]?.[name] ?? EVERYWHERE[name] ?? ofFunction;
    return value === undefined ? [] : [[name, value]];
  });
  // A mismatch offers more than any one of its kinds takes.
  return { ...(!condition.startsWith("DATATYPE_MISMATCH") && parameters), ...Object.fromEntries(known) };
}

const ORDINALS = ["first", "second", "third"];

/** A position from 0, as Spark's parameters spell it. */
export const ordinal = (position: number): string => ORDINALS[position] ?? `${position + 1}th`;
