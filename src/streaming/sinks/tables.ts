import type { TableEntry } from "../../catalog/entries.ts";
import { quotedName } from "../../catalog/errors.ts";
import { Options } from "../../documents/options.ts";
import { analysisError } from "../../errors/error.ts";
import { asTable } from "../../session/commands/context.ts";
import { declaredColumn } from "../../session/commands/create-table.ts";
import { runCommand } from "../../session/commands/run.ts";
import { asNullable } from "../../types/equality.ts";
import type { Destination } from "./sink.ts";

/** The table that `toTable` names. It is made if it does not exist. */
export async function tableFor(name: readonly string[], format: string, destination: Destination): Promise<TableEntry> {
  const { request, columns, workspace } = destination;
  const { catalog, settings } = workspace;
  if (!catalog.lookup(name, settings)) {
    const definition = {
      format,
      columns: columns.map((column) =>
        declaredColumn({ ...column, type: asNullable(column.type), nullable: true }, settings),
      ),
      partitionBy: request.partitionBy,
      clusterBy: request.clusterBy,
      location: new Options(request.options).text("path"),
      options: new Map(),
      properties: new Map(),
    };
    await runCommand(
      workspace.session,
      { kind: "createTable", name, definition, ifExists: "ignore" },
      workspace.operation,
    );
  }
  const table = asTable(catalog.require(name, settings), "toTable");
  if (table.format.toLowerCase() === format) return table;
  const message = `${quotedName(table.qualifier)} has the format ${table.format}, and the stream ${format}.`;
  throw analysisError("_LEGACY_ERROR_TEMP_1193", message);
}
