import { typeOfSetting } from "../../config/defaults.ts";
import { analysisError } from "../../errors/error.ts";
import type { CommandOf } from "../../plan/commands.ts";
import type { Relation } from "../../plan/unresolved.ts";
import { type Context, rows, textFields } from "./context.ts";
import { redacted, sortedPairs } from "./listing.ts";

const FIELDS = textFields("key", "value");

export function set({ session: { config }, catalog, settings }: Context, { key, value }: CommandOf<"set">): Relation {
  if (key === undefined) return rows(FIELDS, sortedPairs(config.entries()).map(redacted));
  if (value === undefined) return rows(FIELDS, [redacted([key, config.getOption(key) ?? "<undefined>"])]);
  if (catalog.variable(key.split("."), settings)) {
    throw analysisError("UNSUPPORTED_FEATURE.SET_VARIABLE_USING_SET", `${key} is a variable. Use SET VARIABLE.`);
  }
  config.set(key, value);
  return rows(FIELDS, [[key, value]]);
}

export function reset({ session: { config } }: Context, { key }: CommandOf<"reset">): void {
  const keys =
    key === undefined
      ? config
          .entries()
          .map(([name]) => name)
          .filter((name) => typeOfSetting(name) !== "static")
      : [key];
  for (const name of keys) config.unset(name);
}
