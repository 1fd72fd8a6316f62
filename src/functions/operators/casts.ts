import type { CastMode, Expression } from "../../plan/expression.ts";
import { canCast } from "../../types/cast/rules.ts";
import {
  BINARY,
  BOOLEAN,
  BYTE,
  DATE,
  type DataType,
  DOUBLE,
  FLOAT,
  INT,
  isNumeric,
  LONG,
  SHORT,
  STRING,
  TIME,
  TIMESTAMP,
} from "../../types/data-type.ts";
import { USER_DECIMAL } from "../../types/decimal.ts";
import { quotedType, sqlName } from "../../types/names.ts";
import type { Declaration, Rewrite } from "../declaration.ts";
import { mismatch } from "../mismatch.ts";
import { expressionText } from "../print.ts";
import { castModeOf, castNode } from "../resolve.ts";

function castAdvice(from: DataType, to: DataType, mode: CastMode): [subCondition: string, advice: string] {
  if (mode === "legacy") return ["CAST_WITHOUT_SUGGESTION", ""];
  if (isNumeric(from) && to.kind === "date") return ["CAST_WITH_FUNC_SUGGESTION", " Use date_from_unix_date."];
  if (from.kind === "date" && isNumeric(to)) return ["CAST_WITH_FUNC_SUGGESTION", " Use unix_date."];
  if (mode !== "ansi" || !canCast(from, to, "legacy")) return ["CAST_WITHOUT_SUGGESTION", ""];
  return ["CAST_WITH_CONF_SUGGESTION", " It can with spark.sql.ansi.enabled=false."];
}

/** Refuses a cast that Spark does not have. */
export function checkCast(child: Expression, type: DataType, mode: CastMode): void {
  if (canCast(child.type, type, mode)) return;
  const [subCondition, advice] = castAdvice(child.type, type, mode);
  const problem = `Spark cannot cast "${sqlName(child.type)}" to "${sqlName(type)}".${advice}`;
  throw mismatch({ name: "cast", args: [child] }, subCondition, problem, {
    sqlExpr: `"CAST(${expressionText(child)} AS ${sqlName(type)})"`,
    targetType: quotedType(type),
    functionNames: type.kind === "date" ? "`DATE_FROM_UNIX_DATE`" : "`UNIX_DATE`",
  });
}

/** Like an implicit cast, such a function leaves no trace in the column's name. */
function castFunction(name: string, type: DataType, argument: string, answer: string): Rewrite {
  return {
    kind: "rewrite",
    names: [name],
    example: [`SELECT ${name}(${argument})`, answer],
    parameters: ["any"],
    transparent: true,
    rewrite: ({ args: [child], settings }) => {
      checkCast(child, type, castModeOf(settings));
      return castNode(child, type, castModeOf(settings), settings, true);
    },
  };
}

export const castFunctions: readonly Declaration[] = [
  castFunction("boolean", BOOLEAN, "'yes'", "true"),
  castFunction("tinyint", BYTE, "'12'", "12"),
  castFunction("smallint", SHORT, "12.9", "12"),
  castFunction("int", INT, "-12.9D", "-12"),
  castFunction("bigint", LONG, "true", "1"),
  castFunction("float", FLOAT, "16777217", "1.6777216E7"),
  castFunction("double", DOUBLE, "'1e3'", "1000.0"),
  castFunction("decimal", USER_DECIMAL, "2.5", "3"),
  castFunction("string", STRING, "array(1, NULL)", "[1, null]"),
  castFunction("binary", BINARY, "'ab'", "ab"),
  castFunction("date", DATE, "'2020-1-2'", "2020-01-02"),
  castFunction("timestamp", TIMESTAMP, "'2020-1-2 3:4'", "2020-01-02 03:04:00"),
  castFunction("time", TIME, "'1:02'", "01:02:00"),
];
