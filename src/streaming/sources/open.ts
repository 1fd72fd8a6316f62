import type { Plan } from "../../plan/resolved.ts";
import type { StreamSource } from "../../plan/streams.ts";
import { filesOf, hasFiles, type TableSource } from "../../plan/table.ts";
import { rewritten, sourcesIn } from "../../session/classic/run-time.ts";
import { laterVersions } from "../../session/snapshots.ts";
import type { Workspace } from "../workspace.ts";
import { FileStream } from "./files.ts";
import { RateBatchSource, RateSource } from "./rate.ts";
import type { Source } from "./source.ts";

export async function openSource(read: StreamSource, workspace: Workspace): Promise<Source> {
  if (!read.snapshot)
    return read.format === "rate" ? new RateSource(read, workspace) : new RateBatchSource(read, workspace);
  if (read.snapshot.provider === "python") return new (await import("./python.ts")).PythonStream(read, workspace);
  if (read.snapshot.provider === "delta") return (await import("./delta.ts")).DeltaStream.open(read, workspace);
  return new FileStream(read, workspace);
}

/** Scans that agree in this share one source, as the two sides of a self-join do. */
export const identityOf = ({ format, paths, options, fields }: StreamSource): string =>
  JSON.stringify([format, paths, [...options].sort(), fields]);

/** For the side of a query that is no stream. As on Spark, a Delta table is read anew, and a folder's files are not. */
export async function withTablesAsOfNow(plan: Plan): Promise<Plan> {
  const latest = new Map<TableSource, TableSource>();
  for (const source of sourcesIn(plan)) {
    const now = await laterVersions.get(source.fields)?.();
    if (now && hasFiles(source)) latest.set(source, { ...source, files: filesOf(now) });
  }
  if (latest.size === 0) return plan;
  return rewritten(plan, (node) =>
    node.kind === "scan" ? { ...node, source: latest.get(node.source) ?? node.source } : node,
  );
}
