import type { Database, PreparedStatement } from "@sqlite.org/sqlite-wasm";
import { DatabaseFile } from "../../../storage/local/sqlite-files.ts";
import { decodeUtf8, encodeUtf8 } from "../../../types/utf8.ts";
import type { Cell } from "../dialect.ts";
import { FETCH_BYTES, FETCH_ROWS, sizeOfCell } from "../row-stream.ts";
import type { Library } from "./library.ts";
import type { DeclaredColumn, Getter, Operations } from "./messages.ts";
import type { Vfs } from "./vfs.ts";

/** How many instructions SQLite runs between two looks at whether it should stop. */
const STEPS_BETWEEN_CHECKS = 20_000;

/** A transaction that fits in here leaves the file alone until it commits. */
const WRITER_CACHE_KIB = 65_536;

/** One connection, on SQLite's thread. */
export class SqliteSession implements Operations {
  writes = false;
  private database!: Database;
  private statement: PreparedStatement | undefined;
  private isDone = false;

  constructor(
    private readonly library: Library,
    private readonly vfs: Vfs,
  ) {}

  open(path: string, writes: boolean, stop: Int32Array): void {
    const { capi, oo1 } = this.library;
    this.close();
    this.writes = this.vfs.writes = writes;
    this.database = new oo1.DB(path, writes || path === ":memory:" ? "c" : "r");
    capi.sqlite3_progress_handler(this.database, STEPS_BETWEEN_CHECKS, () => Atomics.load(stop, 0), 0);
    // Most builds of SQLite take "text" for a string, and views that were made with them rely on it.
    capi.sqlite3_db_config(this.database, capi.SQLITE_DBCONFIG_DQS_DML, 1, 0);
    // Only in this mode can SQLite use a write-ahead log without shared memory.
    if (path !== ":memory:" && DatabaseFile.usesLog(path)) this.execute("PRAGMA locking_mode = EXCLUSIVE");
    if (writes) this.execute(`PRAGMA cache_size = -${WRITER_CACHE_KIB}`);
  }

  execute(statements: string): void {
    this.database.checkRc(this.library.capi.sqlite3_exec(this.database, statements, 0, 0, 0));
  }

  prepare(text: string): DeclaredColumn[] {
    const { raw, wasm } = this.library;
    this.statement?.finalize();
    this.statement = undefined;
    const statement = this.database.prepare(text);
    this.statement = statement;
    this.isDone = false;
    return Array.from({ length: statement.columnCount }, (_, i) => ({
      name: statement.getColumnName(i),
      declared: wasm.cstrToJs(raw.sqlite3_column_decltype(statement.pointer as number, i)) ?? "",
    }));
  }

  fetch(getters: readonly Getter[]): Cell[][] {
    const rows: Cell[][] = [];
    const statement = this.statement?.pointer as number;
    for (let bytes = 0; !this.isDone && rows.length < FETCH_ROWS && bytes < FETCH_BYTES; ) {
      this.isDone = !this.step(statement);
      if (this.isDone) break;
      const row = getters.map((getter, i) => this.cellAt(statement, i, getter));
      for (const cell of row) bytes += sizeOfCell(cell);
      rows.push(row);
    }
    return rows;
  }

  insert(rows: readonly (readonly Cell[])[]): void {
    const statement = this.statement?.pointer as number;
    for (const row of rows) {
      this.library.raw.sqlite3_reset(statement);
      for (let i = 0; i < row.length; i++) this.check(this.bind(statement, i + 1, row[i]));
      this.step(statement);
    }
  }

  close(): void {
    // The library's own `close` leaves statements, and with them the file, open.
    this.statement?.finalize();
    this.statement = undefined;
    this.database?.close();
  }

  private check(code: number): void {
    if (code !== this.library.capi.SQLITE_OK) this.database.checkRc(code);
  }

  /** Whether there is a row. */
  private step(statement: number): boolean {
    const { capi, raw } = this.library;
    const code = raw.sqlite3_step(statement);
    if (code !== capi.SQLITE_ROW && code !== capi.SQLITE_DONE) this.check(code);
    return code === capi.SQLITE_ROW;
  }

  private cellAt(statement: number, column: number, getter: Getter): Cell {
    const { capi, raw, wasm } = this.library;
    const stored = raw.sqlite3_column_type(statement, column);
    const isOwn = (kind: number): boolean => getter === "stored" && stored === kind;
    if (stored === capi.SQLITE_NULL) return null;
    if (getter === "integer" || isOwn(capi.SQLITE_INTEGER)) return raw.sqlite3_column_int64(statement, column);
    if (getter === "real" || isOwn(capi.SQLITE_FLOAT)) return raw.sqlite3_column_double(statement, column);
    const start = (getter === "blob" ? raw.sqlite3_column_blob : raw.sqlite3_column_text)(statement, column);
    const end = start + raw.sqlite3_column_bytes(statement, column);
    return getter === "blob" ? wasm.heap8u().slice(start, end) : decodeUtf8(wasm.heap8u(), start, end);
  }

  private bind(statement: number, position: number, cell: Cell): number {
    const { capi, raw, wasm } = this.library;
    if (cell === null) return raw.sqlite3_bind_null(statement, position);
    if (typeof cell === "bigint") return raw.sqlite3_bind_int64(statement, position, cell);
    if (typeof cell === "number") return raw.sqlite3_bind_double(statement, position, cell);
    const bytes = typeof cell === "string" ? encodeUtf8(cell) : cell;
    const start = wasm.alloc(bytes.length + 1);
    wasm.heap8u().set(bytes, start);
    const bind = typeof cell === "string" ? raw.sqlite3_bind_text : raw.sqlite3_bind_blob;
    return bind(statement, position, start, bytes.length, capi.SQLITE_WASM_DEALLOC);
  }
}
