import type { FileSource, Split } from "../../plan/file-source.ts";
import type { Table } from "../table.ts";
import { beginFileWrite } from "./commit.ts";
import { openFiles } from "./open.ts";
import type { WrittenFile } from "./part-files.ts";
import { listSplits, readSplit } from "./read.ts";
import { type FileJob, writeFiles } from "./write.ts";

/** Files of one format in a folder, whose subfolders may stand for columns. */
export const fileTable: Table<FileSource, Split, FileJob, readonly WrittenFile[]> = {
  snapshot: openFiles,
  plan: listSplits,
  read: readSplit,
  beginWrite: beginFileWrite,
  write: writeFiles,
};
