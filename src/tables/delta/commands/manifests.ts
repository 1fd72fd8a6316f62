import { basename } from "node:path";
import { illegalArgumentError, unsupportedOperationError } from "../../../errors/error.ts";
import { isWithin, joinPath, qualifiedPath } from "../../../storage/paths.ts";
import { partitionFolder } from "../../files/partition-names.ts";
import { LOG_FOLDER } from "../log/folder.ts";
import type { DeltaSnapshot } from "../snapshot.ts";
import { entriesWithin } from "./vacuum.ts";

const MANIFEST = "manifest";

function requireListable({ schema, files }: DeltaSnapshot, mode: string): void {
  if (mode.toLowerCase() !== "symlink_format_manifest") {
    const message = `GENERATE makes only a symlink_format_manifest, and no ${mode}.`;
    throw illegalArgumentError("DELTA_MODE_NOT_SUPPORTED", message);
  }
  if (schema.mapping !== "none") {
    const message = "A manifest cannot say how columns are mapped, and this table maps them.";
    throw unsupportedOperationError("DELTA_UNSUPPORTED_MANIFEST_GENERATION_WITH_COLUMN_MAPPING", message);
  }
  if (files.some(({ deletionVector }) => deletionVector)) {
    const message = "A manifest cannot say which rows are deleted. Run REORG TABLE ... APPLY (PURGE) first.";
    throw unsupportedOperationError("DELTA_UNSUPPORTED_GENERATE_WITH_DELETION_VECTORS", message);
  }
}

/** Lists each partition's files for the engines that read no Delta log. */
export async function writeManifests(snapshot: DeltaSnapshot, mode: string): Promise<void> {
  requireListable(snapshot, mode);
  const { log, schema } = snapshot;
  const root = joinPath(log.root, "_symlink_format_manifest");
  const columns = schema.partitions.map((position) => schema.fields[position].name);
  const manifests = new Map<string, string>(columns.length === 0 ? [[joinPath(root, MANIFEST), ""]] : []);
  for (const { path, partitionValues } of snapshot.files) {
    const folders = columns.map((column) => partitionFolder(column, partitionValues[column] ?? null));
    const manifest = joinPath(root, [...folders, MANIFEST].join("/"));
    manifests.set(manifest, `${manifests.get(manifest) ?? ""}${qualifiedPath(log.pathOf(path))}\n`);
  }
  for (const [path, text] of manifests) {
    const sink = await log.store.create(path);
    try {
      await sink.write([Buffer.from(text)]);
      await sink.close();
    } catch (error) {
      await sink.abort();
      throw error;
    }
  }
  const found = await entriesWithin(log, log.root, (name) => name === LOG_FOLDER);
  const isStale = (path: string): boolean =>
    isWithin(path, root) && basename(path) === MANIFEST && !manifests.has(path);
  await log.store.delete(found.flatMap(({ path, isFolder }) => (!isFolder && isStale(path) ? [path] : [])));
}
