import { dirname, relative, sep } from "node:path";
import type { Settings } from "../config/settings.ts";
import { openFiles } from "../formats/open.ts";
import { parsePartitionFolder } from "../formats/partition-names.ts";
import type { ColumnDefinition } from "../plan/commands.ts";
import type { DataFile, FileSource } from "../plan/file-source.ts";
import type { Options } from "../plan/unresolved.ts";
import { caster } from "../types/cast/caster.ts";
import { containsType, type Field, STRING } from "../types/data-type.ts";
import { withoutBoundedStrings } from "../types/equality.ts";
import { simpleString } from "../types/names.ts";
import type { TableEntry } from "./entries.ts";

export const DECLARED_TYPE_KEY = "__CHAR_VARCHAR_TYPE_STRING";

/** A column as a query sees it: what a type cannot say is in its metadata, under Spark's keys. */
export function columnField(column: ColumnDefinition): Field {
  const { name, type, nullable, comment } = column;
  const isBounded = containsType(type, ({ kind }) => kind === "char" || kind === "varchar");
  const metadata = JSON.stringify({
    ...(JSON.parse(column.metadata ?? "{}") as object),
    comment,
    CURRENT_DEFAULT: column.default,
    EXISTS_DEFAULT: column.default,
    [DECLARED_TYPE_KEY]: isBounded ? simpleString(type) : undefined,
  });
  return { name, type: withoutBoundedStrings(type), nullable, metadata: metadata === "{}" ? undefined : metadata };
}

/** Lists a table's files. `options` are those of this one read. */
export async function openTable(table: TableEntry, settings: Settings, options?: Options): Promise<FileSource> {
  const { format, location, partitionBy, elsewhere = [] } = table;
  const request = {
    format,
    schema: table.fields.map(columnField),
    options: new Map([...table.options, ...(options ?? [])]),
  };
  const opened = await openFiles({ ...request, paths: [location], table: { partitionBy } }, settings);
  const declared = table.fields.map(({ type }, position) => [position, type] as const);
  const charTypes = new Map(declared.filter(([, type]) => containsType(type, ({ kind }) => kind === "char")));
  const source = { ...opened, charTypes };
  if (partitionBy.length === 0) return source;
  const known = new Set(table.partitions);
  let files: DataFile[] = [];
  for (const { partition, location: folder } of elsewhere) {
    known.delete(partition);
    const partitionValues = partition.split("/").map((name, i) => {
      const read = caster(STRING, source.partitionFields[i].type, "ansi", settings.timeZone);
      return read(parsePartitionFolder(name)?.value ?? null);
    });
    const own = await openFiles(
      { ...request, schema: source.dataFields, paths: [folder], table: { partitionBy: [] } },
      settings,
    );
    files = files.concat(own.files.map((file) => ({ ...file, partitionValues })));
  }
  const partitionOf = (path: string): string =>
    relative(location, dirname(path)).split(sep).slice(0, partitionBy.length).join("/");
  return { ...source, files: source.files.filter((file) => known.has(partitionOf(file.path))).concat(files) };
}
