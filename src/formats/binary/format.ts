import { vectorOf } from "../../columns/values.ts";
import type { Vector } from "../../columns/vector.ts";
import { illegalArgumentError, unsupportedOperationError } from "../../errors/error.ts";
import type { DataFile } from "../../plan/file-source.ts";
import { qualifiedPath } from "../../storage/paths.ts";
import { openFile } from "../../storage/stores.ts";
import { BINARY, field, LONG, STRING, structType, TIMESTAMP } from "../../types/data-type.ts";
import { sameType } from "../../types/equality.ts";
import { ddlString } from "../../types/schema-text.ts";
import { MICROS_PER_MILLI } from "../../types/time/calendar.ts";
import type { FileBatch, FileFormat, FileScan } from "../format.ts";
import { asPlainBytes } from "../parquet/file.ts";
import { mayPass, rangeOfValue } from "../pruning.ts";
import { damagedFile } from "../read-errors.ts";

// Each file is one row. It is opened only if the query uses its content.

const FIELDS = [
  field("path", STRING),
  field("modificationTime", TIMESTAMP),
  field("length", LONG),
  field("content", BINARY),
];

async function contentOf(stored: DataFile, most: number): Promise<Vector> {
  const file = await openFile(stored);
  try {
    if (file.size > most)
      throw damagedFile(`It has ${file.size} bytes, and spark.sql.sources.binaryFile.maxLength allows ${most}.`);
    const data = asPlainBytes(await file.read(0, file.size));
    return { layout: "bytes", length: 1, validity: undefined, offsets: Int32Array.of(0, data.length), data };
  } finally {
    file.close();
  }
}

async function* readBinary(file: DataFile, { wanted, filters, settings }: FileScan): AsyncIterable<FileBatch> {
  const facts = [qualifiedPath(file.path), BigInt(file.modified) * MICROS_PER_MILLI, BigInt(file.size)];
  const known = filters.filter(({ position }) => position < facts.length);
  if (!known.every((filter) => mayPass(filter, rangeOfValue(facts[filter.position]), FIELDS[filter.position].type)))
    return;
  const columns = wanted.map((position) =>
    position < facts.length
      ? vectorOf([facts[position]], FIELDS[position].type)
      : contentOf(file, settings.binaryFileMaxLength),
  );
  yield { length: 1, columns: await Promise.all(columns) };
}

export const binaryFormat: FileFormat = {
  holds: () => true,
  bytesPerCell: 25_000,
  isSplittable: () => false,
  inferSchema: async () => ({ fields: FIELDS }),
  checkRead(fields, { settings }) {
    if (sameType(structType(fields), structType(FIELDS), settings.caseSensitive)) return;
    throw illegalArgumentError(
      "PIEZO_INVALID_SCHEMA",
      `The format binaryFile has only the schema ${ddlString(FIELDS)}.`,
    );
  },
  read: readBinary,
  async writer() {
    const condition = "UNSUPPORTED_FEATURE.WRITE_FOR_BINARY_SOURCE";
    throw unsupportedOperationError(condition, "The format binaryFile can only be read.");
  },
};
