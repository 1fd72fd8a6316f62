import { passingReaderOf, vectorOf } from "../columns/values.ts";
import { type Conversion, castingKernel } from "../functions/kernels/cast.ts";
import type { Cast } from "../plan/expression.ts";
import { type Caster, caster } from "../types/cast/caster.ts";
import type { Value } from "../types/value.ts";

export function castKernel({ child: { type: from }, type: to, mode, timeZone }: Cast): Conversion {
  // Made on first use, since a time zone may be unknown in a branch that no row reaches.
  let made: Caster | undefined;
  const convert: Caster = (value) => {
    made ??= caster(from, to, mode, timeZone);
    return made(value);
  };
  const byValue: Conversion = (vector) => {
    const read = passingReaderOf(vector, from);
    const values = new Array<Value>(vector.length);
    for (let row = 0; row < vector.length; row++) {
      const value = read(row);
      values[row] = value === null ? null : convert(value);
    }
    return vectorOf(values, to);
  };
  return castingKernel(from, to, convert, timeZone) ?? byValue;
}
