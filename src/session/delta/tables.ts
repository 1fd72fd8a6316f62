import type { TableEntry } from "../../catalog/entries.ts";
import { isDeltaFormat } from "../../plan/table.ts";
import type { Options } from "../../plan/unresolved.ts";
import { DeltaLog } from "../../tables/delta/delta-log.ts";
import type { Context } from "../commands/context.ts";
import { isPathName } from "./dispatch.ts";

/** A Delta table as a statement names it. */
export interface DeltaTarget {
  readonly log: DeltaLog;
  /** Absent for one that is named as delta.`path`. */
  readonly entry?: TableEntry;
}

export const openLog = (
  { session, settings, operation }: Context,
  path: string,
  options?: Options,
): Promise<DeltaLog> => DeltaLog.open(path, session.tableContext(settings, operation.signal), options);

/** Nothing if the name is of something else, or of nothing. A path need not hold a table yet. */
export async function findDeltaTable(context: Context, name: readonly string[]): Promise<DeltaTarget | undefined> {
  const entry = context.catalog.lookup(name, context.settings);
  if (entry) {
    if (entry.kind !== "table" || !isDeltaFormat(entry.format)) return undefined;
    return { log: await openLog(context, entry.location, entry.options), entry };
  }
  return isPathName(name) ? { log: await openLog(context, name[1]) } : undefined;
}
