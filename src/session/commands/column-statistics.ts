import type { ColumnStatistics, TableEntry } from "../../catalog/entries.ts";
import { quotedName } from "../../catalog/errors.ts";
import type { Settings } from "../../config/settings.ts";
import { analysisError } from "../../errors/error.ts";
import { positionOfName } from "../../formats/column-names.ts";
import { callTerm, literalTerm, nameTerm, type Term } from "../../plan/unresolved-expression.ts";
import { type DataType, type Field, INT, VOID } from "../../types/data-type.ts";
import { withoutBoundedStrings } from "../../types/equality.ts";
import { quotedType, quoteIdentifier } from "../../types/names.ts";
import { textOf } from "../../types/text.ts";
import { timestampFormatter, timestampNtzFormatter } from "../../types/time/pattern.ts";
import type { Value } from "../../types/value.ts";
import type { Context } from "./context.ts";

/** The bytes that Spark takes a value to have, for each type that has statistics. */
const SIZES: Partial<Record<DataType["kind"], number>> = {
  boolean: 1,
  byte: 1,
  short: 2,
  int: 4,
  long: 8,
  float: 4,
  double: 8,
  decimal: 8,
  date: 4,
  timestamp: 8,
  timestampNtz: 8,
  string: 20,
  binary: 100,
};
const LONG_DIGITS = 18;
const MOMENT_PATTERN = "yyyy-MM-dd HH:mm:ss.SSSSSS";

const isMoment = ({ kind }: DataType): boolean => kind === "timestamp" || kind === "timestampNtz";

/** The named columns, or with no names all of them. */
export function analyzedFields(table: TableEntry, names: readonly string[], settings: Settings): readonly Field[] {
  const fields = names.length === 0 ? table.fields : names.map((name) => fieldNamed(table, name, settings));
  const other = fields.find(({ type }) => SIZES[type.kind] === undefined);
  if (!other) return fields.map((field) => ({ ...field, type: withoutBoundedStrings(field.type) }));
  const columnName = quoteIdentifier(other.name);
  const columnType = quotedType(other.type);
  throw analysisError(
    "UNSUPPORTED_FEATURE.ANALYZE_UNSUPPORTED_COLUMN_TYPE",
    `The column ${columnName} is ${columnType}, which has no statistics.`,
    { columnName, columnType, tableName: quotedName(table.qualifier) },
  );
}

function fieldNamed({ fields, qualifier }: TableEntry, name: string, settings: Settings): Field {
  const found = fields[positionOfName(fields, name, settings)];
  if (found) return found;
  const colName = quoteIdentifier(name);
  throw analysisError("COLUMN_NOT_FOUND", `${quotedName(qualifier)} has no column ${colName}.`, { colName });
}

/** Reads the table once. */
export async function measure(
  { session, operation }: Context,
  table: TableEntry,
  fields: readonly Field[],
): Promise<{ readonly rows: number; readonly columns: readonly ColumnStatistics[] }> {
  const measures = fields.map(measuresOf);
  const items = [callTerm("count", literalTerm(INT, 1)), ...measures.flat()];
  const input = { kind: "table", name: table.qualifier } as const;
  const [[count, ...values]] = await session.rows(
    await session.analyze({ kind: "select", input, items }, operation),
    operation,
  );
  const rows = Number(count);
  return { rows, columns: fields.map((field, i) => statisticsOf(field, rows, values.splice(0, measures[i].length))) };
}

function measuresOf({ name, type }: Field): Term[] {
  const column = nameTerm(name);
  const none = literalTerm(VOID, null);
  const length = callTerm("length", column);
  const counts = [callTerm("count", column), callTerm("approx_count_distinct", column)];
  return type.kind === "string" || type.kind === "binary"
    ? [...counts, none, none, callTerm("avg", length), callTerm("max", length)]
    : [...counts, callTerm("min", column), callTerm("max", column), none, none];
}

function statisticsOf({ name, type }: Field, rows: number, values: readonly Value[]): ColumnStatistics {
  const [present, distinct, min, max, meanLength, maxLength] = values;
  const size = type.kind === "decimal" && type.precision > LONG_DIGITS ? 16 : SIZES[type.kind];
  const print = isMoment(type) ? String : textOf(type, "UTC", "cast");
  return {
    name,
    min: min === null ? undefined : print(min),
    max: max === null ? undefined : print(max),
    nulls: rows - Number(present),
    distinct: Math.min(Number(distinct), Number(present)),
    meanLength: Math.ceil(Number(meanLength ?? size)),
    maxLength: Number(maxLength ?? size),
  };
}

/** The rows that DESCRIBE EXTENDED adds for a column. */
export function statisticRows(known: ColumnStatistics | undefined, type: DataType, settings: Settings): string[][] {
  const bound = (text: string | undefined): string | undefined => {
    if (text === undefined || !isMoment(type)) return text;
    return type.kind === "timestamp"
      ? timestampFormatter(`${MOMENT_PATTERN} Z`, settings)(BigInt(text))
      : timestampNtzFormatter(MOMENT_PATTERN, settings)(BigInt(text));
  };
  return Object.entries({
    min: bound(known?.min),
    max: bound(known?.max),
    num_nulls: known?.nulls,
    distinct_count: known?.distinct,
    avg_col_len: known?.meanLength,
    max_col_len: known?.maxLength,
    histogram: undefined,
  }).map(([name, value]) => [name, String(value ?? "NULL")]);
}
