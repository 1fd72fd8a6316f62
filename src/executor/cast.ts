import { passingReaderOf } from "../columns/values.ts";
import { vectorFrom } from "../columns/vector-builder.ts";
import { type Conversion, castingKernel } from "../functions/kernels/cast.ts";
import type { Cast } from "../plan/expression.ts";
import { type Caster, caster } from "../types/cast/caster.ts";

export function castKernel({ child: { type: from }, type: to, mode, timeZone }: Cast): Conversion {
  // Made on first use, since a time zone may be unknown in a branch that no row reaches.
  let made: Caster | undefined;
  const convert: Caster = (value) => {
    made ??= caster(from, to, mode, timeZone);
    return made(value);
  };
  const byValue: Conversion = (vector) => {
    const read = passingReaderOf(vector, from);
    return vectorFrom(vector.length, to, (row) => {
      const value = read(row);
      return value === null ? null : convert(value);
    });
  };
  return castingKernel(from, to, convert, timeZone) ?? byValue;
}
