import { type Aggregate, Aggregate_GroupType as GroupType } from "../../gen/spark/connect/relations_pb.ts";
import { analysisError } from "../errors/error.ts";
import type { Grouping, Relation } from "../plan/unresolved.ts";
import type { Term } from "../plan/unresolved-expression.ts";
import type { Scope } from "./client-session.ts";
import { termFrom, termsFrom } from "./expressions.ts";
import { invalidPlan, required } from "./invalid.ts";
import { literalFrom } from "./literals.ts";

/** A cube of this many keys has a million grouping sets. */
const MAX_CUBE_KEYS = 20;

export function aggregateFrom(aggregate: Aggregate, input: Relation, scope: Scope): Relation {
  const grouping = groupingFrom(aggregate, scope);
  const aggregates = termsFrom(aggregate.aggregateExpressions, scope);
  // Only classic Spark heeds this setting.
  const { isClassic, config } = scope.client.session;
  const dropsKeys = isClassic && !config.settings.retainGroupColumns;
  if (aggregate.groupType !== GroupType.PIVOT) return { kind: "aggregate", input, grouping, aggregates, dropsKeys };
  const { col, values } = required(aggregate.pivot, "the pivot column");
  const literals = values.map((value) => literalFrom(value, scope.client.session.config.settings));
  return { kind: "aggregate", input, grouping, aggregates, pivot: { column: termFrom(col, scope), values: literals } };
}

function groupingFrom({ groupType, groupingExpressions, groupingSets }: Aggregate, scope: Scope): Grouping {
  const keys = termsFrom(groupingExpressions, scope);
  switch (groupType) {
    case GroupType.GROUPBY:
    case GroupType.PIVOT:
      return { kind: "plain", keys };
    case GroupType.ROLLUP:
      return { kind: "sets", keys, sets: [...keys.map((_, dropped) => keys.slice(0, keys.length - dropped)), []] };
    case GroupType.CUBE:
      if (keys.length > MAX_CUBE_KEYS) {
        throw analysisError("GROUPING_SIZE_LIMIT_EXCEEDED", `A cube takes at most ${MAX_CUBE_KEYS} columns.`);
      }
      return { kind: "sets", keys, sets: subsets(keys) };
    case GroupType.GROUPING_SETS:
      return { kind: "sets", keys, sets: groupingSets.map(({ groupingSet }) => termsFrom(groupingSet, scope)) };
    default:
      throw invalidPlan("INVALID_ENUM", `${groupType} is not a known kind of grouping.`);
  }
}

function subsets([first, ...others]: readonly Term[]): Term[][] {
  if (!first) return [[]];
  const rest = subsets(others);
  return [...rest.map((set) => [first, ...set]), ...rest];
}
