import type { Relation } from "../../../plan/unresolved.ts";
import { type DataType, type Field, field, LONG, type StructType, structType } from "../../../types/data-type.ts";
import type { Value } from "../../../types/value.ts";
import { rows } from "../../commands/context.ts";

// Results that are built as plain objects. What an object lacks is NULL, or where NULL is not allowed, 0 or false.

type Json = Readonly<Record<string, unknown>>;

/** A name that ends in `!` is never NULL. */
export const recordType = (members: Readonly<Record<string, DataType>>): StructType =>
  structType(Object.entries(members).map(([name, type]) => field(name.replace("!", ""), type, !name.endsWith("!"))));

const cellsOf = (record: Json, fields: readonly Field[]): Value[] =>
  fields.map(({ name, type, nullable }) => cellOf(record[name] ?? (nullable ? null : 0), type));

/** Other writers put anything in a log, so a value of another kind than its column's is NULL. */
function cellOf(json: unknown, type: DataType): Value {
  if (json === null) return null;
  switch (type.kind) {
    case "struct":
      return typeof json === "object" ? cellsOf(json as Json, type.fields) : null;
    case "map":
      if (typeof json !== "object") return null;
      return { keys: Object.keys(json), values: Object.values(json).map((value) => cellOf(value, type.value)) };
    case "string":
      return typeof json === "string" ? json : JSON.stringify(json);
    case "boolean":
      return json === true || json === "true";
    case "long":
      return Number.isSafeInteger(json) ? BigInt(json as number) : null;
    case "timestamp":
      return Number.isSafeInteger(json) ? BigInt(json as number) * 1000n : null;
    default:
      return json as Value;
  }
}

/** Timestamps are given in milliseconds. */
export const recordRows = ({ fields }: StructType, records: readonly Json[]): Relation =>
  rows(
    fields,
    records.map((record) => cellsOf(record, fields)),
  );

const snakeCase = (name: string): string => name.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`);

/** A column for each of a commit's metrics, and one row if there was a commit. */
export const metricRows = (metrics: Readonly<Record<string, number>>, isCommitted = true): Relation =>
  rows(
    Object.keys(metrics).map((name) => field(snakeCase(name), LONG)),
    isCommitted ? [Object.values(metrics).map(BigInt)] : [],
  );
