import { canFail, isDeterministic } from "../../functions/properties.ts";
import { declarationOf } from "../../functions/registry.ts";
import { sameExpression } from "../../plan/equality.ts";
import type { Call, Expression } from "../../plan/expression.ts";
import { containsType, isFloating } from "../../types/data-type.ts";
import { equalTypes } from "../../types/equality.ts";
import {
  allOf,
  anyOf,
  columnsOf,
  conjunctsOf,
  disjunctsOf,
  type Ids,
  isCall,
  isEquality,
  readsOnly,
  substitute,
} from "../expressions.ts";

// What follows from a condition. All of it holds for filters only, where NULL and false are alike.

/** `(a AND b) OR (a AND c)` as `a` and `b OR c`, so that `a` can become a join key or go further down. */
export function factorOut(condition: Expression): Expression[] {
  if (!isCall(condition, "or") || !isDeterministic(condition)) return [condition];
  const branches = disjunctsOf(condition).map(conjunctsOf);
  const isAmong = (part: Expression, parts: readonly Expression[]) =>
    parts.some((other) => sameExpression(part, other));
  const common = branches[0].filter((part) => !canFail(part) && branches.every((branch) => isAmong(part, branch)));
  if (common.length === 0) return [condition];
  const rests = branches.map((branch) => branch.filter((part) => !isAmong(part, common)));
  return rests.some((rest) => rest.length === 0) ? common : [...common, anyOf(rests.map(allOf))];
}

/** For each OR over several tables, what it demands of these columns alone. The OR itself is still needed. */
export function impliedOn(conditions: readonly Expression[], ids: Ids): Expression[] {
  return conditions.flatMap((condition) => {
    if (!isCall(condition, "or")) return [];
    const branches = disjunctsOf(condition).map((branch) =>
      conjunctsOf(branch).filter((part) => readsOnly(part, ids) && !canFail(part)),
    );
    return branches.some((branch) => branch.length === 0) ? [] : [anyOf(branches.map(allOf))];
  });
}

/** From `a = b` in a join and a test of `a` alone, the same test of `b`, where `b` is among `ids`. */
export function mirroredAcross(tests: readonly Expression[], joining: readonly Expression[], ids: Ids): Expression[] {
  if (tests.length === 0) return [];
  return joining.flatMap((condition) => {
    if (!isEquality(condition)) return [];
    const [from, to] = readsOnly(condition.args[0], ids) ? condition.args.toReversed() : condition.args;
    if (from.kind !== "column" || to.kind !== "column" || !ids.has(to.id)) return [];
    // The two zeros are equal, but a test can tell them apart.
    if (!equalTypes(from.type, to.type) || containsType(from.type, isFloating)) return [];
    const testsOnly = (test: Expression) => columnsOf([test]).length === 1 && readsOnly(test, new Set([from.id]));
    return tests
      .filter((test) => testsOnly(test) && !canFail(test))
      .map((test) => substitute(test, new Map([[from.id, to]])));
  });
}

/** Whether the condition cannot be true when all these columns are NULL. */
export function rejectsNulls(condition: Expression, ids: Ids): boolean {
  if (isCall(condition, "isnotnull")) return followsNulls(condition.args[0], ids);
  if (isCall(condition, "and")) return condition.args.some((arg) => rejectsNulls(arg, ids));
  if (isCall(condition, "or")) return condition.args.every((arg) => rejectsNulls(arg, ids));
  return followsNulls(condition, ids);
}

function followsNulls(node: Expression, ids: Ids): boolean {
  if (node.kind === "cast") return followsNulls(node.child, ids);
  if (node.kind !== "call") return node.kind === "column" && ids.has(node.id);
  return isStrict(node) && node.args.some((arg) => followsNulls(arg, ids));
}

/** Whether any NULL argument makes it NULL. */
export function isStrict(node: Call): boolean {
  const declaration = declarationOf(node);
  const isScalar = declaration.kind === undefined || declaration.kind === "scalar";
  return isScalar && !declaration.acceptsNulls && !declaration.control;
}
