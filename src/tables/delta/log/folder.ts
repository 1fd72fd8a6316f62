import { systemCode } from "../../../storage/errors.ts";
import { isRemote, joinPath } from "../../../storage/paths.ts";
import { mapSideBySide } from "../../../storage/side-by-side.ts";
import type { OpenFile, Store, StoredFile, StoreSettings } from "../../../storage/store.ts";
import type { Action } from "../actions.ts";
import { damagedLog } from "../errors.ts";
import { parseActions } from "./action-text.ts";
import { commitName, type LogListing, listingOf, versionPrefix } from "./listing.ts";

export const LOG_FOLDER = "_delta_log";
export const LAST_CHECKPOINT = "_last_checkpoint";

/** So many commits are fetched side by side, and then handed on in order. */
const READ_AHEAD = 256;
const FEW_FILES = 32;

/** The files of one table's log. */
export class LogFolder {
  readonly path: string;

  constructor(
    root: string,
    readonly store: Store,
    readonly storeSettings: StoreSettings,
  ) {
    this.path = joinPath(root, LOG_FOLDER);
  }

  async list(): Promise<LogListing> {
    return listingOf(await this.store.names(this.path));
  }

  /**
   * From the checkpoint that `_last_checkpoint` points at, which saves a remote store a request for each thousand older
   * files. Nothing if the pointer is of no use.
   */
  async listRecent(): Promise<LogListing | undefined> {
    const pointer = await this.store.stat(this.pathOf(LAST_CHECKPOINT));
    if (!pointer) return undefined;
    const text = await this.withFile(LAST_CHECKPOINT, (file) => file.read(0, Math.min(file.size, 256)), pointer);
    const version = /^\s*\{[^{]*?"version"\s*:\s*(\d+)/.exec(text.toString())?.[1];
    if (version === undefined) return undefined;
    const listing = listingOf(await this.store.names(this.path, versionPrefix(Number(version))));
    return listing.checkpoints.length > 0 ? listing : undefined;
  }

  pathOf(name: string): string {
    return joinPath(this.path, name);
  }

  async stat(name: string): Promise<StoredFile> {
    const found = await this.store.stat(this.pathOf(name));
    if (!found) throw this.missing(name);
    return found;
  }

  /** For the times of so many files. A remote store lists a thousand sooner than it finds a few. */
  async modificationTimes(count: number): Promise<(name: string) => Promise<number>> {
    const listed = isRemote(this.path) && count > FEW_FILES ? await this.store.list(this.path) : [];
    const times = new Map(listed.map(({ path, modified }) => [path, modified]));
    return async (name) => times.get(this.pathOf(name)) ?? (await this.stat(name)).modified;
  }

  /** Differs for another file of the same name, as when a table has been deleted and made again. */
  identityOf(name: string): Promise<string> {
    return this.withFile(name, async ({ version }) => version);
  }

  async actionsIn(name: string): Promise<Action[]> {
    return parseActions(await this.withFile(name, (file) => file.read(0, file.size)), this.pathOf(name));
  }

  commit(version: number): Promise<Action[]> {
    return this.actionsIn(commitName(version));
  }

  /** The actions of each file, in order. */
  async *actionsOfEach(names: readonly string[]): AsyncIterable<Action[]> {
    for (let start = 0; start < names.length; start += READ_AHEAD) {
      yield* await mapSideBySide(names.slice(start, start + READ_AHEAD), (name) => this.actionsIn(name));
    }
  }

  private async withFile<Result>(
    name: string,
    use: (file: OpenFile) => Promise<Result>,
    listed?: StoredFile,
  ): Promise<Result> {
    // A disk finds the size as it opens the file.
    const stored =
      listed ?? (isRemote(this.path) ? await this.stat(name) : { path: this.pathOf(name), size: 0, modified: 0 });
    let file: OpenFile | undefined;
    try {
      file = await this.store.open(stored);
      return await use(file);
    } catch (error) {
      if (systemCode(error) === "ENOENT") throw this.missing(name);
      throw systemCode(error) ? damagedLog(stored.path, (error as Error).message) : error;
    } finally {
      file?.close();
    }
  }

  private missing(name: string): Error {
    return damagedLog(this.pathOf(name), "the file is missing.", "DELTA_LOG_FILE_NOT_FOUND");
  }
}
