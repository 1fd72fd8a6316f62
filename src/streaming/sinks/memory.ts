import { analysisError } from "../../errors/error.ts";
import { OperationContext } from "../../executor/operation-context.ts";
import { plainField } from "../../session/commands/context.ts";
import { runCommand } from "../../session/commands/run.ts";
import { parseIdentifier } from "../../sql/parse.ts";
import { liveScan } from "../plans.ts";
import { StateTable } from "../state.ts";
import type { Destination, Sink } from "./sink.ts";

/** A temporary view under the query's name. It shows the latest rows to every frame on it, and outlives the stream. */
export async function memorySink({ request, columns, owner, workspace }: Destination): Promise<Sink> {
  if (request.name === undefined) throw analysisError("_LEGACY_ERROR_TEMP_1194", "The memory sink needs a queryName.");
  const table = new StateTable(columns, workspace);
  const plan = liveScan("memory", columns.map(plainField), 1, () => workspace.session.execute(table.read()));
  const view = { name: parseIdentifier(request.name), global: false, replace: true };
  await runCommand(
    owner,
    { kind: "createFrameView", ...view, query: { kind: "resolved", plan } },
    new OperationContext(),
  );
  return {
    description: "MemorySink",
    countsRows: true,
    add: (_, rows) => (request.outputMode === "complete" ? table.replace(rows) : table.append(rows)),
  };
}
