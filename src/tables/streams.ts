import { type LiveSource, notForStreams } from "../plan/streams.ts";
import type { Table } from "./table.ts";

function refuse(): never {
  throw notForStreams("A streaming DataFrame has no rows to give by itself. Run it with writeStream.start().");
}

/** A stream has its scans replaced in each micro-batch, so only a batch query gets here. */
export const streamTable: Table = { snapshot: refuse, plan: refuse, read: refuse, beginWrite: refuse, write: refuse };

export const liveTable: Table<LiveSource> = {
  ...streamTable,
  snapshot: refuse,
  plan: async ({ source }) => Array.from({ length: source.partitions }, (_, partition) => ({ partition, bytes: 0 })),
  async *read({ source, positions }, { partition }) {
    for await (const { length, columns } of source.rows.read(partition)) {
      yield { length, columns: positions.map((position) => columns[position]) };
    }
  },
};
