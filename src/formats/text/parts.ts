import type { DataFile } from "../../plan/file-source.ts";
import type { FilePart, FileScan } from "../format.ts";
import { isCompressed } from "./compression.ts";

const PART_BYTES = 8 << 20;

/** A file can be cut only where any line feed ends a record. */
export function lineParts({ path, size }: DataFile, { options }: FileScan): FilePart[] | undefined {
  if (
    isCompressed(path) ||
    options.has("lineSep") ||
    ["multiLine", "wholetext", "detect"].some((name) => options.flag(name))
  )
    return undefined;
  return Array.from({ length: Math.ceil(size / PART_BYTES) }, (_, i) => {
    const range = { start: i * PART_BYTES, end: Math.min(size, (i + 1) * PART_BYTES) };
    return { range, bytes: range.end - range.start };
  });
}
