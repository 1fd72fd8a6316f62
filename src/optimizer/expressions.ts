import { SPARK_4_DEFAULTS } from "../config/settings.ts";
import { makeResolver } from "../functions/resolve.ts";
import type { Call, Column, Expression } from "../plan/expression.ts";
import { columnsIn, replaceIn } from "../plan/traverse.ts";

/** For the calls that the optimizer adds, none of which depends on a setting. */
export const { call } = makeResolver(SPARK_4_DEFAULTS);

export const isCall = <Name extends string>(node: Expression, ...names: Name[]): node is Call & { name: Name } =>
  node.kind === "call" && names.includes(node.name as Name);

export const isEquality = (node: Expression) => isCall(node, "=", "==");

export const isNegation = (node: Expression) => isCall(node, "not", "!");

function partsOf(root: Expression, operator: string): Expression[] {
  const parts: Expression[] = [];
  for (const pending = [root]; pending.length > 0; ) {
    const node = pending.pop() as Expression;
    if (node.kind === "call" && node.name === operator) pending.push(...node.args.toReversed());
    else parts.push(node);
  }
  return parts;
}

export const conjunctsOf = (condition: Expression | undefined): Expression[] =>
  condition ? partsOf(condition, "and") : [];

export const disjunctsOf = (condition: Expression): Expression[] => partsOf(condition, "or");

export const allOf = (conditions: readonly Expression[]): Expression => conditions.reduce((a, b) => call("and", a, b));

export const anyOf = (conditions: readonly Expression[]): Expression => conditions.reduce((a, b) => call("or", a, b));

export type Ids = ReadonlySet<number>;

export const idsOf = (columns: readonly Column[]): Set<number> => new Set(columns.map(({ id }) => id));

export function columnsOf(expressions: readonly Expression[]): Column[] {
  const found = new Map<number, Column>();
  for (const expression of expressions) columnsIn(expression, found);
  return [...found.values()];
}

export const readsOnly = (expression: Expression, ids: Ids): boolean =>
  columnsOf([expression]).every(({ id }) => ids.has(id));

export const readsAny = (expression: Expression, ids: Ids): boolean =>
  columnsOf([expression]).some(({ id }) => ids.has(id));

/** What stands for each of some columns, by id. */
export type Definitions = ReadonlyMap<number, Expression>;

export const definitionsOf = (columns: readonly Column[], expressions: readonly Expression[]): Definitions =>
  new Map(expressions.map((expression, i) => [columns[i].id, expression]));

export const substitute = (expression: Expression, definitions: Definitions): Expression =>
  replaceIn(expression, (node) => (node.kind === "column" ? definitions.get(node.id) : undefined));

/** The items that pass a test, and the others. */
export function split<Item>(items: readonly Item[], test: (item: Item) => boolean): [Item[], Item[]] {
  const parts: [Item[], Item[]] = [[], []];
  for (const item of items) parts[test(item) ? 0 : 1].push(item);
  return parts;
}
