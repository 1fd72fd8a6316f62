import type { Settings } from "../../config/settings.ts";
import { badOption, type Options } from "../../documents/options.ts";
import { analysisError } from "../../errors/error.ts";
import { nameKey } from "../../formats/column-names.ts";
import { type DataType, type Field, isNumeric } from "../../types/data-type.ts";
import { divideRounded, pow10 } from "../../types/decimal.ts";
import { simpleString } from "../../types/names.ts";
import { isInt64 } from "../../types/time/calendar.ts";
import { formatDate, formatTimestamp, formatTimestampNtz } from "../../types/time/format.ts";
import { parseDate, parseTimestamp, parseTimestampNtz } from "../../types/time/parse.ts";
import type { Dialect } from "./dialect.ts";
import { badRequest } from "./options.ts";

/** Each is a connection and a query of its own. */
const MOST_PARTITIONS = 100_000;

/** How the values of a partition column are counted. */
interface Axis {
  parse(text: string): bigint | number | undefined;
  sql(point: bigint): string;
}

/** A condition for each partition. The bounds place the cuts and leave no row out. None means one, for all rows. */
export function strideConditions(
  options: Options,
  fields: readonly Field[],
  dialect: Dialect,
  settings: Settings,
): string[] {
  const name = options.text("partitionColumn");
  if (name === undefined && !options.has("lowerBound", "upperBound")) return [];
  if (name === undefined || !["lowerBound", "upperBound", "numPartitions"].every((other) => options.has(other))) {
    throw badRequest("Give all of the options partitionColumn, lowerBound, upperBound and numPartitions, or none.");
  }
  if (options.has("query")) {
    throw badRequest("The option query cannot go with partitionColumn. Give the query as dbtable: (SELECT ...) AS q.");
  }
  const isNamed = (spelling: string): boolean => nameKey(spelling, settings) === nameKey(name, settings);
  const field = fields.find((field) => isNamed(field.name) || isNamed(dialect.quote(field.name)));
  if (!field) {
    const names = fields.map((field) => field.name).join(", ");
    throw analysisError("_LEGACY_ERROR_TEMP_1286", `The partitionColumn ${name} is not among the columns: ${names}.`);
  }
  const axis = axisOf(field.type, settings.timeZone);
  const bound = (option: string): bigint => {
    const text = options.text(option) ?? "";
    const point = axis.parse(text);
    if (point === undefined) throw badOption(option, text, isNumeric(field.type) ? "a whole number" : "a date or time");
    return BigInt(point);
  };
  const cuts = cutsBetween(bound("lowerBound"), bound("upperBound"), options.integer("numPartitions", 1)).map(axis.sql);
  if (cuts.length === 0) return [];
  const column = dialect.quote(field.name);
  return [
    `${column} < ${cuts[0]} OR ${column} IS NULL`,
    ...cuts.map((cut, i) => `${column} >= ${cut}${i + 1 < cuts.length ? ` AND ${column} < ${cuts[i + 1]}` : ""}`),
  ];
}

function axisOf(type: DataType, zone: string): Axis {
  if (isNumeric(type)) {
    return {
      parse: (text) => (/^[+-]?\d+$/.test(text) && isInt64(BigInt(text)) ? BigInt(text) : undefined),
      sql: String,
    };
  }
  if (type.kind === "date") return { parse: parseDate, sql: (days) => `'${formatDate(Number(days))}'` };
  if (type.kind === "timestampNtz") return { parse: parseTimestampNtz, sql: (at) => `'${formatTimestampNtz(at)}'` };
  if (type.kind === "timestamp") {
    return { parse: (text) => parseTimestamp(text, zone), sql: (at) => `'${formatTimestamp(at, zone)}'` };
  }
  const message = `The partitionColumn must hold numbers, dates or timestamps, not ${simpleString(type)}.`;
  throw analysisError("_LEGACY_ERROR_TEMP_1287", message);
}

/** A whole stride apart. What rounding the stride loses is shared between the first partition and the last. */
function cutsBetween(lower: bigint, upper: bigint, wanted: number): bigint[] {
  if (wanted <= 1 || lower === upper) return [];
  if (lower > upper) throw badRequest("The option lowerBound cannot be above upperBound.");
  const count = upper - lower < wanted ? upper - lower : BigInt(wanted);
  if (count > MOST_PARTITIONS) throw badOption("numPartitions", String(wanted), `at most ${MOST_PARTITIONS}`);
  const one = pow10(18);
  const share = (bound: bigint): bigint => divideRounded(bound * one, count, "halfEven");
  const precise = share(upper) - share(lower);
  const stride = precise / one;
  const start = lower + divideRounded((precise % one) * count, 2n * one);
  return Array.from({ length: Number(count) - 1 }, (_, i) => start + BigInt(i + 1) * stride);
}
