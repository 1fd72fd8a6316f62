import type { TableEntry } from "../../catalog/entries.ts";
import { quotedName } from "../../catalog/errors.ts";
import { analysisError } from "../../errors/error.ts";
import { positionOfName } from "../../formats/column-names.ts";
import { fittedText } from "../../functions/operators/assignment.ts";
import type { ColumnDefinition, PartitionSpec } from "../../plan/commands.ts";
import { partitionFolder } from "../../tables/files/partition-names.ts";
import { caster } from "../../types/cast/caster.ts";
import { STRING } from "../../types/data-type.ts";
import { withoutBoundedStrings } from "../../types/equality.ts";
import { textOf } from "../../types/text.ts";
import type { Value } from "../../types/value.ts";
import type { Context } from "./context.ts";

export interface PartitionValue {
  readonly column: ColumnDefinition;
  readonly value: Value;
  /** The value in its standard spelling. */
  readonly text: string | null;
}

const partitionColumns = ({ fields, partitionBy }: TableEntry): readonly ColumnDefinition[] =>
  fields.slice(fields.length - partitionBy.length);

export function missingPartition(table: TableEntry, what: string): Error {
  return analysisError("PARTITIONS_NOT_FOUND", `The table ${quotedName(table.qualifier)} has no partition ${what}.`);
}

/** The values that a PARTITION clause gives, in the order of the table's columns. */
export function partitionValues({ settings }: Context, table: TableEntry, spec: PartitionSpec): PartitionValue[] {
  const columns = partitionColumns(table);
  const given = new Map<ColumnDefinition, string | null | undefined>();
  for (const [name, text] of spec) {
    const column = columns[positionOfName(columns, name, settings)];
    if (!column) throw missingPartition(table, `column ${quotedName([name])}`);
    if (text === "")
      throw analysisError("INVALID_PARTITION_SPEC", `The value of the partition column ${name} is empty.`);
    given.set(column, text);
  }
  return columns.flatMap((column): PartitionValue[] => {
    const text = given.get(column);
    if (text === undefined) return [];
    if (text === null) return [{ column, value: null, text }];
    const type = withoutBoundedStrings(column.type);
    const value =
      column.type.kind === "char" || column.type.kind === "varchar"
        ? fittedText(text, column.type)
        : caster(
            STRING,
            type,
            settings.storeAssignmentPolicy === "LEGACY" ? "legacy" : "ansi",
            settings.timeZone,
          )(text);
    return [{ column, value, text: value === null ? null : textOf(type, settings.timeZone, "cast")(value) }];
  });
}

const foldersOf = (values: readonly PartitionValue[]): string[] =>
  values.map(({ column, text }) => partitionFolder(column.name, text));

/** The table's partitions that have these values. */
export function matchingPartitions(table: TableEntry, values: readonly PartitionValue[]): string[] {
  const wanted = foldersOf(values);
  return table.partitions.filter((path) => wanted.every((folder) => path.split("/").includes(folder)));
}

/** The folder for a clause that must name exactly one partition, which need not exist. */
export function partitionPath(context: Context, table: TableEntry, spec: PartitionSpec): string {
  const values = partitionValues(context, table, spec);
  if (values.length === table.partitionBy.length) return foldersOf(values).join("/");
  throw analysisError(
    "_LEGACY_ERROR_TEMP_1232",
    `Give a value for each partition column: ${table.partitionBy.join(", ")}.`,
  );
}

export function existingPartition(context: Context, table: TableEntry, spec: PartitionSpec): string {
  const path = partitionPath(context, table, spec);
  if (!table.partitions.includes(path)) throw missingPartition(table, path);
  return path;
}
