import { timeZoneOf } from "../../documents/scalars.ts";
import { zoneOf } from "../../types/time/zone.ts";
import type { FileFormat } from "../format.ts";
import { inferParquetSchema } from "./infer.ts";
import { rowGroupParts } from "./parts.ts";
import { readParquet } from "./read.ts";
import { parquetWriter } from "./write.ts";

export const parquetFormat: FileFormat = {
  holds: (type) => type.kind !== "interval",
  holdsShapes: true,
  bytesPerCell: 3.5,
  numbersRows: true,
  isSplittable: () => true,
  checkOptions(direction, context) {
    context.options.flag("mergeSchema");
    if (direction === "read") zoneOf(timeZoneOf(context));
  },
  inferSchema: inferParquetSchema,
  parts: rowGroupParts,
  read: readParquet,
  writer: parquetWriter,
};
