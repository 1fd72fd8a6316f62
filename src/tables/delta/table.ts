import type { Split } from "../../plan/file-source.ts";
import type { Table } from "../table.ts";
import type { Action } from "./actions.ts";
import { openDelta } from "./open.ts";
import { planDelta, readDelta } from "./read.ts";
import type { DeltaSource } from "./source.ts";
import { type DeltaJob, writeDeltaFiles } from "./write-files.ts";

/** Parquet files, and a log that says which of them make up each version. */
export const deltaTable: Table<DeltaSource, Split, DeltaJob, readonly Action[]> = {
  snapshot: openDelta,
  plan: planDelta,
  read: readDelta,
  write: writeDeltaFiles,
};
