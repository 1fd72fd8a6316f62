import { filter } from "../../plan/build.ts";
import type { RelationOf } from "../../plan/unresolved.ts";
import type { Context } from "../context.ts";
import type { Scope } from "../scope.ts";
import { Afterthought } from "../select/afterthought.ts";
import { checkCondition } from "../terms/placement.ts";

export function analyzeFilter(step: Pick<RelationOf<"filter">, "condition">, input: Scope, context: Context): Scope {
  const later = new Afterthought(input, context);
  const condition = checkCondition(later.resolve(step.condition), "WHERE");
  return later.scopeOf(filter(later.planFor([condition]), condition));
}
