import type { Provider } from "../plan/table.ts";
import type { Table } from "../tables/table.ts";

// The list is here, and not in tables/, so that a kind of table may use the executor's Python workers.

const LOADERS: Readonly<Record<Provider, () => Promise<Table>>> = {
  files: async () => (await import("../tables/files/table.ts")).fileTable,
};

/** By name in lower case, the formats that are not just files in a folder. */
const PROVIDERS = new Map<string, Provider>([]);

export const providerOf = (format: string): Provider => PROVIDERS.get(format.toLowerCase()) ?? "files";

export const loadTable = (provider: Provider): Promise<Table> => LOADERS[provider]();
