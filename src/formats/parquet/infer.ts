import type { Settings } from "../../config/settings.ts";
import { isUserError, sparkError } from "../../errors/error.ts";
import type { DataFile } from "../../plan/file-source.ts";
import { mapSideBySide } from "../../storage/side-by-side.ts";
import {
  arrayType,
  type DataType,
  decimalType,
  type Field,
  mapType,
  type StructType,
  structType,
} from "../../types/data-type.ts";
import { equalTypes } from "../../types/equality.ts";
import { typeFromJson } from "../../types/json-schema.ts";
import { quotedType, quoteIdentifier } from "../../types/names.ts";
import { positionOfName } from "../column-names.ts";
import type { FormatContext, Inferred } from "../format.ts";
import { failOrSkip } from "../read-errors.ts";
import { ParquetFile } from "./file.ts";
import { SPARK_SCHEMA_KEY } from "./metadata.ts";
import { naturalType } from "./schema.ts";

const FOOTERS_AT_ONCE = 256;

/** The columns of the first file by name, or with `mergeSchema` those of all. */
export async function inferParquetSchema(
  files: readonly DataFile[],
  { options, settings }: FormatContext,
): Promise<Inferred | undefined> {
  const merges = options.flag("mergeSchema", options.flag("detect") || settings.parquetMergeSchema);
  const sorted = files.filter(({ size }) => size > 0).sort((a, b) => (a.path < b.path ? -1 : 1));
  const unlessSkipped = (file: DataFile) =>
    schemaOf(file, settings).catch((error: unknown) => failOrSkip(error, file.path, options));
  const step = merges ? FOOTERS_AT_ONCE : 1;
  let merged: Inferred | undefined;
  for (let start = 0; start < sorted.length; start += step) {
    for (const [i, own] of (await mapSideBySide(sorted.slice(start, start + step), unlessSkipped)).entries()) {
      if (!own) continue;
      if (!merges) return own;
      const fields = mergeFields(merged?.fields ?? [], own.fields, sorted[start + i].path, settings);
      merged = { ...own, ...merged, fields };
    }
  }
  return merged;
}

async function schemaOf(stored: DataFile, settings: Settings): Promise<Inferred> {
  const file = await ParquetFile.open(stored);
  file.close();
  const { fields } =
    declaredSchema(file.properties.get(SPARK_SCHEMA_KEY)) ?? (naturalType(file.schema, settings) as StructType);
  const rows = file.footer.rowGroups.reduce((sum, { rowCount }) => sum + rowCount, 0);
  return { fields, bytesPerRow: rows > 0 ? stored.size / rows : undefined };
}

function declaredSchema(json: string | undefined): StructType | undefined {
  try {
    const type = json === undefined ? undefined : typeFromJson(json);
    return type?.kind === "struct" ? type : undefined;
  } catch (error) {
    // The first versions of Spark wrote it in another notation.
    if (isUserError(error)) return undefined;
    throw error;
  }
}

function mergeFields(known: readonly Field[], added: readonly Field[], path: string, settings: Settings): Field[] {
  const mergeTypes = (a: DataType, b: DataType, name: string): DataType => {
    if (a.kind === "struct" && b.kind === "struct") return structType(mergeFields(a.fields, b.fields, path, settings));
    if (a.kind === "array" && b.kind === "array") return arrayType(mergeTypes(a.element, b.element, name));
    if (a.kind === "map" && b.kind === "map")
      return mapType(mergeTypes(a.key, b.key, name), mergeTypes(a.value, b.value, name));
    if (a.kind === "decimal" && b.kind === "decimal" && a.scale === b.scale) {
      return decimalType(Math.max(a.precision, b.precision), a.scale);
    }
    if (equalTypes(a, b)) return a;
    throw sparkError(
      "CANNOT_MERGE_SCHEMAS",
      `The column ${quoteIdentifier(name)} is ${quotedType(b)} in ${path}, but ${quotedType(a)} in the files before it.`,
    );
  };
  const fields = [...known];
  for (const field of added) {
    const at = positionOfName(known, field.name, settings);
    if (at < 0) fields.push(field);
    else fields[at] = { ...known[at], type: mergeTypes(known[at].type, field.type, field.name) };
  }
  return fields;
}
