import type { Expression } from "../../plan/expression.ts";
import type { NameTerm } from "../../plan/unresolved-expression.ts";
import { sqlLiteral } from "../../types/text.ts";
import type { Context } from "../context.ts";
import { extractField } from "./extract.ts";

const LONGEST_NAME = 3;

/** The value of a variable, or of a field of one. */
export function findVariable({ parts }: NameTerm, context: Context): Expression | undefined {
  const { environment, settings, views } = context;
  for (let length = Math.min(parts.length, LONGEST_NAME); length > 0; length--) {
    const variable = environment.variable(parts.slice(0, length), settings, views.at(-1));
    if (!variable) continue;
    const { name, type, value, scope = "system.session" } = variable;
    const label = `variablereference(${scope}.${name}=${sqlLiteral(type, value, settings.timeZone)})`;
    const whole: Expression = { kind: "literal", type, value, nullable: value === null, label };
    const member = parts.slice(length).reduce<Expression>((child, field) => extractField(child, field, context), whole);
    return { ...member, alias: parts.at(-1) };
  }
  return undefined;
}
