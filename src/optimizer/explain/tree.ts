import { expressionText, sortKeyText } from "../../functions/print.ts";
import type { Column, Expression, SortKey } from "../../plan/expression.ts";
import { mapOperands } from "../../plan/traverse.ts";

/** A plan as it prints. */
export interface Tree {
  readonly name: string;
  /** What follows the name on its line, with any space between them. */
  readonly detail: string;
  readonly output: readonly string[];
  readonly inputs: readonly Tree[];
}

export function drawTree(root: Tree): string {
  const lines: string[] = [];
  const draw = ({ name, detail, inputs }: Tree, branch: string, indent: string) => {
    lines.push(`${branch}${name}${detail}\n`);
    inputs.forEach((input, i) => {
      const isLast = i === inputs.length - 1;
      draw(input, indent + (isLast ? "+- " : ":- "), indent + (isLast ? "   " : ":  "));
    });
  };
  draw(root, "", "");
  return lines.join("");
}

export const columnText = ({ name, id, type }: Column): string => `${name}#${id}${type.kind === "long" ? "L" : ""}`;

/** Prints what is computed, rather than what the user wrote. */
function withIds(node: Expression): Expression {
  if (node.kind === "column") return { ...node, label: columnText(node) };
  const mapped = { ...mapOperands(node, withIds), label: undefined };
  return mapped.kind === "cast" ? { ...mapped, implicit: false } : mapped;
}

export const planText = (expression: Expression): string => expressionText(withIds(expression));

export const listText = (expressions: readonly Expression[]): string => `[${expressions.map(planText).join(", ")}]`;

export const conditionText = (conditions: readonly Expression[]): string =>
  conditions.map(planText).reduce((all, next) => `(${all} AND ${next})`);

export const keysText = (keys: readonly SortKey[]): string =>
  `[${keys.map((key) => sortKeyText({ ...key, expression: withIds(key.expression) })).join(", ")}]`;

export function definitionsText(expressions: readonly Expression[], columns: readonly Column[]): string {
  const texts = expressions.map((expression, i) => {
    const passesThrough = expression.kind === "column" && expression.id === columns[i].id;
    return passesThrough ? columnText(columns[i]) : `${planText(expression)} AS ${columnText(columns[i])}`;
  });
  return `[${texts.join(", ")}]`;
}
