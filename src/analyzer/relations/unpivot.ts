import { analysisError } from "../../errors/error.ts";
import { filter, literal, newColumn } from "../../plan/build.ts";
import type { Plan } from "../../plan/resolved.ts";
import type { RelationOf } from "../../plan/unresolved.ts";
import type { Term } from "../../plan/unresolved-expression.ts";
import { widerTypeWithoutStrings } from "../../types/coercion.ts";
import { field, STRING } from "../../types/data-type.ts";
import { sqlName } from "../../types/names.ts";
import type { Context } from "../context.ts";
import { bind, identityOf, type Scope } from "../scope.ts";
import { type Item, passThrough, resolveItems } from "../select/items.ts";
import { supply } from "../supply.ts";
import { checkRowwise } from "../terms/placement.ts";

export function analyzeUnpivot(step: RelationOf<"unpivot">, input: Scope, context: Context): Scope {
  const { resolver, settings } = context;
  const itemsOf = (terms: readonly Term[]) => resolveItems(terms, input, context).items;
  const allBut = (items: readonly Item[]) => {
    if (items.some(({ binding }) => !binding)) {
      throw analysisError(
        "UNPIVOT_REQUIRES_ATTRIBUTES",
        "Where one list of an unpivot is left out, the other must hold only plain columns.",
      );
    }
    return input.visible.filter(({ column }) => !items.some((item) => item.column.id === column.id)).map(passThrough);
  };
  const givenIds = step.ids && itemsOf(step.ids);
  const entries =
    step.values?.flatMap(({ terms, alias }) =>
      (step.valueNames.length > 1 ? [itemsOf(terms)] : itemsOf(terms).map((item) => [item])).map((items) => ({
        items,
        alias,
      })),
    ) ?? allBut(givenIds ?? []).map((item) => ({ items: [item], alias: undefined }));
  if (!entries.length)
    throw analysisError("UNPIVOT_REQUIRES_VALUE_COLUMNS", "An unpivot needs at least one column that is not an id.");
  if (entries.some(({ items }) => items.length !== step.valueNames.length)) {
    throw analysisError(
      "UNPIVOT_VALUE_SIZE_MISMATCH",
      `Each entry of this unpivot must have ${step.valueNames.length} columns.`,
    );
  }
  const ids = givenIds ?? allBut(entries.flatMap(({ items }) => items));

  const values = step.valueNames.map((name, i) => {
    const sources = entries.map(({ items }) => items[i].column);
    const type = widerTypeWithoutStrings(
      sources.map((source) => source.type),
      settings,
    );
    if (type)
      return newColumn(
        field(
          name,
          type,
          sources.some(({ nullable }) => nullable),
        ),
      );
    const types = [...new Set(sources.map((source) => sqlName(source.type)))].join(", ");
    throw analysisError("UNPIVOT_VALUE_DATA_TYPE_MISMATCH", `The columns to unpivot have no type in common: ${types}.`);
  });
  const projections = entries.map(({ items, alias }) => [
    ...ids.map(({ expression }) => expression),
    literal(STRING, alias ?? items.map(({ column }) => column.name).join("_")),
    ...items.map(({ expression }, i) => resolver.cast(expression, values[i].type)),
  ]);
  for (const expression of projections.flat()) checkRowwise(expression, "an unpivot");
  const output = [
    ...ids.map(({ column }) => newColumn(column)),
    newColumn(field(step.variableName, STRING, false)),
    ...values,
  ];
  const expanded: Plan = { kind: "expand", child: supply(input.plan, projections.flat()), projections, output };
  const hasValue = values.map((value) => resolver.call("isnotnull", value)).reduce((a, b) => resolver.call("or", a, b));
  const visible = output.map((column, i) => {
    const binding = ids[i]?.binding;
    return binding ? { ...binding, column, origin: identityOf(binding) } : bind(column);
  });
  return { plan: step.includeNulls ? expanded : filter(expanded, hasValue), visible, hidden: [], inputs: [input] };
}
