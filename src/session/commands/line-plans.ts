import type { Settings } from "../../config/settings.ts";
import type { LineRequest } from "../../formats/write.ts";
import { makeResolver } from "../../functions/resolve.ts";
import { literal, newColumn, project } from "../../plan/build.ts";
import type { Plan } from "../../plan/resolved.ts";
import { field, mapType, STRING } from "../../types/data-type.ts";

/** The plan with its data columns spelled as the lines of a text file, which is then done on all its threads. */
export function withLines(
  plan: Plan,
  { generator, separator, options, data, partitions }: LineRequest,
  settings: Settings,
): Plan {
  const { call } = makeResolver(settings);
  const members = data.flatMap((position) => [literal(STRING, plan.output[position].name), plan.output[position]]);
  const given = literal(mapType(STRING, STRING), { keys: [...options.keys()], values: [...options.values()] });
  const line = call("concat", call(generator, call("named_struct", ...members), given), literal(STRING, separator));
  const kept = partitions.map((position) => plan.output[position]);
  return project(plan, [...kept, line], [...kept, newColumn(field("line", STRING))]);
}
