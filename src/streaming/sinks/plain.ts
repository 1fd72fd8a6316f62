import { Options } from "../../documents/options.ts";
import { invariant } from "../../errors/error.ts";
import { showString } from "../../session/show.ts";
import type { Destination, Sink } from "./sink.ts";

const RULE = "-".repeat(43);

export const noopSink = ({ workspace }: Destination): Sink => ({
  description: "noop-table",
  countsRows: true,
  add: (_, rows) => workspace.drain(rows),
});

/** Prints on the server's standard output. */
export function consoleSink({ request, columns, workspace }: Destination): Sink {
  const { session, operation, settings } = workspace;
  const options = new Options(request.options);
  const count = options.integer("numRows", 20);
  const truncate = options.flag("truncate", true) ? 20 : 0;
  return {
    description: `ConsoleTable[numRows=${count}, truncate=${truncate > 0}]`,
    countsRows: true,
    async add(batchId, rows) {
      const child = await workspace.keep(rows);
      const first = await session.rows(
        { kind: "limit", child, offset: 0, count: count + 1, output: child.output },
        operation,
      );
      const table = showString(columns, first, { count, truncate, settings, sparkMajor: session.config.sparkMajor });
      process.stdout.write(`${RULE}\nBatch: ${batchId}\n${RULE}\n${table}\n`);
    },
  };
}

export function foreachBatchSink({ request: { foreachBatch }, workspace }: Destination): Sink {
  invariant(foreachBatch, "a function for foreachBatch");
  return {
    description: "ForeachBatchSink",
    countsRows: false,
    add: async (batchId, rows) => foreachBatch.handle(await workspace.keep(rows), batchId, workspace.operation.signal),
    close: () => foreachBatch.close(),
  };
}
