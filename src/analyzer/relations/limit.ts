import { analysisError } from "../../errors/error.ts";
import { expressionText } from "../../functions/print.ts";
import type { RelationOf } from "../../plan/unresolved.ts";
import { sqlName } from "../../types/names.ts";
import type { Context } from "../context.ts";
import { over, type Scope } from "../scope.ts";
import { namesOf } from "../terms/names.ts";
import { resolveTerm } from "../terms/resolve.ts";

const MAX_ROWS = 2 ** 31 - 1;

const invalid = (why: string, message: string) => analysisError(`INVALID_LIMIT_LIKE_EXPRESSION.${why}`, message);

export function analyzeLimit(step: RelationOf<"limit" | "offset">, input: Scope, context: Context): Scope {
  if (!step.count)
    return over(input, { kind: "limit", child: input.plan, offset: 0, count: undefined, output: input.plan.output });
  const expression = resolveTerm(step.count, {
    ...namesOf(context, input),
    withoutSqlFunctions: step.kind.toUpperCase(),
  });
  const subject = `The ${step.kind} "${expressionText(expression)}"`;
  const rows = context.resolver.constant(expression) as number | null | undefined;
  if (rows === undefined) throw invalid("IS_UNFOLDABLE", `${subject} must be a constant.`);
  if (expression.type.kind !== "int")
    throw invalid("DATA_TYPE", `${subject} must be INT, and is ${sqlName(expression.type)}.`);
  if (rows === null) throw invalid("IS_NULL", `${subject} cannot be NULL.`);
  if (rows < 0) throw invalid("IS_NEGATIVE", `${subject} cannot be negative.`);
  const { plan: child } = input;
  const limit = { kind: "limit", child, output: child.output } as const;
  if (step.kind === "offset") return over(input, { ...limit, offset: rows, count: undefined });
  if (child.kind !== "limit" || child.count !== undefined) return over(input, { ...limit, offset: 0, count: rows });
  if (child.offset + rows > MAX_ROWS) {
    throw analysisError(
      "SUM_OF_LIMIT_AND_OFFSET_EXCEEDS_MAX_INT",
      `The limit and the offset may add up to ${MAX_ROWS} at most.`,
    );
  }
  return over(input, { ...child, count: rows });
}

export function analyzeTail({ count }: RelationOf<"tail">, input: Scope): Scope {
  if (count < 0) throw invalid("IS_NEGATIVE", "The number of rows of a tail cannot be negative.");
  return over(input, { kind: "tail", child: input.plan, count, output: input.plan.output });
}
