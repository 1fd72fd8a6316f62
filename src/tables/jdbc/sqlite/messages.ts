import type { Cell } from "../dialect.ts";

// What the server's thread asks of SQLite's. SQLite is synchronous, and one step of it can take any time.

/** Which of SQLite's conversions reads a cell. `stored` keeps its own class: a bigint, a number or text. */
export type Getter = "integer" | "real" | "text" | "blob" | "stored";

export interface DeclaredColumn {
  readonly name: string;
  /** Empty for a computed column. */
  readonly declared: string;
}

/** One connection. Any of these that fails with BUSY has had no effect, and can be tried again. */
export interface Operations {
  /** `stop` is set to 1 to end whatever is running. */
  open(path: string, writes: boolean, stop: Int32Array): void;
  execute(statements: string): void;
  /** The statement that `fetch` and `insert` then use. */
  prepare(statement: string): DeclaredColumn[];
  /** No rows means the end. */
  fetch(getters: readonly Getter[]): Cell[][];
  insert(rows: readonly (readonly Cell[])[]): void;
  close(): void;
}

export interface Request {
  readonly id: number;
  readonly connection: number;
  readonly operation: keyof Operations;
  readonly args: readonly unknown[];
}

export interface Reply {
  readonly id: number;
  readonly result?: unknown;
  readonly failure?: { readonly message: string; readonly isBusy: boolean; readonly condition?: string };
}
