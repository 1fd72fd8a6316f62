import { quotedName } from "../../../catalog/errors.ts";
import { Options } from "../../../documents/options.ts";
import { analysisError } from "../../../errors/error.ts";
import type { AsOf, NameOrPath } from "../../../plan/delta-commands.ts";
import { hasFiles } from "../../../plan/table.ts";
import { qualifiedPath } from "../../../storage/paths.ts";
import type { AddFile, DomainMetadata, Metadata } from "../../../tables/delta/actions.ts";
import { addedFiles, openParquetFolder, type ParquetFolder } from "../../../tables/delta/commands/parquet-files.ts";
import { deletionVectorPath } from "../../../tables/delta/deletion-vectors.ts";
import type { DeltaLog } from "../../../tables/delta/delta-log.ts";
import { absoluteUri } from "../../../tables/delta/log/file-uris.ts";
import { featuresOf } from "../../../tables/delta/protocol.ts";
import { snapshotAsOf } from "../../../tables/delta/time-travel.ts";
import { newMetadata } from "../../../tables/delta/transaction.ts";
import type { Context } from "../../commands/context.ts";
import { snapshotOf } from "../../snapshots.ts";
import { type DeltaTarget, findDeltaTable, openLog } from "../tables.ts";
import { isParquet, openParquetTable } from "./convert.ts";

/** What a shallow clone takes from a Delta table, or from Parquet files. */
export interface CloneSource {
  readonly name: string;
  readonly version?: number;
  readonly metadata: Metadata;
  readonly features: readonly string[];
  readonly domains: readonly DomainMetadata[];
  /** By their whole paths. */
  readonly files: readonly AddFile[];
}

function fromElsewhere(file: AddFile, log: DeltaLog): AddFile {
  const { baseRowId, defaultRowCommitVersion, deletionVector: vector, ...kept } = file;
  const vectorPath = vector && deletionVectorPath(vector, log.root);
  return {
    ...kept,
    path: absoluteUri(log.pathOf(file.path)),
    dataChange: true,
    deletionVector: vectorPath ? { ...vector, storageType: "p", pathOrInlineDv: absoluteUri(vectorPath) } : vector,
  };
}

export async function openCloneSource(context: Context, source: NameOrPath, asOf?: AsOf): Promise<CloneSource> {
  if ("path" in source) return deltaSource({ log: await openLog(context, source.path) }, asOf);
  const { name } = source;
  const found = await findDeltaTable(context, name);
  return found ? deltaSource(found, asOf) : parquetSource(await parquetFolderOf(context, name, asOf), name);
}

async function deltaSource({ log, entry }: DeltaTarget, asOf?: AsOf): Promise<CloneSource> {
  const moment = Object.entries(asOf ?? {}).map(([kind, value]) => [`${kind}AsOf`, String(value)] as const);
  const { version, metadata, protocol, state, files } = await snapshotAsOf(log, new Options(new Map(moment)));
  return {
    name: entry?.qualifier.join(".") ?? `delta.\`${qualifiedPath(log.root)}\``,
    version,
    metadata,
    features: featuresOf(protocol),
    domains: [...state.domains.values()],
    files: files.map((file) => fromElsewhere(file, log)),
  };
}

async function parquetFolderOf(context: Context, name: readonly string[], asOf?: AsOf): Promise<ParquetFolder> {
  const { catalog, settings } = context;
  const isPath = name.length === 2 && isParquet(name[0]) && !catalog.lookup(name, settings);
  const entry = isPath ? undefined : catalog.require(name, settings);
  if (asOf || (entry && !(entry.kind === "table" && isParquet(entry.format)))) {
    const message = `${quotedName(name)} cannot be cloned so: only a Delta table can, or Parquet files as they are now.`;
    throw analysisError("DELTA_CLONE_UNSUPPORTED_SOURCE", message);
  }
  if (entry?.kind === "table") return openParquetTable(context, entry);
  const log = await openLog(context, name[1]);
  const listed = await snapshotOf({ format: "parquet", paths: [log.root], options: new Map() }, log.context);
  return openParquetFolder(log, hasFiles(listed) ? listed.partitionFields : []);
}

async function parquetSource(folder: ParquetFolder, name: readonly string[]): Promise<CloneSource> {
  const { log, fields, partitionBy } = folder;
  const metadata = { ...newMetadata(log, fields, partitionBy), configuration: {} };
  const files = (await addedFiles(folder, metadata, false)).map((file) => fromElsewhere(file, log));
  return { name: name.join("."), metadata, features: [], domains: [], files };
}
