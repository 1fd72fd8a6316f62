import { newColumn, project } from "../../plan/build.ts";
import type { Plan } from "../../plan/resolved.ts";
import type { DataType } from "../../types/data-type.ts";
import { interchangeable } from "../../types/equality.ts";
import type { Context } from "../context.ts";

/** The plan with each column cast to its type, where it holds other values than that type does. */
export function castColumns(plan: Plan, types: readonly DataType[], { resolver }: Context): Plan {
  const { output } = plan;
  if (output.every(({ type }, i) => interchangeable(type, types[i]))) return plan;
  const casts = output.map((column, i) =>
    interchangeable(column.type, types[i]) ? column : resolver.cast(column, types[i]),
  );
  const columns = casts.map(({ type, nullable }, i) =>
    casts[i] === output[i] ? output[i] : newColumn({ name: output[i].name, type, nullable }),
  );
  return project(plan, casts, columns);
}
