import { readerOf } from "../../../columns/values.ts";
import type { Batch, StructVector, Vector } from "../../../columns/vector.ts";
import { SPARK_4_DEFAULTS } from "../../../config/settings.ts";
import { Options } from "../../../documents/options.ts";
import type { FileScan } from "../../../formats/format.ts";
import { readParquet } from "../../../formats/parquet/read.ts";
import { failReading } from "../../../formats/read-errors.ts";
import type { FileSource } from "../../../plan/file-source.ts";
import type { StoredFile } from "../../../storage/store.ts";
import { storeOf } from "../../../storage/stores.ts";
import type { DataType } from "../../../types/data-type.ts";
import type { MapValue } from "../../../types/value.ts";
import type { Action } from "../actions.ts";
import { damagedLog } from "../errors.ts";
import { checkedAction } from "./action-text.ts";
import { READ_FIELDS } from "./checkpoint-schema.ts";
import { pathOfUri } from "./file-uris.ts";
import type { LogFolder } from "./folder.ts";
import type { Checkpoint } from "./listing.ts";

type JsonReader = (row: number) => unknown;

/** Gives a column's values as a commit's JSON would. */
function jsonReader(vector: Vector, type: DataType, name: string): JsonReader {
  const { validity } = vector;
  if (validity && !validity.includes(1)) return () => undefined;
  if (type.kind === "struct") {
    const { children } = vector as StructVector;
    const members = type.fields
      .map((member, i) => ({ name: member.name, vector: children[i], type: member.type }))
      .filter((member) => member.vector.validity?.includes(1) ?? true)
      .map((member) => ({ name: member.name, read: jsonReader(member.vector, member.type, member.name) }));
    return (row) => {
      if (validity?.[row] === 0) return undefined;
      const object: Record<string, unknown> = {};
      for (const member of members) object[member.name] = member.read(row);
      return object;
    };
  }
  const read = readerOf(vector, type);
  return (row) => {
    const value = read(row);
    if (value === null) return undefined;
    if (type.kind === "long" && name !== "version") return Number(value);
    if (type.kind !== "map") return value;
    const { keys, values } = value as MapValue;
    return Object.fromEntries(keys.map((key, i) => [key, values[i]]));
  };
}

function withCountAsStats({ stats_parsed: parsed, ...add }: Record<string, unknown>): Record<string, unknown> {
  return { ...add, stats: add.stats ?? JSON.stringify(parsed) };
}

function actionsOf({ columns, length }: Batch, path: string): Action[] {
  const actions: Action[] = [];
  for (const [i, { name, type }] of READ_FIELDS.entries()) {
    const read = jsonReader(columns[i], type, name);
    for (let row = 0; row < length; row++) {
      const body = read(row) as Record<string, unknown> | undefined;
      if (!body) continue;
      try {
        actions.push(checkedAction({ [name]: body.stats_parsed ? withCountAsStats(body) : body }));
      } catch (error) {
        throw damagedLog(path, `a row is no action: ${(error as Error).message}.`);
      }
    }
  }
  return actions;
}

async function* parquetActions(file: StoredFile): AsyncIterable<Action[]> {
  const scan: FileScan = {
    fields: READ_FIELDS,
    wanted: [...READ_FIELDS.keys()],
    filters: [],
    options: new Options(),
    settings: SPARK_4_DEFAULTS,
    source: {} as FileSource,
  };
  try {
    for await (const batch of readParquet({ ...file, partitionValues: [] }, scan)) yield actionsOf(batch, file.path);
  } catch (error) {
    failReading(error, file.path);
  }
}

async function sidecarFile(folder: LogFolder, uri: string): Promise<StoredFile> {
  const path = pathOfUri(uri, folder.pathOf("_sidecars"));
  const found = await (await storeOf(path, folder.storeSettings)).stat(path);
  if (!found) throw damagedLog(path, "this part of a checkpoint is missing.", "DELTA_MISSING_PART_FILES");
  return found;
}

/** All the actions of a checkpoint of any kind, in pieces. */
export async function* checkpointActions(folder: LogFolder, { names }: Checkpoint): AsyncIterable<Action[]> {
  for (const name of names) {
    const pieces = name.endsWith(".json") ? folder.actionsOfEach([name]) : parquetActions(await folder.stat(name));
    for await (const actions of pieces) {
      yield actions;
      for (const { sidecar } of actions) if (sidecar) yield* parquetActions(await sidecarFile(folder, sidecar.path));
    }
  }
}
