import type { DeltaAction, DeltaActionOf } from "../../../plan/delta-commands.ts";
import type { Relation } from "../../../plan/unresolved.ts";
import { type Context, rows } from "../../commands/context.ts";
import { isTable, latestTable, open } from "./targets.ts";

type Handler<Kind extends DeltaAction["kind"]> = (
  context: Context,
  action: DeltaActionOf<Kind>,
) => Promise<Relation> | Promise<void>;

const HANDLERS: { readonly [Kind in DeltaAction["kind"]]: () => Promise<Handler<Kind>> } = {
  open: async () => open,
  isTable: async () => isTable,
  history: async () => (await import("./describe.ts")).history,
  detail: async () => (await import("./describe.ts")).detail,
  restore: async () => (await import("./restore.ts")).restore,
  optimize: async () => (await import("./optimize.ts")).optimize,
  purge: async () => (await import("./optimize.ts")).purge,
  vacuum: async () => (await import("./vacuum.ts")).vacuum,
  convert: async () => (await import("./convert.ts")).convert,
  clone: async () => (await import("./clone.ts")).clone,
  generate: async () => generate,
};

export async function runDeltaAction(context: Context, action: DeltaAction): Promise<Relation> {
  const handler = await HANDLERS[action.kind]();
  const run = handler as (context: Context, action: DeltaAction) => Promise<Relation | undefined>;
  return (await run(context, action)) ?? rows([], []);
}

async function generate(context: Context, { target, mode }: DeltaActionOf<"generate">): Promise<void> {
  const { writeManifests } = await import("../../../tables/delta/commands/manifests.ts");
  await writeManifests((await latestTable(context, target, "GENERATE")).snapshot, mode);
}
