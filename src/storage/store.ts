/** Hadoop's settings for reaching stores, such as `fs.s3a.endpoint`. They may hold secrets: never print or keep them. */
export type StoreSettings = ReadonlyMap<string, string>;

/** A file as it was listed. Plain data, by which any thread can read it. */
export interface StoredFile {
  /** An absolute local path, or a URI. */
  readonly path: string;
  readonly size: number;
  /** In milliseconds since 1970. */
  readonly modified: number;
  /** Where the store tells the contents that a name has had apart. */
  readonly version?: string;
  readonly storeSettings?: StoreSettings;
}

export interface Entry extends StoredFile {
  readonly isFolder: boolean;
}

export interface ByteRange {
  readonly start: number;
  readonly length: number;
}

/** One state of a file. A range must lie within `size`. Close it in a `finally`. */
export interface OpenFile {
  /** Of a local file, its size now, which may differ from the listed one. */
  readonly size: number;
  /** Equal for two openings only if they read the same bytes. */
  readonly version: string;
  /** Whether each read waits for a network. */
  readonly isRemote?: true;
  read(start: number, length: number): Promise<Buffer>;
  /** Better than a loop over `read`: a remote store joins near ranges, and fetches the rest side by side. */
  readRanges(ranges: readonly ByteRange[]): Promise<Buffer[]>;
  close(): void;
}

/** A file that is being written. No reader sees a part of it. */
export interface FileSink {
  write(chunks: readonly Uint8Array[]): Promise<void>;
  /** Makes the file durable. Gives the receipt by which a committer publishes it, if it is staged. */
  close(): Promise<string>;
  /** Throws away a file that has not been closed. */
  abort(): Promise<void>;
}

export interface StagedFile {
  /** Relative to the committer's folder, with `/` between the names. */
  readonly path: string;
  readonly receipt: string;
}

export interface Publication {
  readonly files: readonly StagedFile[];
  /** The folders that go in the same step, relative to the committer's. The empty path is that folder itself. */
  readonly replaced: readonly string[];
  /** The name of an empty file that says that the folder is complete. */
  readonly marker?: string;
  /** Publishes nothing if the folder is there by now. */
  readonly onlyIfNew: boolean;
  /** Runs just before the files appear. It may throw to call that off. */
  beforehand?(): void;
}

/** Makes the files of one write appear in a folder all together, or not at all. */
export interface Committer {
  /** What any thread passes to `Store.create` to stage a file for this write. */
  readonly staging: string;
  /** False if `onlyIfNew` stood in the way. */
  publish(publication: Publication): Promise<boolean>;
  /** Throws away whatever was staged and not published. */
  close(): Promise<void>;
}

/** A disk or a bucket. Each method refuses a path that the server is confined from. Paths are as `resolvePath` gives them. */
export interface Store {
  stat(path: string): Promise<Entry | undefined>;
  /** What lies directly in a folder, by name. Nothing if there is no such folder. */
  list(folder: string): Promise<Entry[]>;
  /** The names in a folder that sort after `after`, in order. Quicker than `list`, and may leave out those of folders. */
  names(folder: string, after?: string): Promise<string[]>;
  /** The files at any depth, by name, without the files and folders whose name `skips` takes. */
  walk(folder: string, skips: (name: string) => boolean): Promise<StoredFile[]>;
  /** Files and folders at any depth, outermost first, leaving out every symbolic link. For a store that has such links. */
  walkInPlace?(folder: string, skips: (name: string) => boolean): Promise<Entry[]>;
  open(file: StoredFile): Promise<OpenFile>;
  /** The file appears, or replaces another, when it is closed; or with `staging`, when it is published. */
  create(path: string, staging?: string): Promise<FileSink>;
  /** Of any number of writers of one path, in any processes, exactly one gets true. */
  putIfAbsent(path: string, bytes: Uint8Array): Promise<boolean>;
  /** Files, which need not exist. */
  delete(paths: readonly string[]): Promise<void>;
  /** Leaves those that hold anything. For a store in which a folder can be empty. */
  deleteEmptyFolders?(folders: readonly string[]): Promise<void>;
  /** `id` is unique to the write, and stands in the name of each file that it stages. */
  committer(folder: string, id: string): Promise<Committer>;
  /** Finishes or discards what killed writers have left of their writes to this folder, if a reader would see it. */
  recover(folder: string): Promise<void>;
  /** Throws for a folder that no overwrite may empty. */
  requireExpendable(folder: string, baseFolder: string | undefined): void;
}
