import { evaluateConstant } from "../../executor/evaluate.ts";
import { isDeterministic, isFoldable } from "../../functions/properties.ts";
import { columnsOf, conjunctsOf, idsOf, isCall, readsOnly } from "../../optimizer/expressions.ts";
import type { Column, Expression } from "../../plan/expression.ts";
import type { Join } from "../../plan/resolved.ts";
import { isEventTime } from "../../plan/streams.ts";
import { isNumeric } from "../../types/data-type.ts";
import type { IntervalValue } from "../../types/value.ts";

// What the condition of a join of two streams says about how long each side's rows are needed. Sides are 0 and 1.

export interface Key {
  readonly sides: readonly [Expression, Expression];
  readonly condition: Expression;
}

/** A side's rows can go once `time` is up to what `cutoff` makes of the watermark. */
export interface Expiry {
  readonly time: Expression;
  cutoff(watermark: number): number;
}

export class JoinCondition {
  readonly keys: Key[] = [];
  /** For each side, what reads only that side. */
  readonly own: readonly [Expression[], Expression[]] = [[], []];
  readonly rest: Expression[] = [];
  private readonly outputs: readonly (readonly Column[])[];

  constructor({ left, right, condition }: Join) {
    this.outputs = [left.output, right.output];
    const ids = this.outputs.map(idsOf);
    const sideOf = (node: Expression) => (columnsOf([node]).length ? ids.findIndex((own) => readsOnly(node, own)) : -1);
    for (const part of conjunctsOf(condition)) {
      const [a, b] = isCall(part, "=", "==", "<=>") ? part.args : [];
      if (sideOf(part) >= 0 && isDeterministic(part)) this.own[sideOf(part)].push(part);
      else if (!a || sideOf(a) < 0 || sideOf(b) < 0) this.rest.push(part);
      else this.keys.push({ sides: sideOf(a) === 0 ? [a, b] : [b, a], condition: part });
    }
  }

  get timeKey(): Key | undefined {
    return this.keys.find(({ sides }) => isEventTime(sides[0])) ?? this.keys.find(({ sides }) => isEventTime(sides[1]));
  }

  expiryOf(side: number): Expiry | undefined {
    const { timeKey } = this;
    if (timeKey) return { time: timeKey.sides[side], cutoff: (watermark) => watermark };
    const time = this.outputs[side].find(isEventTime);
    const cutoff = this.cutoffOf(side);
    return time && cutoff && { time, cutoff };
  }

  /** From the comparisons that bound a time of this side from below by the other side's event time. */
  cutoffOf(side: number): Expiry["cutoff"] | undefined {
    const own = idsOf(this.outputs[side]);
    const bounds = this.rest.flatMap((part) => {
      if (!isCall(part, "<", "<=", ">", ">=")) return [];
      const [low, high] = part.name.startsWith("<") ? part.args : part.args.toReversed();
      const terms = [...termsOf(low, 1), ...termsOf(high, -1)];
      const [bounded, ...more] = terms.filter(({ column }) => column && own.has(column.id));
      const others = terms.filter((term) => term.column && term !== bounded);
      const micros = terms.reduce((sum, term) => sum + term.sign * term.micros, 0);
      const isBound = bounded?.sign === -1 && more.length === 0 && others.length === 1 && others[0].sign === 1;
      if (!isBound || Number.isNaN(micros) || !isEventTime(others[0].column as Column)) return [];
      return [{ micros, slack: part.name.endsWith("=") ? 1 : 0 }];
    });
    if (bounds.length === 0) return undefined;
    return (watermark) => Math.min(...bounds.map(({ micros, slack }) => Math.trunc(watermark + micros / 1000) - slack));
  }
}

/** A summand: a column, or a length of time. One that is neither has NaN. */
interface Term {
  readonly sign: number;
  readonly column?: Column;
  readonly micros: number;
}

function termsOf(node: Expression, sign: number): Term[] {
  if (node.kind === "column") return [{ sign, column: node, micros: 0 }];
  if (isFoldable(node)) return [{ sign, micros: microsOf(node) }];
  if (node.kind === "cast") return termsOf(node.child, sign);
  if (!isCall(node, "+", "-", "$add_to_timestamp") || node.args.length !== 2) return [{ sign, micros: Number.NaN }];
  return [...termsOf(node.args[0], sign), ...termsOf(node.args[1], node.name === "-" ? -sign : sign)];
}

/** A number counts seconds, as a timestamp does when it is cast to one. */
function microsOf(constant: Expression): number {
  const { type } = constant;
  const value = evaluateConstant(constant);
  if (value === null) return Number.NaN;
  if (type.kind === "dayTime") return Number(value);
  if (isNumeric(type)) return (Number(value) * 1e6) / 10 ** (type.kind === "decimal" ? type.scale : 0);
  if (type.kind !== "interval") return Number.NaN;
  const { months, days, micros } = value as IntervalValue;
  return months === 0 ? days * 86_400e6 + Number(micros) : Number.NaN;
}
