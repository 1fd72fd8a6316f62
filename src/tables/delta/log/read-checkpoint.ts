import { passingReaderOf } from "../../../columns/values.ts";
import type { Batch, StructVector, Vector } from "../../../columns/vector.ts";
import { SPARK_4_DEFAULTS } from "../../../config/settings.ts";
import { Options } from "../../../documents/options.ts";
import { PiezoError } from "../../../errors/error.ts";
import type { FileScan } from "../../../formats/format.ts";
import { ParquetFile } from "../../../formats/parquet/file.ts";
import type { Footer } from "../../../formats/parquet/metadata.ts";
import { readParquet } from "../../../formats/parquet/read.ts";
import type { Group } from "../../../formats/parquet/schema.ts";
import { chunkOf } from "../../../formats/parquet/statistics.ts";
import { failReading } from "../../../formats/read-errors.ts";
import type { FileSource } from "../../../plan/file-source.ts";
import type { StoredFile } from "../../../storage/store.ts";
import { storeOf } from "../../../storage/stores.ts";
import { type DataType, type Field, type StructType, structType } from "../../../types/data-type.ts";
import type { MapValue } from "../../../types/value.ts";
import type { Action, AddFile } from "../actions.ts";
import { damagedLog } from "../errors.ts";
import { checkedAction } from "./action-text.ts";
import { READ_FIELDS } from "./checkpoint-schema.ts";
import { pathOfUri } from "./file-uris.ts";
import type { LogFolder } from "./folder.ts";
import type { Checkpoint } from "./listing.ts";

type JsonReader = (row: number) => unknown;

const isAllNull = ({ validity }: Vector): boolean => validity !== undefined && !validity.includes(1);

const nothing: JsonReader = () => undefined;

/** For a struct's members, by name. Those that are NULL in every row are left out. */
function memberReaders({ children }: StructVector, { fields }: StructType): Record<string, JsonReader> {
  const present = fields.flatMap(({ name, type }, i) =>
    isAllNull(children[i]) ? [] : [[name, jsonReader(children[i], type, name)]],
  );
  return Object.fromEntries(present);
}

/** Gives a column's values as a commit's JSON would. */
function jsonReader(vector: Vector, type: DataType, name: string): JsonReader {
  if (type.kind === "struct") {
    const { validity } = vector;
    const members = Object.entries(memberReaders(vector as StructVector, type));
    return (row) =>
      validity?.[row] === 0 ? undefined : Object.fromEntries(members.map(([key, read]) => [key, read(row)]));
  }
  const read = passingReaderOf(vector, type);
  return (row) => {
    const value = read(row);
    if (value === null) return undefined;
    if (type.kind === "long" && name !== "version") return Number(value);
    if (type.kind !== "map") return value;
    const { keys, values } = value as MapValue;
    return keys.length === 0 ? {} : Object.fromEntries(keys.map((key, i) => [key, values[i]]));
  };
}

/** Most rows add a file, and objects of one shape are made several times as fast. */
function addReader(vector: StructVector, type: StructType): (row: number) => Action {
  const found = memberReaders(vector, type);
  const { path = nothing, partitionValues = nothing, size = nothing, modificationTime = nothing } = found;
  const { stats = nothing, stats_parsed: parsed = nothing, tags = nothing, deletionVector = nothing } = found;
  const { baseRowId = nothing, defaultRowCommitVersion = nothing, clusteringProvider = nothing } = found;
  return (row) => {
    const add = {
      path: path(row),
      partitionValues: partitionValues(row) ?? {},
      size: size(row),
      modificationTime: modificationTime(row),
      dataChange: false,
      stats: stats(row) ?? JSON.stringify(parsed(row)),
      tags: tags(row),
      deletionVector: deletionVector(row),
      baseRowId: baseRowId(row),
      defaultRowCommitVersion: defaultRowCommitVersion(row),
      clusteringProvider: clusteringProvider(row),
    };
    const isPlain = add.path !== undefined && add.size !== undefined && !add.deletionVector;
    return isPlain ? { add: add as AddFile } : checkedAction({ add });
  };
}

function actionReader(vector: Vector, { name, type }: Field): (row: number) => Action {
  if (name === "add") return addReader(vector as StructVector, type as StructType);
  const read = jsonReader(vector, type, name);
  return (row) => checkedAction({ [name]: read(row) });
}

function actionsOf({ columns, length }: Batch, fields: readonly Field[], path: string): Action[] {
  const actions: Action[] = [];
  try {
    for (const [i, column] of columns.entries()) {
      const { validity } = column;
      const read = actionReader(column, fields[i]);
      for (let row = 0; row < length; row++) if (validity?.[row] !== 0) actions.push(read(row));
    }
  } catch (error) {
    if (error instanceof PiezoError) throw error;
    throw damagedLog(path, `a row is no action: ${(error as Error).message}.`);
  }
  return actions;
}

/** The fields without those that the footer shows to be NULL throughout, as most are. An empty list counts as NULL there. */
function fieldsWithValues(fields: readonly Field[], group: Group, footer: Footer): Field[] {
  return fields.flatMap((field) => {
    const node = group.children.find(({ name }) => name === field.name);
    if (!node) return [];
    if (node.kind === "leaf") {
      const chunks = footer.rowGroups.map((rowGroup) => chunkOf(rowGroup, node));
      return chunks.every(({ statistics, entryCount }) => statistics?.nullCount === entryCount) ? [] : [field];
    }
    if (node.kind !== "group" || field.type.kind !== "struct") return [field];
    const members = fieldsWithValues(field.type.fields, node, footer);
    return members.some(({ type }) => type.kind !== "map") ? [{ ...field, type: structType(members) }] : [];
  });
}

async function* parquetActions(file: StoredFile): AsyncIterable<Action[]> {
  try {
    const opened = await ParquetFile.open(file);
    opened.close();
    const fields = fieldsWithValues(READ_FIELDS, opened.schema, opened.footer);
    const scan: FileScan = {
      fields,
      wanted: [...fields.keys()],
      filters: [],
      options: new Options(),
      settings: SPARK_4_DEFAULTS,
      source: {} as FileSource,
    };
    for await (const batch of readParquet({ ...file, partitionValues: [] }, scan))
      yield actionsOf(batch, fields, file.path);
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
