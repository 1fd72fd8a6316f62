import { basename } from "node:path";
import type { Options } from "../documents/options.ts";
import type { DataFile, FormatName } from "../plan/file-source.ts";
import { failOrSkip } from "./read-errors.ts";

const BY_EXTENSION: readonly (readonly [RegExp, FormatName])[] = [
  [/\.(parquet|parq|pq)$/, "parquet"],
  [/\.orc$/, "orc"],
  [/\.avro$/, "avro"],
  [/\.(json|jsonl|ndjson)(\.\w+)?$/, "json"],
  [/\.(csv|tsv|tab|psv)(\.\w+)?$/, "csv"],
  [/\.xml(\.\w+)?$/, "xml"],
];

/** By the name of the first file that has anything in it, or else by its first bytes. */
export async function detectFormat(files: readonly DataFile[], options: Options): Promise<FormatName> {
  const file = files.find(({ size }) => size > 0) ?? files[0];
  if (!file) return "parquet";
  const named = BY_EXTENSION.find(([pattern]) => pattern.test(basename(file.path).toLowerCase()));
  if (named) return named[1];
  const { headOf } = await import("./text/compression.ts");
  const head = await headOf(file).catch((error: unknown) => failOrSkip(error, file.path, options));
  const start = head?.toString("latin1", 0, 256).replaceAll("\0", "") ?? "";
  if (start.startsWith("PAR1")) return "parquet";
  if (start.startsWith("Obj\x01")) return "avro";
  // A line of text may start with these letters too, but ORC's streams soon have a byte that text has not.
  if (start.startsWith("ORC") && head?.subarray(0, 256).some((byte) => byte < 9)) return "orc";
  return /^[\xef\xbb\xbf\xfe\xff\s]*(\{|\[\s*\{)/.test(start) ? "json" : "csv";
}
