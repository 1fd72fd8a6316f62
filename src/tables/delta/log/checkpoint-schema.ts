import {
  arrayType,
  BOOLEAN,
  type DataType,
  type Field,
  field,
  INT,
  LONG,
  mapType,
  STRING,
  structType,
} from "../../../types/data-type.ts";

const struct = (members: Readonly<Record<string, DataType>>) =>
  structType(Object.entries(members).map(([name, type]) => field(name, type)));

const TEXTS = arrayType(STRING);
const TEXT_MAP = mapType(STRING, STRING);

const DELETION_VECTOR = struct({
  storageType: STRING,
  pathOrInlineDv: STRING,
  offset: INT,
  sizeInBytes: INT,
  cardinality: LONG,
});

const FILE = {
  path: STRING,
  partitionValues: TEXT_MAP,
  size: LONG,
  dataChange: BOOLEAN,
  deletionVector: DELETION_VECTOR,
  baseRowId: LONG,
  defaultRowCommitVersion: LONG,
};

const ADD = { ...FILE, modificationTime: LONG, tags: TEXT_MAP, clusteringProvider: STRING, stats: STRING };

const COLUMNS = {
  txn: struct({ appId: STRING, version: LONG, lastUpdated: LONG }),
  add: struct(ADD),
  remove: struct({ ...FILE, deletionTimestamp: LONG, extendedFileMetadata: BOOLEAN }),
  metaData: struct({
    id: STRING,
    name: STRING,
    description: STRING,
    format: struct({ provider: STRING, options: TEXT_MAP }),
    schemaString: STRING,
    partitionColumns: TEXTS,
    configuration: TEXT_MAP,
    createdTime: LONG,
  }),
  protocol: struct({ minReaderVersion: INT, minWriterVersion: INT, readerFeatures: TEXTS, writerFeatures: TEXTS }),
  domainMetadata: struct({ domain: STRING, configuration: STRING, removed: BOOLEAN }),
};

const SIDECAR = struct({ path: STRING, sizeInBytes: LONG, modificationTime: LONG });

export const CLASSIC_FIELDS: readonly Field[] = struct(COLUMNS).fields;

export const V2_FIELDS: readonly Field[] = struct({
  ...COLUMNS,
  checkpointMetadata: struct({ version: LONG }),
  sidecar: SIDECAR,
}).fields;

/** A table may keep its statistics only as a struct, of which the count of rows is needed. */
export const READ_FIELDS: readonly Field[] = struct({
  ...COLUMNS,
  add: struct({ ...ADD, stats_parsed: struct({ numRecords: LONG }) }),
  sidecar: SIDECAR,
}).fields;
