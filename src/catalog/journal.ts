import { randomBytes } from "node:crypto";
import { dirname, join } from "node:path";
import { isOutOfRoom, systemCode } from "../storage/errors.ts";
import { appendTo, cutTo, exists, removeAll, replaceFile, sizeOf } from "../storage/local/disk.ts";
import { type CatalogRecord, type CatalogState, encodeCatalog, encodeRecord } from "./catalog-file.ts";

/** Room for the records of a DROP or a TRUNCATE, of a table with thousands of partitions too. */
const RESERVE_BYTES = 256 << 10;

/** With fewer bytes of records than this, writing the catalog anew saves nothing. */
const LEAST_BYTES_TO_FOLD = 256 << 10;

/** Keeps the catalog's file up to date, at a cost that goes by the changes and not by the size of the catalog. */
export class Journal {
  private readonly reserve: string;
  /** Of the file when it was last written whole, or opened. */
  private wholeBytes: number;

  constructor(
    private readonly file: string,
    private readonly root: string,
    /** Whether the file ends in records. */
    private hasRecords: boolean,
    /** Whether a record must survive a power cut. */
    private readonly isDurable: boolean,
  ) {
    this.reserve = join(dirname(file), "reserve");
    this.wholeBytes = sizeOf(file);
  }

  /** `before` is the state that the record changes. Gives what takes the record back. */
  append(record: CatalogRecord, before: CatalogState["databases"]): () => void {
    if (!exists(this.file)) this.writeWhole(before);
    const size = sizeOf(this.file);
    const undo = (): void => cutTo(this.file, size);
    this.hasRecords = true;
    try {
      appendTo(this.file, encodeRecord(record, this.root), this.isDurable);
    } catch (error) {
      undo();
      throw error;
    }
    return undo;
  }

  /** For the steps that free room, which must work on a full disk. */
  withReserve<Result>(step: () => Result): Result {
    try {
      return step();
    } catch (error) {
      if (!isOutOfRoom(error) || !exists(this.reserve)) throw error;
      removeAll(this.reserve);
      return step();
    }
  }

  /** Sets the reserve aside, and folds the records into the catalog if they have outgrown it. No chore may be left. */
  tidy(databases: CatalogState["databases"], foldsAny = false): void {
    const isDue = sizeOf(this.file) - this.wholeBytes > Math.max(this.wholeBytes, LEAST_BYTES_TO_FOLD);
    try {
      // Random, so that a disk that compresses keeps all of the room.
      if (exists(this.file) && !exists(this.reserve)) replaceFile(this.reserve, randomBytes(RESERVE_BYTES));
      if (this.hasRecords && (foldsAny || isDue)) this.writeWhole(databases);
    } catch (error) {
      // The records hold every change, and the next one tries this again.
      if (!systemCode(error)) throw error;
    }
  }

  private writeWhole(databases: CatalogState["databases"]): void {
    replaceFile(this.file, encodeCatalog({ databases, moves: [] }, this.root));
    this.wholeBytes = sizeOf(this.file);
    this.hasRecords = false;
  }
}
