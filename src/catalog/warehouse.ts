import { randomUUID } from "node:crypto";
import { tmpdir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { sparkError } from "../errors/error.ts";
import { systemCode } from "../storage/errors.ts";
import { exists, makeFolder, namesIn, removeAll, rename, replaceFile, textIn } from "../storage/local/disk.ts";
import { lockFolder } from "../storage/local/lock.ts";
import { type CatalogState, decodeCatalog, encodeCatalog, type Move } from "./catalog-file.ts";
import { type Database, DEFAULT_DATABASE, type TemporaryEntry } from "./entries.ts";

const OWN_FOLDER = ".piezo-catalog";
const SCRATCH = ".piezo-scratch-";

/** Folders that appear, vanish or change their name in the same step as the catalog. */
export interface FolderChanges {
  readonly remove?: readonly string[];
  readonly rename?: readonly (readonly [from: string, to: string])[];
}

/** A hidden name beside `path`. What is left under such a name is deleted when the warehouse is next opened. */
export const scratchBeside = (path: string): string => join(dirname(path), SCRATCH + randomUUID());

/**
 * The databases that all sessions of a server share. A change takes effect when the catalog file is replaced. The file
 * lists the folders that the change renames, so that the next server can finish what a killed one began.
 */
export class Warehouse {
  readonly root: string;
  readonly globalViews = new Map<string, TemporaryEntry>();
  private current: ReadonlyMap<string, Database>;
  /** Absent for a temporary warehouse, whose catalog is only in memory. */
  private readonly file?: string;
  private readonly release: () => void;

  constructor(folder?: string) {
    this.root = resolve(folder ?? join(tmpdir(), `piezo-warehouse-${randomUUID()}`));
    const first = { name: DEFAULT_DATABASE, comment: "default database", location: this.root };
    this.current = new Map([
      [first.name, { ...first, properties: new Map(), relations: new Map(), functions: new Map() }],
    ]);
    if (folder === undefined) {
      this.release = () => removeAll(this.root);
      return;
    }
    this.file = join(this.root, OWN_FOLDER, "catalog.json");
    // A newer format is refused before even the lock is written.
    this.read(this.file);
    makeFolder(dirname(this.file));
    this.release = lockFolder(dirname(this.file), this.root);
    try {
      this.recover(this.read(this.file));
    } catch (error) {
      this.release();
      throw error;
    }
  }

  get databases(): ReadonlyMap<string, Database> {
    return this.current;
  }

  /** Makes the folder that is to hold `path`. A temporary warehouse is closed to the machine's other users. */
  prepare(path: string): void {
    makeFolder(this.root, this.file ? undefined : 0o700);
    makeFolder(dirname(path));
  }

  /** Stores a database, or with no value drops it. All or nothing, and never yields. */
  commit(name: string, database: Database | undefined, changes: FolderChanges = {}): void {
    const databases = new Map(this.current);
    if (database) databases.set(name, database);
    else databases.delete(name);
    const discards = (changes.remove ?? [])
      .filter((path) => exists(path))
      .map((path) => [path, scratchBeside(path)] as const);
    const moves = [...discards, ...(changes.rename ?? [])].map(([from, to]) => ({ from, to }));
    let isSaved = false;
    try {
      this.save({ databases, moves });
      isSaved = true;
      carryOut(moves, this.file !== undefined);
    } catch (error) {
      if (!systemCode(error)) throw error;
      if (isSaved) {
        carryOut(moves.map(({ from, to }) => ({ from: to, to: from })).reverse(), false);
        this.save({ databases: this.current, moves: [] });
      }
      const message = `Cannot change the catalog, which is left as it was. ${(error as Error).message}`;
      throw sparkError("PIEZO_WAREHOUSE_WRITE_FAILED", message);
    }
    this.current = databases;
    try {
      this.settle(moves);
    } catch (error) {
      // The change is made. Its leftovers only take up room.
      if (!systemCode(error)) throw error;
    }
  }

  close(): void {
    this.release();
  }

  private read(file: string): CatalogState {
    const text = textIn(file);
    return text === undefined ? { databases: this.current, moves: [] } : decodeCatalog(text, this.root, file);
  }

  private recover({ databases, moves, trash }: CatalogState): void {
    this.current = databases;
    carryOut(moves, true);
    this.settle(moves, trash);
    for (const folder of [...databases.values()].map(({ location }) => location)) {
      for (const name of namesIn(folder).filter((entry) => entry.includes(SCRATCH))) {
        removeAll(join(folder, name));
      }
    }
  }

  /** Deletes what the moves set aside. They leave the file first: with that gone, they would seem not to have been made. */
  private settle(moves: readonly Move[], earlier: CatalogState["trash"] = []): void {
    const trash = [...earlier, ...moves.map(({ to }) => ({ location: to }))].filter(({ location }) =>
      basename(location).startsWith(SCRATCH),
    );
    if (moves.length > 0) this.save({ databases: this.current, moves: [], trash });
    for (const { location } of trash) removeAll(location);
  }

  private save(state: CatalogState): void {
    if (this.file) replaceFile(this.file, encodeCatalog(state, this.root));
  }
}

/** Skips the moves that have been made already. */
function carryOut(moves: readonly Move[], durably: boolean): void {
  for (const { from, to } of moves) {
    if (!exists(from) || exists(to)) continue;
    rename(from, to, durably);
  }
}
