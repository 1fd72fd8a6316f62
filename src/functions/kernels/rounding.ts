import type { FixedVector } from "../../columns/vector.ts";
import type { Caster } from "../../types/cast/caster.ts";
import { fromUnscaled, nearestUnscaled } from "../../types/decimal.ts";
import type { Implementation, Kernel, TypedInvocation } from "../declaration.ts";
import { converting } from "./cast.ts";
import { EXACT_LIMIT, readExact, scaleOf, tenTo, type Words, wordsIn, writeExact } from "./exact.ts";

/** Rounds doubles to the nearest. Those that need their digits go to `perValue`. */
export function roundingKernel(places: number, toEven: boolean, perValue: Implementation): Kernel {
  const round = perValue as (value: number) => number;
  return ([vector], length) => {
    const { values: doubles, validity } = vector as FixedVector<Float64Array>;
    const values = new Float64Array(length);
    for (let row = 0; row < length; row++) {
      const unscaled = nearestUnscaled(doubles[row], places, toEven);
      values[row] = unscaled === undefined ? round(doubles[row]) : fromUnscaled(unscaled, places);
    }
    return { layout: "fixed", length, validity, values };
  };
}

/** `floor` of a double or a decimal, or with a `sign` of -1 `ceil`. */
export function wholeKernel(
  { args: [{ type: from }], type }: TypedInvocation,
  sign: number,
  perValue: Implementation,
): Kernel {
  if (from.kind === "long") return ([vector]) => vector;
  const convert = converting(
    from,
    type,
    (source, result) =>
      from.kind === "double"
        ? floorDoubles((source as FixedVector<Float64Array>).values, sign, wordsIn(result), source.length)
        : floorDecimals(wordsIn(source), tenTo(scaleOf(from)), sign, wordsIn(result), source.length),
    perValue as Caster,
  );
  return ([vector]) => convert(vector);
}

function floorDoubles(doubles: Float64Array, sign: number, { words, width }: Words, length: number): number[] {
  const hardRows: number[] = [];
  for (let row = 0; row < length; row++) {
    if (Math.abs(doubles[row]) < EXACT_LIMIT) writeExact(words, width, row, sign * Math.floor(sign * doubles[row]));
    else hardRows.push(row);
  }
  return hardRows;
}

/** With an exact dividend, the quotient is never rounded to a whole number that it is not. */
function floorDecimals(source: Words, divisor: number, sign: number, out: Words, length: number): number[] {
  const hardRows: number[] = [];
  for (let row = 0; row < length; row++) {
    const unscaled = readExact(source.words, source.width, row);
    if (Math.abs(unscaled) < EXACT_LIMIT)
      writeExact(out.words, out.width, row, sign * Math.floor((sign * unscaled) / divisor));
    else hardRows.push(row);
  }
  return hardRows;
}
