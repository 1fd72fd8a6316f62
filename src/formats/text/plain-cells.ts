import { holdsAt } from "../../columns/byte-ranges.ts";
import { asValidity } from "../../columns/rows.ts";
import { NARROW_DECIMAL_DIGITS } from "../../columns/values.ts";
import type { FixedValues, FixedVector } from "../../columns/vector.ts";
import { wordsOf } from "../../columns/words.ts";
import { namedFloats } from "../../documents/csv/convert.ts";
import { localeOf } from "../../documents/locale.ts";
import { timeZoneOf } from "../../documents/scalars.ts";
import { EXACT_LIMIT, exactVector, writeExact } from "../../functions/kernels/exact.ts";
import {
  layoutReader,
  type PlainReader,
  POWERS_OF_TEN,
  plainDate,
  plainFraction,
  plainInteger,
  plainTimestamps,
} from "../../functions/kernels/plain-text.ts";
import { type CellGrid, type CellRanges, readCells } from "../../kernels/cells.ts";
import { isDateOrTimestamp } from "../../types/cast/rules.ts";
import type { DataType } from "../../types/data-type.ts";
import { fixedLayoutOf } from "../../types/time/fixed-layout.ts";
import { zoneOf } from "../../types/time/zone.ts";
import type { Value } from "../../types/value.ts";
import type { FormatContext } from "../format.ts";

// The cells of a text file that can be read straight from their bytes.

/** The commonest kinds have names, so that one loop reads them all with no call. */
export type PlainKind = "int" | "long" | "double" | "decimal" | "date" | PlainReader;

const [TRUE, FALSE] = ["true", "false"].map((word) => Buffer.from(word));

const plainBoolean: PlainReader = (data, start, end) => {
  const word = end - start === TRUE.length ? TRUE : FALSE;
  return end - start === word.length && holdsAt(data, start, word) ? +(word === TRUE) : Number.NaN;
};

/** Which of the plain spellings the options leave as they are for this type. */
export function plainKindOf(type: DataType, context: FormatContext): PlainKind | undefined {
  const { kind } = type;
  if (isDateOrTimestamp(type)) return momentKindOf(type, context);
  if (kind === "boolean") return plainBoolean;
  if (kind === "double")
    return [...namedFloats(context.options).keys()].some((name) => /\d/.test(name)) ? undefined : kind;
  if (kind === "decimal" && localeOf(context.options) !== undefined) return undefined;
  return kind === "int" || kind === "long" || (kind === "decimal" && type.precision <= NARROW_DECIMAL_DIGITS)
    ? kind
    : undefined;
}

function momentKindOf({ kind }: DataType, context: FormatContext): PlainKind | undefined {
  if (context.settings.timeParserPolicy === "LEGACY") return undefined;
  const pattern = context.options.text(`${kind}Format`);
  const zone = kind === "timestamp" ? zoneOf(timeZoneOf(context)) : undefined;
  if (pattern === undefined) return kind === "date" ? kind : plainTimestamps(zone);
  const layout = fixedLayoutOf(pattern, true);
  return layout && layoutReader(layout, kind === "date", zone);
}

export function plainValue(kind: PlainKind, data: Uint8Array, start: number, end: number, scale = -1): number {
  if (typeof kind === "function") return kind(data, start, end);
  if (kind === "date") return plainDate(data, start, end);
  if (kind === "double" || kind === "decimal") return plainFraction(data, start, end, scale);
  const value = plainInteger(data, start, end);
  return kind === "long" || Math.abs(value) < 2 ** 31 ? value : Number.NaN;
}

/** Gives NULL for a misfit. */
type HardRowParser = (row: number) => Value;

const scaleFor = (type: DataType): number => (type.kind === "decimal" ? type.scale : -1);

const limitFor = (type: DataType): number =>
  type.kind === "decimal" ? Math.min(POWERS_OF_TEN[type.precision], EXACT_LIMIT) : EXACT_LIMIT;

/** As `plainVector`, if a kernel can read the cells. */
export function quickVector(
  kind: PlainKind,
  type: DataType,
  data: Buffer,
  cells: CellRanges | CellGrid,
  parse: HardRowParser,
): FixedVector | undefined {
  if (typeof kind !== "string") return undefined;
  const read = readCells(
    { kind, scale: scaleFor(type), limit: limitFor(type), powersOfTen: POWERS_OF_TEN },
    data,
    cells,
  );
  return read && withHardRows(read.values, read.validity, read.hardRows, parse);
}

/** The cells as a vector. `parse` gets the rows that are not plain. */
export function plainVector(
  kind: PlainKind,
  type: DataType,
  data: Buffer,
  cells: CellRanges,
  parse: HardRowParser,
): FixedVector {
  const quick = quickVector(kind, type, data, cells, parse);
  if (quick) return quick;
  const { starts, ends, validity } = cells;
  const numbers = new Float64Array(starts.length);
  const hardRows = readPlain(kind, data, starts, ends, validity, scaleFor(type), limitFor(type), numbers);
  return withHardRows(storedAs(type, numbers), validity, hardRows, parse);
}

function withHardRows(
  values: FixedValues,
  validity: Uint8Array,
  hardRows: Iterable<number>,
  parse: HardRowParser,
): FixedVector {
  for (const row of hardRows) {
    const parsed = parse(row);
    if (parsed === null) validity[row] = 0;
    else values[row] = parsed as number;
  }
  return { layout: "fixed", length: validity.length, validity: asValidity(validity), values };
}

/** Gives the rows that are not plain, or not below the limit. */
function readPlain(
  kind: PlainKind,
  data: Buffer,
  starts: Int32Array,
  ends: Int32Array,
  validity: Uint8Array,
  scale: number,
  limit: number,
  numbers: Float64Array,
): number[] {
  const hardRows: number[] = [];
  for (let row = 0; row < numbers.length; row++) {
    if (validity[row] === 0) continue;
    const value = plainValue(kind, data, starts[row], ends[row], scale);
    if (Math.abs(value) < limit) numbers[row] = value;
    else hardRows.push(row);
  }
  return hardRows;
}

function storedAs(type: DataType, numbers: Float64Array): FixedValues {
  if (type.kind === "double") return numbers;
  if (type.kind === "boolean") return new Uint8Array(numbers);
  const { values } = exactVector(type, numbers.length, undefined) as FixedVector;
  if (values instanceof BigInt64Array) storeLongs(numbers, wordsOf(values));
  else values.set(numbers);
  return values;
}

function storeLongs(numbers: Float64Array, words: Int32Array): void {
  // @unroll
  for (let row = 0; row < numbers.length; row++) writeExact(words, 2, row, numbers[row]);
}
