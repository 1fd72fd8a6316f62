import type { FileFormat } from "../format.ts";
import { inferParquetSchema } from "./infer.ts";
import { readParquet, rowGroupParts } from "./read.ts";
import { parquetWriter } from "./write.ts";

export const parquetFormat: FileFormat = {
  holds: (type) => type.kind !== "interval",
  inferSchema: inferParquetSchema,
  parts: rowGroupParts,
  read: readParquet,
  writer: parquetWriter,
};
