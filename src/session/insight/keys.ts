import { allOf, call, conjunctsOf, idsOf, isCall, readsAny, readsOnly } from "../../optimizer/expressions.ts";
import type { Expression } from "../../plan/expression.ts";
import type { Join, SetOperation } from "../../plan/resolved.ts";

/** An equality between the sides. */
export interface Key {
  readonly left: Expression;
  readonly right: Expression;
  readonly nullsMatch: boolean;
}

export interface Matching {
  readonly keys: readonly Key[];
  /** The parts of the condition that are not keys. */
  readonly others: readonly Expression[];
}

export function matchingOf(node: Join | SetOperation): Matching {
  if (node.kind === "setOperation") {
    return {
      keys: node.left.output.map((left, i) => ({ left, right: node.right.output[i], nullsMatch: true })),
      others: [],
    };
  }
  const sides = [node.left, node.right].map(({ output }) => idsOf(output));
  const sideOf = (operand: Expression) => sides.findIndex((ids) => readsAny(operand, ids) && readsOnly(operand, ids));
  const keys: Key[] = [];
  const others: Expression[] = [];
  for (const part of conjunctsOf(node.condition)) {
    const operands = isCall(part, "=", "<=>") ? part.args : [];
    const [left, right] = [0, 1].map((side) => operands.find((operand) => sideOf(operand) === side));
    if (left && right) keys.push({ left, right, nullsMatch: isCall(part, "<=>") });
    else others.push(part);
  }
  return { keys, others };
}

export function conditionOf({ keys, others }: Matching): Expression | undefined {
  const parts = [...keys.map(({ left, right, nullsMatch }) => call(nullsMatch ? "<=>" : "=", left, right)), ...others];
  return parts.length ? allOf(parts) : undefined;
}

/** The same, ignoring case and outer spaces; `undefined` if no key is a string. */
export function loosened({ keys, others }: Matching): Matching | undefined {
  const isText = ({ left }: Key) => left.type.kind === "string";
  const loose = (text: Expression) => call("lower", call("trim", text));
  if (!keys.some(isText)) return undefined;
  return {
    keys: keys.map((key) => (isText(key) ? { ...key, left: loose(key.left), right: loose(key.right) } : key)),
    others,
  };
}
