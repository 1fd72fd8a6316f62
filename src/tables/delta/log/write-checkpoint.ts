import { randomUUID } from "node:crypto";
import { BATCH_ROWS } from "../../../columns/batch.ts";
import { vectorOf } from "../../../columns/values.ts";
import { SPARK_4_DEFAULTS } from "../../../config/settings.ts";
import { Options } from "../../../documents/options.ts";
import { parquetWriter } from "../../../formats/parquet/write.ts";
import { isRemote } from "../../../storage/paths.ts";
import type { DataType } from "../../../types/data-type.ts";
import type { Value } from "../../../types/value.ts";
import { durationProperty, textProperty } from "../properties.ts";
import { hasFeature } from "../protocol.ts";
import { CLASSIC_FIELDS, V2_FIELDS } from "./checkpoint-schema.ts";
import { LAST_CHECKPOINT, type LogFolder } from "./folder.ts";
import { versionPrefix } from "./listing.ts";
import type { TableState } from "./replay.ts";

type Json = Readonly<Record<string, unknown>>;

function cellOf(json: unknown, type: DataType): Value {
  if (json === undefined || json === null) return null;
  if (type.kind === "struct") return type.fields.map((member) => cellOf((json as Json)[member.name], member.type));
  if (type.kind === "map") return { keys: Object.keys(json), values: Object.values(json).map(asText) };
  return type.kind === "long" ? BigInt(json as number) : (json as Value);
}

const asText = (value: unknown): Value => (value === null ? null : String(value));

function actionsOf({ protocol, metadata, files, tombstones, transactions, domains }: TableState): Json[] {
  const oldest = Date.now() - durationProperty(metadata, "delta.deletedFileRetentionDuration");
  const recent = [...tombstones.values()].filter(({ deletionTimestamp = 0 }) => deletionTimestamp > oldest);
  return [
    { protocol },
    { metaData: metadata },
    ...Array.from(transactions.values(), (txn) => ({ txn })),
    ...Array.from(domains.values(), (domainMetadata) => ({ domainMetadata })),
    ...Array.from(files.values(), (add) => ({ add: { ...add, dataChange: false } })),
    ...recent.map((remove) => ({ remove: { ...remove, dataChange: false } })),
  ];
}

/** Writes a checkpoint as one Parquet file, and then points `_last_checkpoint` at it. */
export async function writeCheckpoint(folder: LogFolder, state: TableState): Promise<void> {
  const { version, metadata, protocol } = state;
  const isV2 = hasFeature(protocol, "v2Checkpoint") && textProperty(metadata, "delta.checkpointPolicy") === "v2";
  const fields = isV2 ? V2_FIELDS : CLASSIC_FIELDS;
  const actions: Json[] = isV2 ? [{ checkpointMetadata: { version } }, ...actionsOf(state)] : actionsOf(state);
  const encoder = (await parquetWriter(fields, { options: new Options(), settings: SPARK_4_DEFAULTS })).newFile();
  const chunks: Uint8Array[] = [];
  for (let start = 0; start < actions.length; start += BATCH_ROWS) {
    const some = actions.slice(start, start + BATCH_ROWS);
    const columns = fields.map(({ name, type }) =>
      vectorOf(
        some.map((action) => cellOf(action[name], type)),
        type,
      ),
    );
    chunks.push(...encoder.write({ length: some.length, columns }));
  }
  const bytes = Buffer.concat([...chunks, ...encoder.end()]);
  const name = `${versionPrefix(version)}.checkpoint${isV2 ? `.${randomUUID()}` : ""}.parquet`;
  if (!(await folder.store.putIfAbsent(folder.pathOf(name), bytes))) return;
  const v2Checkpoint = isV2 ? { path: name, sizeInBytes: bytes.length, modificationTime: Date.now() } : undefined;
  const pointer = { version, size: actions.length, sizeInBytes: bytes.length, numOfAddFiles: state.files.size };
  // Hadoop keeps a checksum beside a local file, and Spark would hold the new pointer to the old one's.
  if (!isRemote(folder.path)) await folder.store.delete([folder.pathOf(`.${LAST_CHECKPOINT}.crc`)]);
  const sink = await folder.store.create(folder.pathOf(LAST_CHECKPOINT));
  try {
    await sink.write([Buffer.from(`${JSON.stringify({ ...pointer, v2Checkpoint })}\n`)]);
    await sink.close();
  } catch (error) {
    await sink.abort();
    throw error;
  }
}
