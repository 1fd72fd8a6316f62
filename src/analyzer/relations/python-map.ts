import { analysisError } from "../../errors/error.ts";
import { newColumn } from "../../plan/build.ts";
import type { PythonCall } from "../../plan/expression.ts";
import type { RelationOf } from "../../plan/unresolved.ts";
import { sqlName } from "../../types/names.ts";
import type { Context } from "../context.ts";
import { extend, finish, type Scope, scopeOf } from "../scope.ts";
import { resolveItem } from "../select/items.ts";
import { supply } from "../supply.ts";
import { namesOf } from "../terms/names.ts";
import { checkRowwise } from "../terms/placement.ts";
import { analyzeRelation } from "./dispatch.ts";

export function analyzePythonMap({ call: term, inputs, groups }: RelationOf<"pythonMap">, context: Context): Scope {
  const { returnType: type } = term.function;
  if (type.kind !== "struct") {
    throw analysisError(
      "INVALID_SCHEMA.NON_STRUCT_TYPE",
      `The function must return rows, and its type is ${sqlName(type)}.`,
    );
  }
  const sides = inputs.map((input, i) => {
    const scope = analyzeRelation(input, context);
    const keys = (groups?.[i] ?? []).map((key) => resolveItem(key, namesOf(context, scope)));
    for (const { expression } of keys) checkRowwise(expression, "a grouping");
    const plan = finish(scope);
    const supplied = supply(
      plan,
      keys.map(({ expression }) => expression),
    );
    return {
      args: plan.output,
      ...extend(
        supplied,
        keys.map(({ column, expression }) => ({ name: column.name, expression })),
      ),
    };
  });
  if (sides.some(({ columns }) => columns.length !== sides[0].columns.length)) {
    throw analysisError("_LEGACY_ERROR_TEMP_3264", "Both sides of a cogroup must be grouped by as many keys.");
  }
  const args = sides.flatMap((side) => side.args);
  const { settings } = context;
  const call: PythonCall = {
    kind: "python",
    function: term.function,
    args,
    keywords: args.map(() => undefined),
    settings,
    type,
    nullable: true,
  };
  const children = sides.map(({ plan }) => plan);
  return scopeOf({
    kind: "pythonMap",
    call,
    children,
    groups: groups && sides.map(({ columns }) => columns),
    output: type.fields.map(newColumn),
  });
}
