import type { Database, FunctionEntry, StoredEntry } from "./entries.ts";

export type DatabaseDefinition = Omit<Database, "relations" | "functions">;

/** One step of the catalog, within one database. `null` drops what it stands for. */
export interface CatalogChange {
  readonly database: string;
  readonly definition?: DatabaseDefinition | null;
  readonly relations?: ReadonlyMap<string, StoredEntry | null>;
  readonly functions?: ReadonlyMap<string, FunctionEntry | null>;
}

/** In place, so that a change costs the same however large its database is. */
export function applyChange(databases: Map<string, Database>, change: CatalogChange): void {
  const { database: name, definition } = change;
  if (definition === null) {
    databases.delete(name);
    return;
  }
  if (definition)
    databases.set(name, { relations: new Map(), functions: new Map(), ...databases.get(name), ...definition });
  const { relations, functions } = databases.get(name) as Database;
  update(relations, change.relations);
  update(functions, change.functions);
}

function update<Entry>(
  entries: ReadonlyMap<string, Entry>,
  changes: ReadonlyMap<string, Entry | null> = new Map(),
): void {
  const own = entries as Map<string, Entry>;
  for (const [name, entry] of changes) {
    if (entry) own.set(name, entry);
    else own.delete(name);
  }
}
