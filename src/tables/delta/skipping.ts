import { isUserError } from "../../errors/error.ts";
import { type ColumnRange, mayPass } from "../../formats/pruning.ts";
import type { ScanFilter } from "../../plan/table.ts";
import { caster } from "../../types/cast/caster.ts";
import { type DataType, type Field, isIntegral, STRING } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import { fileFilter, partitionAt } from "../files/blocks.ts";
import type { DeltaFile, DeltaSource } from "./source.ts";

type ByColumn = Readonly<Record<string, unknown>> | undefined;

/** With each number as its text, so that longs and decimals keep their digits. */
interface Statistics {
  readonly numRecords?: string;
  readonly minValues?: ByColumn;
  readonly maxValues?: ByColumn;
  readonly nullCount?: ByColumn;
}

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** Statistics only save time, so those that cannot be read say nothing. */
function parseStatistics(text: string): Statistics {
  try {
    return JSON.parse(text.replace(STRING_OR_NUMBER, (token) => (token[0] === '"' ? token : `"${token}"`))) ?? {};
  } catch {
    return {};
  }
}

/**
 * Floating-point bounds may leave out NaN. Some writers give a decimal's as doubles, which hold 15 digits, and a string's
 * maximum as a plain prefix.
 */
const hasUsableBounds = (type: DataType): boolean =>
  isIntegral(type) ||
  (type.kind === "decimal" && type.precision <= 15) ||
  ["string", "date", "timestamp", "timestampNtz"].includes(type.kind);

function rangeReader({ name, type }: Field): (statistics: Statistics) => ColumnRange {
  const cast = hasUsableBounds(type) ? caster(STRING, type, "ansi", "UTC") : undefined;
  const boundsOf = (least: unknown, greatest: unknown): ColumnRange["bounds"] => {
    if (!cast || typeof least !== "string" || typeof greatest !== "string") return undefined;
    try {
      return [cast(least), raised(cast(greatest), type)];
    } catch (error) {
      if (isUserError(error)) return undefined;
      throw error;
    }
  };
  return ({ numRecords, minValues, maxValues, nullCount }) => {
    const nulls = nullCount?.[name];
    return {
      mayBeNull: nulls !== "0",
      mayBePresent: nulls === undefined || nulls !== numRecords,
      bounds: boundsOf(minValues?.[name], maxValues?.[name]),
    };
  };
}

/** The log cuts timestamps down to milliseconds, and long strings to a prefix. */
function raised(greatest: Value, { kind }: DataType): Value {
  if (kind === "string") return `${greatest}\u{10ffff}`;
  return kind === "timestamp" || kind === "timestampNtz" ? (greatest as bigint) + 1000n : greatest;
}

/** Says whether a file's partition values and statistics leave room for a row that passes the filters. */
export function deltaFileFilter(source: DeltaSource, filters: readonly ScanFilter[]): (file: DeltaFile) => boolean {
  const fitsPartition = fileFilter(source, filters);
  const tests = filters
    .filter(
      ({ position }) =>
        position < source.dataFields.length && partitionAt(source, position) < 0 && !source.charTypes?.has(position),
    )
    .map((filter) => {
      const column = source.dataFields[filter.position];
      const rangeIn = rangeReader(column);
      return (statistics: Statistics) => mayPass(filter, rangeIn(statistics), column.type);
    });
  return (file) => {
    if (!fitsPartition(file)) return false;
    if (tests.length === 0 || !file.stats) return true;
    const statistics = parseStatistics(file.stats);
    return tests.every((test) => test(statistics));
  };
}
