import { pathToFileURL } from "node:url";
import start, { type Sqlite3Static } from "@sqlite.org/sqlite-wasm";
import { packageFile } from "../../../config/package-files.ts";

/** C functions without the library's checks of their arguments, which would be made once a cell. */
interface Exports {
  sqlite3_column_decltype(statement: number, column: number): number;
  sqlite3_step(statement: number): number;
  sqlite3_reset(statement: number): number;
  sqlite3_column_type(statement: number, column: number): number;
  sqlite3_column_int64(statement: number, column: number): bigint;
  sqlite3_column_double(statement: number, column: number): number;
  sqlite3_column_text(statement: number, column: number): number;
  sqlite3_column_blob(statement: number, column: number): number;
  sqlite3_column_bytes(statement: number, column: number): number;
  sqlite3_bind_null(statement: number, position: number): number;
  sqlite3_bind_int64(statement: number, position: number, value: bigint): number;
  sqlite3_bind_double(statement: number, position: number, value: number): number;
  sqlite3_bind_text(statement: number, position: number, start: number, length: number, release: number): number;
  sqlite3_bind_blob(statement: number, position: number, start: number, length: number, release: number): number;
}

export interface Library extends Sqlite3Static {
  readonly raw: Exports;
}

export async function loadLibrary(): Promise<Library> {
  const sqlite = await start({ locateFile: () => pathToFileURL(packageFile("dist/libraries/sqlite3.wasm")).href });
  return { ...sqlite, raw: sqlite.wasm.exports };
}
