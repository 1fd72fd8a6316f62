import { analysisError } from "../errors/error.ts";
import { literal } from "../plan/build.ts";
import type { Expression } from "../plan/expression.ts";
import { belongsTo, implicitCastType } from "../types/coercion.ts";
import { type DataType, STRING, VOID } from "../types/data-type.ts";
import { sameType } from "../types/equality.ts";
import { sqlName } from "../types/names.ts";
import type {
  Accepts,
  Declaration,
  Invocation,
  Parameter,
  ParameterDetails,
  Resolver,
  TypeClass,
} from "./declaration.ts";
import { argumentAt, mismatch } from "./mismatch.ts";
import { expressionText } from "./print.ts";

// Fits a call's arguments to a declaration's parameters.

const detailsOf = (parameter: Parameter): ParameterDetails =>
  typeof parameter === "object" && "accepts" in parameter ? parameter : { accepts: parameter };

const isRequired = ({ optional, default: fallback }: ParameterDetails) => !optional && !fallback;

/** Puts arguments that were given by name in their places. */
export function arrangeArguments(
  declaration: Declaration,
  name: string,
  positional: readonly Expression[],
  named: readonly (readonly [string, Expression])[],
): readonly Expression[] {
  const parameters = declaration.parameters.map(detailsOf);
  if (!parameters.some((parameter) => parameter.name)) {
    throw analysisError("NAMED_PARAMETERS_NOT_SUPPORTED", `\`${name}\` takes its arguments by position only.`);
  }
  const args: (Expression | undefined)[] = [...positional];
  for (const [key, value] of named) {
    const position = parameters.findIndex((parameter) => parameter.name?.toLowerCase() === key.toLowerCase());
    if (position < 0) {
      const known = parameters.map((parameter) => parameter.name).join(", ");
      throw analysisError("UNRECOGNIZED_PARAMETER_NAME", `\`${name}\` has no parameter \`${key}\`. It has: ${known}.`, {
        argumentName: `\`${key}\``,
        proposal: known,
      });
    }
    if (args[position]) {
      const how = position < positional.length ? "BOTH_POSITIONAL_AND_NAMED" : "DOUBLE_NAMED_ARGUMENT_REFERENCE";
      throw analysisError(
        `DUPLICATE_ROUTINE_PARAMETER_ASSIGNMENT.${how}`,
        `\`${key}\` of \`${name}\` is given twice.`,
        { parameterName: `\`${key}\`` },
      );
    }
    args[position] = value;
  }
  const missing = parameters.find((parameter, i) => isRequired(parameter) && !args[i]);
  if (missing)
    throw analysisError("REQUIRED_PARAMETER_NOT_FOUND", `\`${name}\` needs a value for \`${missing.name}\`.`, {
      parameterName: `\`${missing.name}\``,
      index: `${parameters.indexOf(missing)}`,
    });
  return Array.from(args, (arg, i) => arg ?? parameters[i].default ?? literal(VOID, null));
}

export function checkArgumentCount({ parameters, rest }: Declaration, name: string, count: number): void {
  const least = parameters.map(detailsOf).filter(isRequired).length;
  if (count >= least && (rest !== undefined || count <= parameters.length)) return;
  const most = parameters.length;
  const expected = rest !== undefined ? `at least ${least}` : least === most ? `${least}` : `${least} to ${most}`;
  throw analysisError(
    "WRONG_NUM_ARGS.WITHOUT_SUGGESTION",
    `\`${name}\` requires ${expected} parameters, and ${count} were given.`,
    { functionName: `\`${name}\``, expectedNum: expected, actualNum: `${count}` },
  );
}

export function coerceArguments(declaration: Declaration, call: Invocation, resolver: Resolver): Invocation {
  checkArgumentCount(declaration, call.name, call.args.length);
  const defaults = declaration.parameters.slice(call.args.length).flatMap((p) => detailsOf(p).default ?? []);
  const args = [...call.args, ...defaults].map((arg, i) => coerceArgument(declaration, call, i, arg, resolver));
  const coerced = { ...call, args };
  return declaration.coerce ? { ...call, args: declaration.coerce(coerced, resolver) } : coerced;
}

export function coerceArgument(
  declaration: Pick<Declaration, "parameters" | "rest">,
  call: Pick<Invocation, "name" | "args">,
  position: number,
  arg: Expression,
  resolver: Resolver,
): Expression {
  const parameter = detailsOf(declaration.parameters[position] ?? declaration.rest ?? "any");
  const type = fittingType(arg.type, parameter, resolver);
  if (!type) {
    const wanted = choicesOf(parameter.accepts).map((choice) =>
      typeof choice === "string" ? choice : sqlName(choice),
    );
    const problem = `Argument ${position + 1} must be ${wanted.join(" or ")}, and it is ${sqlName(arg.type)}.`;
    throw mismatch(call, "UNEXPECTED_INPUT_TYPE", problem, {
      ...argumentAt(call, position),
      requiredType: wanted.map((name) => `"${name.toUpperCase()}"`).join(" or "),
    });
  }
  const cast = type === arg.type ? arg : resolver.cast(arg, type);
  if (!parameter.constant || cast.kind === "literal") return cast;
  const value = resolver.constant(cast);
  if (value === undefined)
    throw mismatch(call, "NON_FOLDABLE_INPUT", `Argument ${position + 1} must be a constant.`, {
      ...argumentAt(call, position),
    });
  return { ...literal(cast.type, value), nullable: cast.nullable, label: expressionText(cast) };
}

const choicesOf = (accepts: Accepts): readonly (DataType | TypeClass)[] =>
  typeof accepts === "string" || "kind" in accepts ? [accepts] : accepts;

function fittingType(
  type: DataType,
  { accepts, exact }: ParameterDetails,
  { settings }: Resolver,
): DataType | undefined {
  const choices = choicesOf(accepts);
  const plain = type.kind === "string" && !type.userType ? STRING : type;
  if (choices.some((choice) => (typeof choice === "string" ? belongsTo(type, choice) : sameType(plain, choice)))) {
    return type;
  }
  if (exact && type.kind !== "void") return undefined;
  for (const choice of choices) {
    const target = implicitCastType(type, choice, settings);
    if (target) return target;
  }
  return undefined;
}
