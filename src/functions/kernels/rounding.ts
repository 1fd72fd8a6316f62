import type { FixedVector } from "../../columns/vector.ts";
import { fromUnscaled, nearestUnscaled } from "../../types/decimal.ts";
import type { Implementation, Kernel } from "../declaration.ts";

/** Rounds doubles to the nearest. Only those near a half need their digits, and go to `perValue`. */
export function roundingKernel(places: number, perValue: Implementation): Kernel {
  const round = perValue as (value: number) => number;
  return ([vector], length) => {
    const { values: doubles, validity } = vector as FixedVector<Float64Array>;
    const values = new Float64Array(length);
    for (let row = 0; row < length; row++) {
      const unscaled = nearestUnscaled(doubles[row], places);
      values[row] = unscaled === undefined ? round(doubles[row]) : fromUnscaled(unscaled, places);
    }
    return { layout: "fixed", length, validity, values };
  };
}
