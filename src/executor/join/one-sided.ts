import { isDeterministic } from "../../functions/properties.ts";
import type { Column, Expression } from "../../plan/expression.ts";
import { columnsIn, operandsOf } from "../../plan/traverse.ts";
import type { Compiler } from "../evaluate.ts";
import { type Scope, unlessFailing } from "../scope.ts";

/** Until a side's rows have been in this many pairs each, it is cheaper to evaluate on the pairs. */
const PAIRS_PER_ROW = 2;

/** A side is evaluated in one go, which nothing interrupts and no reservation covers. */
const MOST_ROWS = 1 << 17;

/** The largest parts that compute something from these columns alone. A lambda's body goes only with its call. */
function oneSidedParts(nodes: readonly Expression[], ids: ReadonlySet<number>): Expression[] {
  return nodes.flatMap((node) => {
    if (node.kind !== "call" && node.kind !== "cast") return [];
    const read = [...columnsIn(node).keys()];
    if (!read.some((id) => ids.has(id))) return [];
    return read.every((id) => ids.has(id)) && isDeterministic(node) ? [node] : oneSidedParts(operandsOf(node), ids);
  });
}

/**
 * To be told of each lot of pairs before the conditions see it, by the compiler that has compiled them. In time it
 * works out their parts that read one side for all of that side's rows, and leaves them in its scope to be found.
 */
export function oneSidedSharer(
  conditions: readonly Expression[],
  columns: readonly Column[],
  compiler: Compiler,
): (side: Scope, pairCount: number) => void {
  let current: Scope | undefined;
  let pairsToGo = 0;
  let parts: readonly Expression[] | undefined;
  return (side, pairCount) => {
    if (side !== current) [current, pairsToGo] = [side, PAIRS_PER_ROW * side.length];
    if (pairsToGo < 0 || side.length > MOST_ROWS) return;
    pairsToGo -= pairCount;
    if (pairsToGo >= 0) return;
    parts ??= oneSidedParts(conditions, new Set(columns.map(({ id }) => id)));
    for (const part of parts) {
      const vector = unlessFailing(compiler.compile(part))(side);
      if (vector) side.remember(part, vector);
    }
  };
}
