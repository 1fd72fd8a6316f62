import { randomUUID } from "node:crypto";
import { tmpdir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { sparkError } from "../errors/error.ts";
import { noteHeld } from "../guard/leftovers.ts";
import { systemCode } from "../storage/errors.ts";
import { exists, makeFolder, namesIn, removeAll, rename, syncPath, textIn } from "../storage/local/disk.ts";
import { lockFolder } from "../storage/local/lock.ts";
import { type Chores, decodeCatalog, hasRecords, type Move } from "./catalog-file.ts";
import { applyChange, type CatalogChange } from "./changes.ts";
import { type Database, DEFAULT_DATABASE, type TemporaryEntry } from "./entries.ts";
import { Journal } from "./journal.ts";

const SCRATCH = ".piezo-scratch-";

const catalogFileIn = (root: string): string => join(root, ".piezo-catalog", "catalog.json");

/** Folders that appear, vanish or change their name in the same step as the catalog. */
export interface FolderChanges {
  readonly remove?: readonly string[];
  readonly rename?: readonly (readonly [from: string, to: string])[];
}

/** A hidden name beside `path`. What is left under such a name is deleted when the warehouse is next opened. */
export const scratchBeside = (path: string): string => join(dirname(path), SCRATCH + randomUUID());

/**
 * The databases that all sessions of a server share. A change takes effect when its record is in the catalog's file. The
 * record lists the folders that the change renames, so that the next server can finish what a killed one began.
 */
export class Warehouse {
  readonly root: string;
  readonly globalViews = new Map<string, TemporaryEntry>();
  private current = new Map<string, Database>();
  private readonly isTemporary: boolean;
  private journal!: Journal;
  private isClosed = false;
  private readonly release: () => void;

  /** With no `folder` it is temporary: it outlives this thread but not the server. `inherited` is such a one's root. */
  constructor(folder?: string, inherited?: string) {
    this.isTemporary = folder === undefined;
    this.root = resolve(folder ?? inherited ?? join(tmpdir(), `piezo-warehouse-${randomUUID()}`));
    const definition = {
      name: DEFAULT_DATABASE,
      comment: "default database",
      location: this.root,
      properties: new Map(),
    };
    applyChange(this.current, { database: DEFAULT_DATABASE, definition });
    const file = catalogFileIn(this.root);
    if (this.isTemporary) {
      noteHeld("temporaryWarehouse", this.root);
      this.release = () => removeAll(this.root);
      this.recover(file);
      return;
    }
    // A newer format is refused before even the lock is written.
    this.read(file);
    makeFolder(dirname(file));
    this.release = lockFolder(dirname(file), this.root);
    try {
      this.recover(file);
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
    makeFolder(this.root, this.isTemporary ? 0o700 : undefined);
    makeFolder(dirname(path));
  }

  /** All or nothing, and never yields. */
  commit(change: CatalogChange, folders: FolderChanges = {}): void {
    const discards = (folders.remove ?? []).filter(exists).map((path) => [path, scratchBeside(path)] as const);
    const moves = [...discards, ...(folders.rename ?? [])].map(([from, to]) => ({ from, to }));
    const addsNothing =
      change.definition === null || [...(change.relations?.values() ?? [true])].every((entry) => !entry);
    const make = () => this.make(change, moves);
    try {
      if (discards.length > 0 || addsNothing) this.journal.withReserve(make);
      else make();
    } catch (error) {
      if (!systemCode(error)) throw error;
      const message = `Cannot change the catalog, which is left as it was. ${(error as Error).message}`;
      throw sparkError("PIEZO_WAREHOUSE_WRITE_FAILED", message);
    }
    applyChange(this.current, change);
    try {
      this.settle({ moves });
    } catch (error) {
      // The change is made. Its leftovers only take up room.
      if (!systemCode(error)) throw error;
    }
  }

  close(): void {
    // By a second call, the file may be another server's.
    if (!this.isClosed && !this.isTemporary) this.journal.tidy(this.current, true);
    this.isClosed = true;
    this.release();
  }

  private make(change: CatalogChange, moves: readonly Move[]): void {
    if (this.isTemporary) this.prepare(catalogFileIn(this.root));
    const takeBack = this.journal.append({ change, moves }, this.current);
    const made: Move[] = [];
    try {
      carryOut(moves, !this.isTemporary, made);
    } catch (error) {
      carryOut(made.map(({ from, to }) => ({ from: to, to: from })).reverse(), false);
      takeBack();
      throw error;
    }
  }

  private read(file: string) {
    const text = textIn(file);
    return text === undefined ? undefined : { ...decodeCatalog(text, this.root, file), hasRecords: hasRecords(text) };
  }

  private recover(file: string): void {
    const found = this.read(file);
    this.journal = new Journal(file, this.root, found?.hasRecords ?? false, !this.isTemporary);
    if (found) {
      this.current = found.databases;
      carryOut(found.moves, true);
      this.settle(found);
    }
    for (const { location } of this.current.values()) {
      for (const name of namesIn(location).filter((entry) => entry.includes(SCRATCH))) removeAll(join(location, name));
    }
  }

  /** Deletes what the moves set aside. They leave the file first: with that gone, they would seem not to have been made. */
  private settle({ moves, trash: earlier = [] }: Chores): void {
    const { journal, current } = this;
    const trash = [...earlier, ...moves.map(({ to }) => ({ location: to }))].filter(({ location }) =>
      basename(location).startsWith(SCRATCH),
    );
    if (moves.length > 0) journal.withReserve(() => journal.append({ moves: [], trash }, current));
    for (const { location } of trash) removeAll(location);
    journal.tidy(current);
  }
}

/** Skips the moves that have been made already. */
function carryOut(moves: readonly Move[], durably: boolean, made: Move[] = []): void {
  for (const { from, to } of moves) {
    if (!exists(from) || exists(to)) continue;
    rename(from, to, false);
    made.push({ from, to });
    if (durably) for (const folder of new Set([from, to].map((path) => dirname(path)))) syncPath(folder);
  }
}
