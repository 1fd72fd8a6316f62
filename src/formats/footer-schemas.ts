import type { Settings } from "../config/settings.ts";
import { sparkError } from "../errors/error.ts";
import type { DataFile } from "../plan/file-source.ts";
import { mapSideBySide } from "../storage/side-by-side.ts";
import { isText } from "../types/cast/rules.ts";
import { arrayType, type DataType, decimalType, type Field, mapType, structType } from "../types/data-type.ts";
import { equalTypes } from "../types/equality.ts";
import { quotedType, quoteIdentifier } from "../types/names.ts";
import { positionOfName } from "./column-names.ts";
import type { FormatContext, Inferred } from "./format.ts";
import { failOrSkip } from "./read-errors.ts";

const FOOTERS_AT_ONCE = 256;

/** For formats whose files each say what their columns are: those of the first file by name, or of all if it `merges`. */
export async function inferFromFooters(
  files: readonly DataFile[],
  merges: boolean,
  schemaOf: (file: DataFile) => Promise<Inferred | undefined>,
  { options, settings }: FormatContext,
  rankOf: (file: DataFile) => number = () => 0,
): Promise<Inferred | undefined> {
  const sorted = files
    .filter(({ size }) => size > 0)
    .sort((a, b) => rankOf(a) - rankOf(b) || (a.path < b.path ? -1 : 1));
  const unlessSkipped = (file: DataFile) =>
    schemaOf(file).catch((error: unknown) => failOrSkip(error, file.path, options));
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

function mergeFields(known: readonly Field[], added: readonly Field[], path: string, settings: Settings): Field[] {
  const mergeTypes = (a: DataType, b: DataType, name: string): DataType => {
    if (a.kind === "struct" && b.kind === "struct") return structType(mergeFields(a.fields, b.fields, path, settings));
    if (a.kind === "array" && b.kind === "array") return arrayType(mergeTypes(a.element, b.element, name));
    if (a.kind === "map" && b.kind === "map")
      return mapType(mergeTypes(a.key, b.key, name), mergeTypes(a.value, b.value, name));
    if (a.kind === "decimal" && b.kind === "decimal" && a.scale === b.scale) {
      return decimalType(Math.max(a.precision, b.precision), a.scale);
    }
    if (equalTypes(a, b) || (isText(a) && isText(b))) return a;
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
