import { isUserError, notSupported } from "../../errors/error.ts";
import { caster } from "../../types/cast/caster.ts";
import { type Field, STRING } from "../../types/data-type.ts";
import { quotedType } from "../../types/names.ts";
import type { Value } from "../../types/value.ts";
import { parsePartitionFolder } from "../files/partition-names.ts";
import type { PartitionValues } from "./actions.ts";
import { damagedLog } from "./errors.ts";
import type { TableSchema } from "./schema.ts";

/** Gives a file's values in the order of the partition columns. A timestamp without a zone is in `timeZone`. */
export function partitionReader(
  { physicalFields, partitions }: TableSchema,
  timeZone: string,
): (texts: PartitionValues) => Value[] {
  const readers = partitions.map((position) => columnReader(physicalFields[position], timeZone));
  return (texts) => readers.map((read) => read(texts));
}

function columnReader({ name, type }: Field, timeZone: string): (texts: PartitionValues) => Value {
  const cast = caster(STRING, type, "ansi", timeZone);
  const known = new Map<string, Value>();
  return (texts) => {
    const text = Object.hasOwn(texts, name) ? texts[name] : null;
    if (text === null || text === "") return null;
    try {
      if (!known.has(text)) known.set(text, cast(String(text)));
      return known.get(text) ?? null;
    } catch (error) {
      if (!isUserError(error)) throw error;
      throw damagedLog(
        "a file's partition",
        `${name}=${text} is no ${quotedType(type)}.`,
        "DELTA_PARTITION_COLUMN_CAST_FAILED",
      );
    }
  };
}

/** The values of a file that was written below folders such as `day=2024-01-01/`, with timestamps in UTC. */
export function partitionValuesOf(path: string, fields: readonly Field[]): PartitionValues {
  const folders = path.split("/").slice(-1 - fields.length);
  return Object.fromEntries(
    fields.map(({ name, type }, i) => {
      const text = parsePartitionFolder(folders[i])?.value ?? null;
      if (text?.isWellFormed() === false) throw notSupported("a Delta partition whose value is not UTF-8 text");
      if (text === null || type.kind !== "timestamp") return [name, text];
      const [seconds, fraction = ""] = text.split(".");
      return [name, `${seconds.replace(" ", "T")}.${fraction.padEnd(6, "0")}Z`];
    }),
  );
}
