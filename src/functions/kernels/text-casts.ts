import type { BytesVector, FixedVector, Vector } from "../../columns/vector.ts";
import type { Caster } from "../../types/cast/caster.ts";
import { isDateOrTimestamp, isExactNumeric } from "../../types/cast/rules.ts";
import type { DataType } from "../../types/data-type.ts";
import { type FixedLayout, fixedLayoutOf } from "../../types/time/fixed-layout.ts";
import { findZone } from "../../types/time/zone.ts";
import { EXACT_LIMIT, limitOf, scaleOf, wordsIn, writeExact } from "./exact.ts";
import { momentPrinter } from "./moment-printing.ts";
import { type PlainReader, plainDate, plainFraction, plainTimestamps } from "./plain-text.ts";
import { completed, numberPrinter, type PlainPrinter } from "./printing.ts";

// Casts between strings and the plainest spellings of numbers, dates and timestamps. Any other spelling is a hard row.

/** Fills `result`, and gives the hard rows. */
export type Loop = (source: Vector, result: Vector) => number[];

export function parsingLoop(to: DataType, timeZone: string): Loop | undefined {
  if (to.kind === "date") return readingLoop(plainDate);
  if (to.kind === "timestampNtz") return readingLoop(plainTimestamps(undefined));
  const zone = to.kind === "timestamp" && findZone(timeZone);
  if (zone) return readingLoop(plainTimestamps(zone));
  if (to.kind !== "double" && !isExactNumeric(to)) return undefined;
  return (source, result) => parseNumbers(source as BytesVector, result, to);
}

export const readingLoop =
  (read: PlainReader): Loop =>
  (source, result) => {
    const { data, offsets, length } = source as BytesVector;
    const { words, width } = wordsIn(result);
    const hardRows: number[] = [];
    for (let row = 0; row < length; row++) {
      const value = read(data, offsets[row], offsets[row + 1]);
      if (Math.abs(value) < EXACT_LIMIT) writeExact(words, width, row, value);
      else hardRows.push(row);
    }
    return hardRows;
  };

function parseNumbers({ data, offsets, length }: BytesVector, result: Vector, to: DataType): number[] {
  const hardRows: number[] = [];
  const doubles = to.kind === "double" ? (result as FixedVector<Float64Array>).values : undefined;
  const { words, width } = wordsIn(result);
  const [scale, limit] = doubles ? [-1, EXACT_LIMIT] : [scaleOf(to), limitOf(to)];
  for (let row = 0; row < length; row++) {
    const value = plainFraction(data, offsets[row], offsets[row + 1], scale);
    if (!(Math.abs(value) < limit)) hardRows.push(row);
    else if (doubles) doubles[row] = value;
    else writeExact(words, width, row, value);
  }
  return hardRows;
}

export function printingKernel(from: DataType, timeZone: string, perValue: Caster) {
  const print = isDateOrTimestamp(from) ? castMomentPrinter(from, timeZone) : numberPrinter(from);
  return print && completed(print, from, perValue);
}

function castMomentPrinter(type: DataType, timeZone: string): PlainPrinter | undefined {
  const trims = type.kind !== "date";
  const layout = fixedLayoutOf(trims ? "yyyy-MM-dd HH:mm:ss.SSSSSS" : "yyyy-MM-dd", false) as FixedLayout;
  const zone = type.kind === "timestamp" ? findZone(timeZone) : undefined;
  return type.kind === "timestamp" && !zone ? undefined : momentPrinter({ layout, type, zone, trims });
}
