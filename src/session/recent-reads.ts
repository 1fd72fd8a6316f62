import { isDeepStrictEqual } from "node:util";
import type { Settings } from "../config/settings.ts";
import type { TableSource } from "../plan/table.ts";
import type { RelationOf } from "../plan/unresolved.ts";
import { Recent } from "../types/recent.ts";

type Read = RelationOf<"read">;

/** As many as Spark Connect's cache of plans holds. */
const KEPT = 32;

/** As in Spark, a frame keeps the list of files and the schema that it found when it was first used. No rows are kept. */
export class RecentReads {
  private readonly byPlanId = new Recent<
    { readonly read: Read; readonly settings: Settings; readonly source: TableSource },
    number
  >(KEPT);

  async sourceOf(read: Read, settings: Settings, open: () => Promise<TableSource>): Promise<TableSource> {
    const { planId } = read;
    if (planId === undefined) return open();
    const known = this.byPlanId.get(planId);
    const holds = known && isDeepStrictEqual(known.read, read) && isDeepStrictEqual(known.settings, settings);
    const source = holds ? known.source : await open();
    // A frame of a Delta table reads its latest version each time.
    if (source.provider !== "delta") this.byPlanId.set(planId, { read, settings, source });
    return source;
  }

  clear(): void {
    this.byPlanId.clear();
  }
}
