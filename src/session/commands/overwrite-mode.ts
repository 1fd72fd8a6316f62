import { OVERWRITE_MODE_KEY } from "../../config/honoured.ts";
import type { Options } from "../../plan/unresolved.ts";
import type { Context } from "./context.ts";

export function isDynamicOverwrite({ session }: Context, options: Options): boolean {
  const given = [...options].findLast(([key]) => key.toLowerCase() === "partitionoverwritemode")?.[1];
  return (given ?? session.config.get(OVERWRITE_MODE_KEY)).toLowerCase() === "dynamic";
}
