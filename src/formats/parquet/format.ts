import type { FileFormat } from "../format.ts";
import { inferParquetSchema } from "./infer.ts";
import { readParquet } from "./read.ts";
import { parquetWriter } from "./write.ts";

export const parquetFormat: FileFormat = {
  holds: (type) => type.kind !== "interval",
  inferSchema: inferParquetSchema,
  read: readParquet,
  writer: parquetWriter,
};
