import { analysisError, type MessageParameters, type PiezoError } from "../errors/error.ts";
import { ordinal } from "../errors/parameters.ts";
import { quotedType } from "../types/names.ts";
import type { Invocation } from "./declaration.ts";
import { expressionText, quotedText } from "./print.ts";

type Call = Pick<Invocation, "name" | "args">;

const INFIX = /^\$?([-+*/%&|^]|[<>=]+|and|or|div)$/;

function writtenAs({ name, args }: Call): string {
  const texts = args.map(expressionText);
  const plain = name.replace("$", "");
  const isInfix = args.length === 2 && INFIX.test(name);
  return isInfix ? `(${texts[0]} ${plain.toUpperCase()} ${texts[1]})` : `${plain}(${texts.join(", ")})`;
}

/** The parameters that name one argument, for the conditions that blame one. */
export function argumentAt({ args }: Call, position: number): MessageParameters {
  const arg = args[position];
  if (!arg) return {};
  const paramIndex = ordinal(position);
  const text = quotedText(arg);
  const type = quotedType(arg.type);
  const name = `${paramIndex} argument`;
  const asInput = { inputSql: text, inputExpr: text, inputType: type, inputName: name };
  return { paramIndex, ...asInput, exprName: name, currentValue: expressionText(arg) };
}

/** What the kinds of mismatch say of a call as a whole. Each takes only the parameters that it has. */
function factsOf({ name, args }: Call): MessageParameters {
  const types = args.map(({ type }) => quotedType(type));
  const [left, right = left] = types;
  const functionName = `\`${name.replace("$", "")}\``;
  const ofOperands = left && { left, right, leftType: left, rightType: right, actualDataType: left, srcType: left };
  return {
    functionName,
    funcName: functionName,
    dataType: types.length === 1 ? left : `[${types.join(", ")}]`,
    ...ofOperands,
  };
}

export function mismatch(call: Call, subCondition: string, message: string, own?: MessageParameters): PiezoError {
  const sqlExpr = own?.sqlExpr ?? `"${writtenAs(call)}"`;
  const parameters = { ...factsOf(call), ...(call.args.length === 1 && argumentAt(call, 0)), ...own, sqlExpr };
  return analysisError(
    `DATATYPE_MISMATCH.${subCondition}`,
    `Cannot resolve ${sqlExpr}, which has a data type mismatch. ${message}`,
    parameters,
  );
}
