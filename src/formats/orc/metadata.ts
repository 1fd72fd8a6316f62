import type { Message } from "./protobuf.ts";

// The messages of an ORC file that Piezo uses. The numbers are the specification's.

export const MAGIC = "ORC";

/** In the order of their numbers. */
export const KINDS = [
  "boolean",
  "byte",
  "short",
  "int",
  "long",
  "float",
  "double",
  "string",
  "binary",
  "timestamp",
  "array",
  "map",
  "struct",
  "union",
  "decimal",
  "date",
  "varchar",
  "char",
  "instant",
] as const;

export const STREAM = { present: 0, data: 1, length: 2, dictionary: 3, secondary: 5 } as const;
export const ENCODING = { direct: 0, dictionary: 1, direct2: 2, dictionary2: 3 } as const;
export const CALENDAR = { hybrid: 1, proleptic: 2 } as const;

/** The first writers whose statistics of these types are right. */
export const WRITER_VERSION = { strings: 1, timestamps: 6, decimals: 7, current: 9 } as const;

export const POSTSCRIPT = {
  footerLength: [1, "uint"],
  codec: [2, "uint"],
  blockSize: [3, "uint"],
  version: [4, "uint", "repeated"],
  metadataLength: [5, "uint"],
  writerVersion: [6, "uint"],
  magic: [8000, "string"],
} as const;

const bounds = <Kind extends string>(kind: Kind) => ({ least: [1, kind], greatest: [2, kind] }) as const;

const STATISTICS = {
  count: [1, "uint"],
  integers: [2, bounds("sint")],
  doubles: [3, { ...bounds("double"), sum: [3, "double"] }],
  strings: [4, { ...bounds("bytes"), bytes: [3, "sint"] }],
  decimals: [6, bounds("string")],
  dates: [7, bounds("sint")],
  binaries: [8, { bytes: [1, "sint"] }],
  /** The writer's wall clock, in milliseconds. */
  timestamps: [9, { least: [3, "sint"], greatest: [4, "sint"] }],
  hasNull: [10, "bool"],
} as const;

const TYPE = {
  kind: [1, "uint"],
  children: [2, "uint", "repeated"],
  names: [3, "string", "repeated"],
  length: [4, "uint"],
  precision: [5, "uint"],
  scale: [6, "uint"],
  attributes: [7, { key: [1, "string"], value: [2, "string"] }, "repeated"],
} as const;

const STRIPE = {
  offset: [1, "uint"],
  indexLength: [2, "uint"],
  dataLength: [3, "uint"],
  footerLength: [4, "uint"],
  rowCount: [5, "uint"],
} as const;

export const FOOTER = {
  headerLength: [1, "uint"],
  contentLength: [2, "uint"],
  stripes: [3, STRIPE, "repeated"],
  types: [4, TYPE, "repeated"],
  properties: [5, { key: [1, "string"], value: [2, "string"] }, "repeated"],
  rowCount: [6, "uint"],
  statistics: [7, STATISTICS, "repeated"],
  rowIndexStride: [8, "uint"],
  encryption: [10, { variants: [3, "bytes", "repeated"] }],
  calendar: [11, "uint"],
  software: [12, "string"],
} as const;

export const METADATA = { stripes: [1, { columns: [1, STATISTICS, "repeated"] }, "repeated"] } as const;

const STREAM_ENTRY = { kind: [1, "uint"], column: [2, "uint"], length: [3, "uint"] } as const;
const COLUMN_ENCODING = { kind: [1, "uint"], dictionarySize: [2, "uint"] } as const;

export const STRIPE_FOOTER = {
  streams: [1, STREAM_ENTRY, "repeated"],
  encodings: [2, COLUMN_ENCODING, "repeated"],
  timeZone: [3, "string"],
} as const;

export type Statistics = Message<typeof STATISTICS>;
export type TypeEntry = Message<typeof TYPE>;
export type StripeEntry = Required<Message<typeof STRIPE>>;
export type ColumnEncoding = Message<typeof COLUMN_ENCODING>;
