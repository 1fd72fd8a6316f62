import type { Struct } from "./thrift.ts";

// The parts of parquet.thrift that Piezo reads or writes.

export const PHYSICAL = { boolean: 0, int32: 1, int64: 2, int96: 3, float: 4, double: 5, bytes: 6, fixed: 7 } as const;
export const REPETITION = { required: 0, optional: 1, repeated: 2 } as const;
export const PAGE = { data: 0, dictionary: 2, dataV2: 3 } as const;

export const ENCODING = {
  plain: 0,
  plainDictionary: 2,
  runs: 3,
  bitPacked: 4,
  delta: 5,
  deltaLengths: 6,
  deltaPrefixes: 7,
  dictionary: 8,
  byteStreams: 9,
} as const;

/** The annotations from before logical types, which writers still add for old readers. */
export const CONVERTED = {
  utf8: 0,
  map: 1,
  mapKeyValue: 2,
  list: 3,
  enum: 4,
  decimal: 5,
  date: 6,
  timeMillis: 7,
  timeMicros: 8,
  timestampMillis: 9,
  timestampMicros: 10,
  uint8: 11,
  uint64: 14,
  int8: 15,
  int16: 16,
  int64: 18,
  json: 19,
  bson: 20,
  interval: 21,
} as const;

const MARK = { struct: {} } as const;

const TIME = {
  struct: {
    isAdjustedToUtc: [1, "bool", "required"],
    unit: [2, { struct: { millis: [1, MARK], micros: [2, MARK], nanos: [3, MARK] } }, "required"],
  },
} as const;

const LOGICAL_TYPE = {
  string: [1, MARK],
  map: [2, MARK],
  list: [3, MARK],
  enum: [4, MARK],
  decimal: [5, { struct: { scale: [1, "i32", "required"], precision: [2, "i32", "required"] } }],
  date: [6, MARK],
  time: [7, TIME],
  timestamp: [8, TIME],
  integer: [10, { struct: { bits: [1, "byte", "required"], isSigned: [2, "bool", "required"] } }],
  unknown: [11, MARK],
  json: [12, MARK],
  bson: [13, MARK],
  uuid: [14, MARK],
  float16: [15, MARK],
  variant: [16, { struct: { version: [1, "byte"] } }],
  geometry: [17, { struct: { crs: [1, "string"] } }],
  geography: [18, { struct: { crs: [1, "string"], algorithm: [2, "i32"] } }],
} as const;

const SCHEMA_ELEMENT = {
  physical: [1, "i32"],
  byteLength: [2, "i32"],
  repetition: [3, "i32"],
  name: [4, "string", "required"],
  childCount: [5, "i32"],
  converted: [6, "i32"],
  scale: [7, "i32"],
  precision: [8, "i32"],
  fieldId: [9, "i32"],
  logical: [10, { struct: LOGICAL_TYPE }],
} as const;

const STATISTICS = {
  /** These two were compared as signed bytes, which is right only for signed numbers. */
  signedGreatest: [1, "binary"],
  signedLeast: [2, "binary"],
  nullCount: [3, "i64"],
  greatest: [5, "binary"],
  least: [6, "binary"],
} as const;

const CHUNK = {
  physical: [1, "i32", "required"],
  encodings: [2, { list: "i32" }],
  path: [3, { list: "string" }],
  codec: [4, "i32", "required"],
  entryCount: [5, "i64", "required"],
  size: [6, "i64"],
  storedSize: [7, "i64", "required"],
  dataOffset: [9, "i64", "required"],
  dictionaryOffset: [11, "i64"],
  statistics: [12, { struct: STATISTICS }],
  /** For each kind of page and encoding. */
  pageCounts: [13, { list: { struct: { kind: [1, "i32"], encoding: [2, "i32"], count: [3, "i32"] } } }],
} as const;

const ROW_GROUP = {
  columns: [1, { list: { struct: { offset: [2, "i64"], chunk: [3, { struct: CHUNK }, "required"] } } }, "required"],
  size: [2, "i64"],
  rowCount: [3, "i64", "required"],
} as const;

export const FOOTER = {
  version: [1, "i32"],
  schema: [2, { list: { struct: SCHEMA_ELEMENT } }, "required"],
  rowCount: [3, "i64"],
  rowGroups: [4, { list: { struct: ROW_GROUP } }, "required"],
  properties: [5, { list: { struct: { key: [1, "string", "required"], value: [2, "string"] } } }],
  createdBy: [6, "string"],
  columnOrders: [7, { list: { struct: { byType: [1, MARK] } } }],
} as const;

const COUNTED = { entryCount: [1, "i32", "required"], encoding: [2, "i32", "required"] } as const;

const DATA_PAGE_V2 = {
  entryCount: [1, "i32", "required"],
  encoding: [4, "i32", "required"],
  definitionsSize: [5, "i32", "required"],
  repetitionsSize: [6, "i32", "required"],
  isCompressed: [7, "bool"],
} as const;

export const PAGE_HEADER = {
  kind: [1, "i32", "required"],
  size: [2, "i32", "required"],
  storedSize: [3, "i32", "required"],
  data: [5, { struct: { ...COUNTED, definitionEncoding: [3, "i32"], repetitionEncoding: [4, "i32"] } }],
  dictionary: [7, { struct: COUNTED }],
  dataV2: [8, { struct: DATA_PAGE_V2 }],
} as const;

export type LogicalType = Struct<typeof LOGICAL_TYPE>;
export type SchemaElement = Struct<typeof SCHEMA_ELEMENT>;
export type Statistics = Struct<typeof STATISTICS>;
export type Chunk = Struct<typeof CHUNK>;
export type RowGroup = Struct<typeof ROW_GROUP>;
export type Footer = Struct<typeof FOOTER>;
export type PageHeader = Struct<typeof PAGE_HEADER>;

export const MAGIC = "PAR1";
export const SPARK_SCHEMA_KEY = "org.apache.spark.sql.parquet.row.metadata";
export const SPARK_VERSION_KEY = "org.apache.spark.version";
