import type { Expression } from "../plan/expression.ts";
import { type Columns, NO_COLUMNS, statisticsOf } from "./column-statistics.ts";
import { conjunctsOf, isCall, isEquality, isNegation } from "./expressions.ts";

// The share of rows that pass. Values are taken to be spread evenly, and columns to be independent of each other.

/** A range of a column, from 0 at its least value to 1 past its greatest. */
interface Stretch {
  readonly id: number;
  readonly from: number;
  readonly to: number;
  readonly values: number;
}

export function shareOfAll(conditions: readonly Expression[], columns: Columns = NO_COLUMNS): number {
  const stretches = new Map<number, Stretch>();
  let share = 1;
  for (const condition of conditions.flatMap(conjunctsOf)) {
    const stretch = stretchOf(condition, columns);
    if (!stretch) {
      share *= shareOf(condition, columns);
      continue;
    }
    const { from, to } = stretches.get(stretch.id) ?? { from: 0, to: 1 };
    stretches.set(stretch.id, { ...stretch, from: Math.max(from, stretch.from), to: Math.min(to, stretch.to) });
  }
  for (const { from, to, values } of stretches.values()) share *= Math.max(to - from, 1 / values);
  return share;
}

function stretchOf(condition: Expression, columns: Columns): Stretch | undefined {
  if (!isCall(condition, "<", "<=", ">", ">=")) return undefined;
  const isSwapped = condition.args[0].kind === "literal";
  const [column, constant] = isSwapped ? condition.args.toReversed() : condition.args;
  const statistics = statisticsOf(column, columns);
  if (!statistics?.bounds || column.kind !== "column" || constant.kind !== "literal") return undefined;
  const [least, greatest] = statistics.bounds;
  const isUpper = condition.name.startsWith("<") !== isSwapped;
  const isAfter = condition.name.endsWith("=") === isUpper;
  const place = (Number(constant.value) + Number(isAfter) - least) / (greatest - least + 1);
  return { id: column.id, from: isUpper ? 0 : place, to: isUpper ? place : 1, values: statistics.values };
}

function shareOf(condition: Expression, columns: Columns): number {
  const values =
    condition.kind === "call" && condition.args.map((arg) => statisticsOf(arg, columns)).find(Boolean)?.values;
  if (isEquality(condition)) return values ? 1 / values : 0.1;
  if (isCall(condition, "in"))
    return values ? Math.min(1, (condition.args.length - 1) / values) : Math.min(0.5, 0.05 * condition.args.length);
  if (isCall(condition, "isnull", "like", "contains", "startswith", "endswith")) return 0.1;
  if (isCall(condition, "isnotnull", "!=", "<>")) return 0.9;
  if (isCall(condition, "or"))
    return 1 - condition.args.reduce((miss, arg) => miss * (1 - shareOfAll([arg], columns)), 1);
  return isNegation(condition) ? 1 - shareOfAll(condition.args, columns) : 0.4;
}
