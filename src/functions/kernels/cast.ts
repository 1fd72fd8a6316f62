import { NARROW_DECIMAL_DIGITS, passingReaderOf } from "../../columns/values.ts";
import type { FixedVector, Vector } from "../../columns/vector.ts";
import type { Caster } from "../../types/cast/caster.ts";
import { canUpCast, isExactNumeric, isTimestamp } from "../../types/cast/rules.ts";
import { type DataType, isIntegral } from "../../types/data-type.ts";
import { nearestUnscaled } from "../../types/decimal.ts";
import { sameShape } from "../../types/equality.ts";
import { UTC, zoneOf } from "../../types/time/zone.ts";
import { datesLoop } from "./clock.ts";
import {
  EXACT_LIMIT,
  exactVector,
  limitOf,
  readExact,
  roundedQuotient,
  scaleOf,
  settled,
  tenTo,
  type Words,
  wordsIn,
  writeExact,
} from "./exact.ts";
import { type Loop, parsingLoop, printingKernel } from "./text-casts.ts";

export type Conversion = (vector: Vector) => Vector;

/** The largest power of ten that a double holds exactly. */
const EXACT_DIGITS = 22;

/** A faster equal of `perValue`, for the casts that have one. */
export function castingKernel(
  from: DataType,
  to: DataType,
  perValue: Caster,
  timeZone = "UTC",
): Conversion | undefined {
  if (keepsBits(from, to)) return (vector) => vector;
  if (to.kind === "string") return printingKernel(from, timeZone, perValue);
  const loop = from.kind === "string" ? parsingLoop(to, timeZone) : loopOf(from, to, timeZone);
  return loop && converting(from, to, loop, perValue);
}

export function converting(from: DataType, to: DataType, loop: Loop, perValue: Caster): Conversion {
  return (vector) => {
    const { length, validity } = vector;
    const result: Vector =
      to.kind === "double"
        ? { layout: "fixed", length, validity, values: new Float64Array(length) }
        : exactVector(to, length, validity);
    const hardRows = loop(vector, result);
    if (!hardRows.length) return result;
    const read = passingReaderOf(vector, from);
    return settled(result, hardRows, (row) => perValue(read(row)));
  };
}

/** The 32-bit words that a value of an exact type takes. */
function widthOf(type: DataType): number {
  if (type.kind === "decimal") return type.precision > NARROW_DECIMAL_DIGITS ? 4 : 2;
  return type.kind === "long" ? 2 : 1;
}

function keepsBits(from: DataType, to: DataType): boolean {
  if (sameShape(from, to)) return true;
  if (from.kind === "float") return to.kind === "double";
  if (from.kind === "string") return to.kind === "binary";
  if (from.kind === "binary") return to.kind === "string";
  const exact = isExactNumeric(from) && isExactNumeric(to);
  return exact && widthOf(from) === widthOf(to) && scaleOf(from) === scaleOf(to) && canUpCast(from, to);
}

function loopOf(from: DataType, to: DataType, timeZone: string): Loop | undefined {
  if (isTimestamp(from) && to.kind === "date") return datesLoop(from.kind === "timestamp" ? zoneOf(timeZone) : UTC);
  if (isIntegral(from) && to.kind === "timestamp") return secondsLoop;
  const doublesIn = (vector: Vector) => (vector as FixedVector<Float64Array>).values;
  if (from.kind === "double" && isIntegral(to)) {
    return (source, result) => truncateDoubles(doublesIn(source), wordsIn(result), limitOf(to));
  }
  if (from.kind === "double" && to.kind === "decimal") {
    return (source, result) => roundDoubles(doublesIn(source), wordsIn(result), to.scale, limitOf(to));
  }
  if (!isExactNumeric(from)) return undefined;
  if (to.kind === "double" && scaleOf(from) <= EXACT_DIGITS) {
    return (source, result) => toDoubles(wordsIn(source), doublesIn(result), tenTo(scaleOf(from)));
  }
  if (!isExactNumeric(to)) return undefined;
  const shift = scaleOf(to) - scaleOf(from);
  if (shift === 0 && widthOf(from) === 1 && widthOf(to) === 2 && canUpCast(from, to))
    return (source, result) => widenInts(wordsIn(source).words, wordsIn(result).words);
  const rescaling = {
    factor: tenTo(Math.max(0, shift)),
    divisor: tenTo(Math.max(0, -shift)),
    rounds: to.kind === "decimal",
    limit: limitOf(to),
  };
  return (source, result) => rescale(wordsIn(source), wordsIn(result), source.length, rescaling);
}

function widenInts(ints: Int32Array, words: Int32Array): number[] {
  const length = words.length >> 1;
  // @unroll
  for (let row = 0; row < length; row++) {
    words[row << 1] = ints[row];
    words[(row << 1) + 1] = ints[row] >> 31;
  }
  return [];
}

interface Rescaling {
  readonly factor: number;
  readonly divisor: number;
  /** A decimal is rounded, and an integer is cut. */
  readonly rounds: boolean;
  readonly limit: number;
}

function rescale(source: Words, out: Words, length: number, { factor, divisor, rounds, limit }: Rescaling): number[] {
  const hardRows: number[] = [];
  for (let row = 0; row < length; row++) {
    const exact = readExact(source.words, source.width, row) * factor;
    const value = divisor === 1 ? exact : rounds ? roundedQuotient(exact, divisor) : Math.trunc(exact / divisor);
    if (Math.abs(exact) < EXACT_LIMIT && Math.abs(value) < limit) writeExact(out.words, out.width, row, value);
    else hardRows.push(row);
  }
  return hardRows;
}

const IN_MICROS: Rescaling = { factor: 1e6, divisor: 1, rounds: false, limit: EXACT_LIMIT };

/** From whole seconds to timestamps. */
export const secondsLoop: Loop = (source, result) =>
  rescale(wordsIn(source), wordsIn(result), source.length, IN_MICROS);

function toDoubles({ words, width }: Words, out: Float64Array, divisor: number): number[] {
  const hardRows: number[] = [];
  if (width === 1) intsToDoubles(words, out);
  if (width === 1 || (width === 2 && smallLongsToDoubles(words, out, divisor))) return hardRows;
  for (let row = 0; row < out.length; row++) {
    const exact = readExact(words, width, row);
    if (Math.abs(exact) < EXACT_LIMIT) out[row] = exact / divisor;
    else hardRows.push(row);
  }
  return hardRows;
}

function intsToDoubles(ints: Int32Array, out: Float64Array): void {
  // @unroll
  for (let row = 0; row < out.length; row++) out[row] = ints[row];
}

/** Says whether every value had only 32 bits. */
function smallLongsToDoubles(words: Int32Array, out: Float64Array, divisor: number): boolean {
  // @unroll
  for (let row = 0; row < out.length; row++) {
    const low = words[row << 1];
    if (words[(row << 1) + 1] !== low >> 31) return false;
    out[row] = low / divisor;
  }
  return true;
}

function truncateDoubles(doubles: Float64Array, out: Words, limit: number): number[] {
  const hardRows: number[] = [];
  const length = out.words.length / out.width;
  for (let row = 0; row < length; row++) {
    if (Math.abs(doubles[row]) < limit) writeExact(out.words, out.width, row, Math.trunc(doubles[row]));
    else hardRows.push(row);
  }
  return hardRows;
}

function roundDoubles(doubles: Float64Array, out: Words, scale: number, limit: number): number[] {
  const hardRows: number[] = [];
  const length = out.words.length / out.width;
  for (let row = 0; row < length; row++) {
    const unscaled = nearestUnscaled(doubles[row], scale);
    if (unscaled !== undefined && Math.abs(unscaled) < limit) writeExact(out.words, out.width, row, unscaled);
    else hardRows.push(row);
  }
  return hardRows;
}
