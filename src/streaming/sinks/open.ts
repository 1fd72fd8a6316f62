import { analysisError, notSupported, unsupportedOperationError } from "../../errors/error.ts";
import { providerOf } from "../../executor/tables.ts";
import type { Session } from "../../session/session.ts";
import type { StreamRequest } from "../request.ts";
import { memorySink } from "./memory.ts";
import { consoleSink, foreachBatchSink, noopSink } from "./plain.ts";
import type { Destination, Sink } from "./sink.ts";

const PLAIN: Readonly<Record<string, (destination: Destination) => Sink | Promise<Sink>>> = {
  memory: memorySink,
  console: consoleSink,
  noop: noopSink,
  foreachbatch: foreachBatchSink,
  foreach: async (destination) => (await import("./python.ts")).foreachSink(destination),
};

/** In lower case. A table that exists has its own. */
export function formatOf(request: StreamRequest, { config, catalog }: Session): string {
  if (request.foreachBatch) return "foreachbatch";
  if (request.foreach) return "foreach";
  const table = request.table && catalog.stored(catalog.qualify(request.table, config.settings));
  return (request.format ?? (table?.kind === "table" ? table.format : config.settings.defaultFormat)).toLowerCase();
}

/** The others promise their rows exactly once, which takes a checkpoint. */
export const mayLackCheckpoint = (format: string): boolean => Object.hasOwn(PLAIN, format);

export async function openSink(format: string, destination: Destination): Promise<Sink> {
  const { request, owner } = destination;
  if (Object.hasOwn(PLAIN, format)) {
    if (request.table) throw analysisError("_LEGACY_ERROR_TEMP_1196", `A table cannot have the format ${format}.`);
    if (request.partitionBy.length > 0 && format !== "console" && format !== "noop") {
      throw analysisError("_LEGACY_ERROR_TEMP_1197", `The sink ${format} cannot be partitioned.`);
    }
    return PLAIN[format](destination);
  }
  if (format === "kafka" && !owner.pythonSources.has(format)) throw notSupported("streams to kafka");
  const provider = providerOf(format);
  if (provider === "jdbc") {
    throw unsupportedOperationError("_LEGACY_ERROR_TEMP_2049", "A stream cannot write to jdbc. Use foreachBatch.");
  }
  if (provider === "delta") return (await import("./delta.ts")).deltaSink(destination);
  if (provider === "python") return (await import("./python.ts")).pythonSink(format, destination);
  return (await import("./files.ts")).fileSink(format, destination);
}
