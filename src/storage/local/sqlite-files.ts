import {
  closeSync,
  constants,
  existsSync,
  fstatSync,
  fsyncSync,
  ftruncateSync,
  openSync,
  readSync,
  rmSync,
  statSync,
  writeSync,
} from "node:fs";
import { resolve } from "node:path";
import { requireAllowed } from "../confinement.ts";
import { realPath } from "./disk.ts";

// Node cannot take the system's locks on files, which other programs that use SQLite go by. So the locks here hold among
// the connections of this thread, and other programs are known by their traces: a journal, a shared index, a change.

export type FileKind = "database" | "journal" | "log";

/** SQLite's levels. A reader has the first, and a writer goes through them all. */
const SHARED = 1;
const RESERVED = 2;
const EXCLUSIVE = 4;

const LOG_HEADER_BYTES = 32;
/** The byte of a database's header that is 2 if it has a write-ahead log. */
const FORMAT_BYTE = 19;

const locked = new Set<DatabaseFile>();

export class DatabaseFile {
  /** A reader that finds no log has an empty one. */
  private readonly descriptor: number | undefined;
  private level = 0;
  private hasLog = false;
  /** By which a change that this connection did not make is noticed. */
  private stamp: string;

  constructor(
    private readonly path: string,
    private readonly kind: FileKind,
    private readonly writes: boolean,
  ) {
    if (!path) throw new Error("SQLite's temporary tables must stay in memory.");
    requireAllowed(path);
    const found = statSync(path, { throwIfNoEntry: false });
    if (found && !found.isFile()) throw new Error(`${path} is not a file.`);
    if (!found && !writes && kind !== "log") throw new Error(`There is no file ${path}.`);
    if (found || writes) this.descriptor = openSync(path, writes ? constants.O_RDWR | constants.O_CREAT : "r");
    this.stamp = this.currentStamp();
  }

  static resolve(path: string): string {
    requireAllowed(resolve(path));
    return realPath(resolve(path));
  }

  static hasContent(path: string): boolean {
    requireAllowed(path);
    return (statSync(path, { throwIfNoEntry: false })?.size ?? 0) > 0;
  }

  static remove(path: string): void {
    requireAllowed(path);
    rmSync(path, { force: true });
  }

  /** Whether the database at this path is in WAL mode. */
  static usesLog(path: string): boolean {
    return DatabaseFile.hasContent(path) && byteOf(path, FORMAT_BYTE) === 2;
  }

  size(): number {
    return this.descriptor === undefined ? 0 : fstatSync(this.descriptor).size;
  }

  read(target: Uint8Array, offset: number): number {
    if (this.descriptor === undefined) return 0;
    const count = readSync(this.descriptor, target, 0, target.length, offset);
    // SQLite looks at a database's header before it locks it, and then again.
    if (this.kind === "log" || this.level > 0) this.requireUnchanged();
    return count;
  }

  write(source: Uint8Array, offset: number): void {
    this.change((descriptor) => {
      for (let done = 0; done < source.length; ) {
        done += writeSync(descriptor, source, done, source.length - done, offset + done);
      }
    });
  }

  truncate(size: number): void {
    this.change((descriptor) => ftruncateSync(descriptor, size));
  }

  sync(): void {
    if (this.writes) fsyncSync(this.descriptor as number);
  }

  /** Throws if the lock cannot be had now. */
  lock(level: number): void {
    if (level <= this.level) return;
    if (this.level === 0) {
      this.hasLog = DatabaseFile.usesLog(this.path);
      this.stamp = this.currentStamp();
    }
    // With a log, SQLite asks for the last level even to read. Readers and a writer do not stand in each other's way.
    const wanted = this.hasLog ? Math.min(level, this.writes ? RESERVED : SHARED) : level;
    if (wanted > this.level) this.requireFree(wanted);
    this.level = wanted;
    locked.add(this);
  }

  unlock(level: number): void {
    this.level = Math.min(this.level, level);
    if (this.level === 0) locked.delete(this);
  }

  close(): void {
    this.unlock(0);
    if (this.descriptor !== undefined) closeSync(this.descriptor);
  }

  private requireFree(wanted: number): void {
    const others = [...locked].filter((file) => file !== this && file.path === this.path);
    const highest = Math.max(0, ...others.map((file) => file.level));
    const isTaken = wanted === SHARED ? highest === EXCLUSIVE : highest >= (wanted === RESERVED ? RESERVED : SHARED);
    if (isTaken) throw new Error("Another query is using the database.");
    if (this.level >= RESERVED || highest >= RESERVED) return;
    const journal = `${this.path}-journal`;
    // A journal's first byte is 0 until the database itself starts to change.
    if (DatabaseFile.hasContent(journal) && (wanted > SHARED || byteOf(journal, 0) !== 0)) {
      throw new Error(
        `A program is writing the database, or left ${journal} as it ended. In that case, open it with sqlite3.`,
      );
    }
    if (wanted > SHARED && this.hasLog && existsSync(`${this.path}-shm`)) {
      throw new Error(`Another program has the database open, as ${this.path}-shm shows. Close it there first.`);
    }
  }

  private change(action: (descriptor: number) => void): void {
    if (!this.writes) throw new Error("The database is open for reading only.");
    this.requireUnchanged();
    action(this.descriptor as number);
    this.stamp = this.currentStamp();
  }

  private requireUnchanged(): void {
    if (this.currentStamp() !== this.stamp) throw new Error(`${this.path} was changed by another writer while in use.`);
  }

  /** What is in a log stays as it is until its header changes. */
  private currentStamp(): string {
    if (this.descriptor === undefined || this.kind === "journal") return "";
    if (this.kind === "database") {
      const { mtimeMs, size } = fstatSync(this.descriptor);
      return `${mtimeMs} ${size}`;
    }
    const header = Buffer.alloc(LOG_HEADER_BYTES);
    return header.toString("hex", 0, readSync(this.descriptor, header, 0, header.length, 0));
  }
}

function byteOf(path: string, offset: number): number {
  const descriptor = openSync(path, "r");
  try {
    const byte = Buffer.alloc(1);
    readSync(descriptor, byte, 0, 1, offset);
    return byte[0];
  } finally {
    closeSync(descriptor);
  }
}
