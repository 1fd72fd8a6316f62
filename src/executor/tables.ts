import { isFileFormat } from "../formats/registry.ts";
import { isDeltaFormat, type Provider } from "../plan/table.ts";
import type { Table } from "../tables/table.ts";

// The list is here, and not in tables/, so that a kind of table may use the executor's Python workers.

const LOADERS: Readonly<Record<Provider, () => Promise<Table>>> = {
  delta: async () => (await import("../tables/delta/table.ts")).deltaTable,
  files: async () => (await import("../tables/files/table.ts")).fileTable,
  jdbc: async () => (await import("../tables/jdbc/table.ts")).jdbcTable,
  live: async () => (await import("../tables/streams.ts")).liveTable,
  stream: async () => (await import("../tables/streams.ts")).streamTable,
  python: async () => (await import("./python/source/table.ts")).pythonTable,
};

/** By name in lower case, the formats that are not just files in a folder. */
const PROVIDERS = new Map<string, Provider>([
  ["jdbc", "jdbc"],
  ["org.apache.spark.sql.jdbc", "jdbc"],
  ["org.apache.spark.sql.execution.datasources.jdbc", "jdbc"],
]);

/** Any name that is not built in may be one that the client has registered. */
export const providerOf = (format: string): Provider =>
  PROVIDERS.get(format.toLowerCase()) ?? (isDeltaFormat(format) ? "delta" : isFileFormat(format) ? "files" : "python");

export const loadTable = (provider: Provider): Promise<Table> => LOADERS[provider]();
