import { frameOf } from "../../analyzer/bound-frame.ts";
import type { CommandOf, StorageLevel } from "../../plan/commands.ts";
import type { Relation } from "../../plan/unresolved.ts";
import { sourcesIn } from "../classic/run-time.ts";
import type { Context } from "./context.ts";
import { createView } from "./views.ts";

const DEFAULT_LEVEL: StorageLevel = {
  useDisk: true,
  useMemory: true,
  useOffHeap: false,
  deserialized: true,
  replication: 1,
};

export async function cache(context: Context, { name, lazy, level, as }: CommandOf<"cache">): Promise<void> {
  const { session, operation } = context;
  if (as) {
    await createView(context, {
      kind: "createView",
      name,
      scope: "temporary",
      replace: false,
      ifNotExists: false,
      properties: new Map(),
      ...as,
    });
  }
  const [table] = cachedForms(context, name);
  await session.cache.persist(table, level ?? DEFAULT_LEVEL);
  if (lazy) return;
  for await (const _batch of session.execute(await session.analyze(table, operation), operation))
    operation.signal.throwIfAborted();
}

/** A view of a DataFrame counts as cached when that DataFrame is. */
function cachedForms({ catalog, settings }: Context, name: readonly string[]): Relation[] {
  const entry = catalog.require(name, settings);
  return [{ kind: "table", name: entry.qualifier }, ...(entry.kind === "frame" ? [entry.relation] : [])];
}

export async function uncache(context: Context, { name, ifExists }: CommandOf<"uncache">): Promise<void> {
  if (ifExists && !context.catalog.lookup(name, context.settings)) return;
  await Promise.all(cachedForms(context, name).map((form) => context.session.cache.unpersist(form)));
}

export async function isCached(context: Context, name: readonly string[]): Promise<boolean> {
  const levels = await Promise.all(cachedForms(context, name).map((form) => context.session.cache.storageLevel(form)));
  return levels.some((level) => level?.useMemory || level?.useDisk);
}

export const clearCache = ({ session }: Context): void => session.cache.clear();

export function refresh({ session, catalog, settings }: Context, { name }: CommandOf<"refresh">): void {
  const entry = name && catalog.require(name, settings);
  if (entry) session.reads.clear();
  if (entry?.kind === "frame" && entry.relation.kind === "bound") {
    for (const source of sourcesIn(frameOf(entry.relation).scope.plan)) session.application?.listings.refresh(source);
  }
  session.cache.refresh(entry?.kind === "table" ? entry.location : undefined);
}
