import { analysisError } from "../../errors/error.ts";
import { expressionText } from "../../functions/print.ts";
import { isFoldable } from "../../functions/properties.ts";
import { literal, newColumn } from "../../plan/build.ts";
import type { Expression } from "../../plan/expression.ts";
import { ExpressionIndex } from "../../plan/expression-index.ts";
import { columnsIn, operandsOf, replaceIn, someIn } from "../../plan/traverse.ts";
import type { Grouping } from "../../plan/unresolved.ts";
import { type NameTerm, nameTerm, type Term } from "../../plan/unresolved-expression.ts";
import { containsType } from "../../types/data-type.ts";
import { quotedType, sqlName } from "../../types/names.ts";
import { isAggregate } from "../terms/calls.ts";
import { extractField } from "../terms/extract.ts";
import type { Names } from "../terms/names.ts";
import { checkRowwise, isGroupingCall, misplacedGrouping } from "../terms/placement.ts";
import { resolveTerm } from "../terms/resolve.ts";
import type { Groups } from "./aggregation.ts";
import { Aliases, type Item, type SelectList } from "./items.ts";

export const ordinalOf = (term: Term): number | undefined =>
  term.kind === "literal" && term.type.kind === "int" && term.value !== null ? (term.value as number) : undefined;

/** The keys of a GROUP BY, which may name the select list's items by alias or by position. */
export function resolveGroups(grouping: Grouping, list: SelectList, clause: Names, hasStar: boolean): Groups {
  const { context } = clause;
  const items = groupable(list);
  const named = items.flatMap((item) => (item.binding ? [] : [{ ...item, aliased: true }]));
  const aliases = new Aliases(context, context.settings.groupByAliases ? named : []);
  const aliasIds = new Set(items.flatMap(({ binding, column }) => (binding ? [] : [column.id])));
  const keyFrom = ({ expression }: Item) => {
    if (![...columnsIn(expression).keys()].some((id) => aliasIds.has(id))) return expression;
    const message = `"${expressionText(expression)}" reads another alias of the select list, so it cannot be grouped by.`;
    throw analysisError("UNSUPPORTED_FEATURE.LATERAL_COLUMN_ALIAS_IN_GROUP_BY", message);
  };
  const findAlias = (term: NameTerm) => {
    const [item] = aliases.named(term);
    return item && term.parts.slice(1).reduce((struct, name) => extractField(struct, name, context), keyFrom(item));
  };
  const resolveKey = (term: Term): Expression => {
    const ordinal = context.settings.groupByOrdinal ? ordinalOf(term) : undefined;
    if (ordinal === undefined) return resolveTerm(term, { ...clause, findAlias });
    if (hasStar)
      throw analysisError("STAR_GROUP_BY_POS", "GROUP BY cannot use positions when the select list has a star.");
    const item = items[ordinal - 1];
    if (!item)
      throw analysisError("GROUP_BY_POS_OUT_OF_RANGE", `GROUP BY ${ordinal} is outside the ${items.length} columns.`, {
        index: `${ordinal}`,
        size: `${items.length}`,
      });
    if (!someIn(item.expression, isAggregate)) return keyFrom(item);
    throw analysisError(
      "GROUP_BY_POS_AGGREGATE",
      `GROUP BY ${ordinal} names the aggregate "${expressionText(item.expression)}".`,
      { index: `${ordinal}`, aggExpr: expressionText(item.expression) },
    );
  };

  const index = new ExpressionIndex();
  const keys = index.items;
  const positionOf = (key: Expression) => {
    const known = index.find(key);
    return known >= 0 ? known : index.add(checkedKey(key));
  };
  if (grouping.kind === "all") {
    const all = nameTerm("all");
    const column = clause.find(all, clause) ?? findAlias(all);
    for (const key of column ? [column] : inferredKeys(items, aliasIds).map(keyFrom)) positionOf(key);
    return { keys };
  }
  const positions = new Map(grouping.keys.map((term) => [term, positionOf(resolveKey(term))]));
  if (grouping.kind === "plain") return { keys };
  const inSet = (term: Term) => positions.get(term) ?? positionOf(resolveKey(term));
  return { keys, sets: grouping.sets.map((set) => set.map(inSet)) };
}

/** A generator runs after the aggregate, so what can be grouped by are its arguments. */
function groupable({ items, generators }: SelectList): Item[] {
  return items.flatMap((item) => {
    const source = generators.find(({ columns }) => columns.includes(item.column));
    if (!source) return [item];
    const args =
      source.columns[0] === item.column ? operandsOf(source.generator).filter((arg) => !isFoldable(arg)) : [];
    return args.map((expression) => ({ expression, column: newColumn({ ...expression, name: "" }) }));
  });
}

function inferredKeys(items: readonly Item[], aliasIds: ReadonlySet<number>): Item[] {
  const keys = items.filter(({ expression }) => !someIn(expression, isAggregate));
  const withoutAggregates = (expression: Expression) =>
    replaceIn(expression, (node) =>
      isAggregate(node) || (node.kind === "column" && aliasIds.has(node.id)) ? literal(node.type, null) : undefined,
    );
  if (keys.length || items.every(({ expression }) => !columnsIn(withoutAggregates(expression)).size)) return keys;
  throw analysisError("UNRESOLVED_ALL_IN_GROUP_BY", "GROUP BY ALL finds no column to group by here. List the keys.");
}

function checkedKey(key: Expression): Expression {
  const text = `"${expressionText(key)}"`;
  if (someIn(key, isGroupingCall)) throw misplacedGrouping();
  if (someIn(key, isAggregate))
    throw analysisError("GROUP_BY_AGGREGATE", `Rows cannot be grouped by the aggregate ${text}.`, {
      sqlExpr: expressionText(key),
    });
  checkRowwise(key, "GROUP BY");
  if (!containsType(key.type, ({ kind }) => kind === "variant")) return key;
  throw analysisError(
    "GROUP_EXPRESSION_TYPE_IS_NOT_ORDERABLE",
    `Rows cannot be grouped by ${text}, which is ${sqlName(key.type)}.`,
    { sqlExpr: text, dataType: quotedType(key.type) },
  );
}
