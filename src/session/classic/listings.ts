import type { DataFile, FileSource } from "../../plan/file-source.ts";
import { filesOf, hasFiles, type TableSource } from "../../plan/table.ts";

interface Listing {
  /** Lists the files as they are now, or gives nothing if their table has gone. */
  readonly list: () => Promise<TableSource | undefined>;
  /** Spark finds a partitioned table's files anew for each query. */
  readonly isLive: boolean;
  /** Set once they have been listed again. */
  files?: Promise<readonly DataFile[] | undefined>;
}

const filesIn = ({ list }: Listing) => list().then((source) => source && filesOf(source));

/**
 * A bound frame reads the files that it found when it was made. These are the exceptions, in which classic Spark lists
 * them again under it: the next write to its table, a refresh of its view, and a write beneath a cached frame.
 */
export class Listings {
  private readonly bySource = new WeakMap<TableSource, Listing>();
  /** By a table's folder and then by its options, the listing that frames share until the table's next change. */
  private readonly ofTables = new Map<string, Map<string, Listing>>();
  private pending: Promise<unknown>[] = [];

  addFiles(source: FileSource, list: Listing["list"]): void {
    this.bySource.set(source, { list, isLive: false });
  }

  /** A frame of a Delta table reads the version that is the latest when it runs. */
  addLog(source: FileSource, list: Listing["list"]): void {
    this.bySource.set(source, { list, isLive: true });
  }

  addTable(source: FileSource, folder: string, list: Listing["list"]): void {
    const byOptions = this.ofTables.get(folder) ?? new Map<string, Listing>();
    const options = JSON.stringify([...source.options]);
    const listing = byOptions.get(options) ?? {
      list,
      isLive: source.partitionFields.length > 0,
    };
    this.ofTables.set(folder, byOptions.set(options, listing));
    this.bySource.set(source, listing);
  }

  tableChanged(folder: string): void {
    for (const listing of this.ofTables.get(folder)?.values() ?? []) if (!listing.isLive) this.listAgain(listing);
    this.ofTables.delete(folder);
  }

  refresh(source: TableSource): void {
    const listing = this.bySource.get(source);
    if (listing) this.listAgain(listing);
  }

  /** A command waits for this, so that the next one's files are not among those found. */
  async settled(): Promise<void> {
    const { pending } = this;
    this.pending = [];
    await Promise.all(pending);
  }

  async latest(source: TableSource): Promise<TableSource> {
    const listing = this.bySource.get(source);
    const files = listing?.isLive ? await filesIn(listing) : await listing?.files;
    return files && hasFiles(source) ? { ...source, files } : source;
  }

  private listAgain(listing: Listing): void {
    const before = listing.files;
    listing.files = filesIn(listing).then((files) => files ?? before);
    // A failure belongs to the frame that reads the files, and reaches it through `latest`.
    this.pending.push(Promise.allSettled([listing.files]));
  }
}
