import type { Table } from "../table.ts";
import { type JdbcSource, type JdbcTask, read, snapshot } from "./read.ts";
import { beginWrite, type JdbcJob, write } from "./write.ts";

export const jdbcTable: Table<JdbcSource, JdbcTask, JdbcJob> = {
  snapshot,
  plan: async ({ source }) => source.conditions.map((condition, partition) => ({ partition, bytes: 0, condition })),
  read,
  beginWrite,
  write,
};
