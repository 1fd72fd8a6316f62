import type { Table } from "../../../tables/table.ts";
import { type PythonSource, type PythonTask, plan, read, snapshot } from "./read.ts";
import { beginWrite, type Messages, type PythonJob, write } from "./write.ts";

/** The data sources that a session's client has registered. */
export const pythonTable: Table<PythonSource, PythonTask, PythonJob, Messages> = {
  snapshot,
  plan,
  read,
  beginWrite,
  write,
};
