import { analysisError, isUserError } from "../../errors/error.ts";
import { resolvePath } from "../../storage/paths.ts";
import { storeSettingsIn } from "../../storage/settings.ts";
import { mapSideBySide } from "../../storage/side-by-side.ts";
import type { Store, StoreSettings } from "../../storage/store.ts";
import { storeOf } from "../../storage/stores.ts";
import type { TableContext } from "../table.ts";
import type { Action, CommitInfo } from "./actions.ts";
import { notATable } from "./errors.ts";
import { pathOfUri } from "./log/file-uris.ts";
import { LogFolder } from "./log/folder.ts";
import { commitName, type LogListing } from "./log/listing.ts";
import { loadState } from "./log/load-state.ts";
import { flagProperty, integerProperty } from "./properties.ts";
import { requireReadable } from "./protocol.ts";
import { requireKnownSettings } from "./settings.ts";
import { DeltaSnapshot } from "./snapshot.ts";

export interface CommitTime {
  readonly version: number;
  /** In milliseconds since 1970, and later than that of the version before. */
  readonly timestamp: number;
}

export const commitInfoIn = (actions: readonly Action[]): CommitInfo | undefined =>
  actions.find(({ commitInfo }) => commitInfo)?.commitInfo;

/** The way to one table's versions, for one command. There need be no table yet. */
export class DeltaLog {
  readonly folder: LogFolder;

  private constructor(
    /** The table's folder. */
    readonly root: string,
    readonly store: Store,
    readonly storeSettings: StoreSettings,
    readonly context: TableContext,
  ) {
    this.folder = new LogFolder(root, store, storeSettings);
  }

  /** `options` are a reader's or a writer's, and may hold settings for the store. */
  static async open(path: string, context: TableContext, options?: ReadonlyMap<string, string>): Promise<DeltaLog> {
    requireKnownSettings(context.deltaSettings);
    const root = resolvePath(path, context.baseFolder);
    const storeSettings = storeSettingsIn(context.storeSettings, options);
    return new DeltaLog(root, await storeOf(root, storeSettings), storeSettings, context);
  }

  /** One of the session's settings, without its start `spark.databricks.delta.`. */
  setting(name: string): string | undefined {
    return this.context.deltaSettings?.get(name);
  }

  flag(name: string, fallback: boolean): boolean {
    return (this.setting(name)?.trim().toLowerCase() ?? String(fallback)) === "true";
  }

  /** The file that an action names. */
  pathOf(uri: string): string {
    return pathOfUri(uri, this.root);
  }

  /** Nothing if there is no table. */
  async find(): Promise<DeltaSnapshot | undefined> {
    try {
      const recent = await this.folder.listRecent();
      if (recent) return await this.load(recent, recent.latest);
    } catch (error) {
      // The whole log may lead past a damaged checkpoint. If it does not, it fails in the same way.
      if (!isUserError(error) || error.condition.startsWith("PIEZO_")) throw error;
    }
    const listing = await this.folder.list();
    return listing.latest < 0 ? undefined : this.load(listing, listing.latest);
  }

  async latest(): Promise<DeltaSnapshot> {
    const snapshot = await this.find();
    if (!snapshot) throw notATable(this.root);
    return snapshot;
  }

  async at(version: number): Promise<DeltaSnapshot> {
    const listing = await this.folder.list();
    if (listing.latest < 0) throw notATable(this.root);
    const earliest = earliestVersion(listing);
    if (version >= earliest && version <= listing.latest) return this.load(listing, version);
    const message = `The Delta table has no version ${version}. Its versions are [${earliest}, ${listing.latest}].`;
    throw analysisError("DELTA_VERSION_NOT_FOUND", message);
  }

  /** The times of the commits that the log still has, from `first` up to a snapshot's own. */
  async commitTimes({ version: last, metadata }: DeltaSnapshot, first = 0): Promise<CommitTime[]> {
    const versions = (await this.folder.list()).commits.filter((version) => version >= first && version <= last);
    const modifiedOf = await this.folder.modificationTimes(versions.length);
    const firstWithOwnTime = flagProperty(metadata, "delta.enableInCommitTimestamps")
      ? integerProperty(metadata, "delta.inCommitTimestampEnablementVersion")
      : Number.POSITIVE_INFINITY;
    const stated = await mapSideBySide(versions, async (version) => {
      const info = version >= firstWithOwnTime ? commitInfoIn(await this.folder.commit(version)) : undefined;
      return info?.inCommitTimestamp ?? (await modifiedOf(commitName(version)));
    });
    let before = Number.NEGATIVE_INFINITY;
    return versions.map((version, i) => {
      before = version >= firstWithOwnTime ? stated[i] : Math.max(stated[i], before + 1);
      return { version, timestamp: before };
    });
  }

  /** When a version was committed, as its own commit says. */
  async timeOf({ version, metadata }: DeltaSnapshot): Promise<number> {
    const file = await this.store.stat(this.folder.pathOf(commitName(version)));
    if (!file) return Date.now();
    const hasOwnTime = flagProperty(metadata, "delta.enableInCommitTimestamps");
    return (hasOwnTime && commitInfoIn(await this.folder.commit(version))?.inCommitTimestamp) || file.modified;
  }

  private async load(listing: LogListing, version: number): Promise<DeltaSnapshot> {
    const state = await loadState(this.folder, listing, version);
    requireReadable(state.protocol, this.root);
    return new DeltaSnapshot(this, state);
  }
}

/** The first version that can still be built. */
export const earliestVersion = ({ commits, checkpoints }: LogListing): number =>
  commits[0] === 0 ? 0 : (checkpoints[0]?.version ?? 0);
