import { NARROW_DECIMAL_DIGITS, readerOf, vectorOf } from "../columns/values.ts";
import type { FixedValues, FixedVector, Vector } from "../columns/vector.ts";
import { WORD_RANGE, wordsOf } from "../columns/words.ts";
import type { Cast } from "../plan/expression.ts";
import { caster } from "../types/cast/caster.ts";
import { type DataType, type DecimalType, isIntegral } from "../types/data-type.ts";
import type { Value } from "../types/value.ts";

type Conversion = (vector: Vector) => Vector;

export function castKernel({ child: { type: from }, type: to, mode, timeZone }: Cast): Conversion {
  const fast = losslessConversion(from, to);
  if (fast) return fast;
  let convert: ((value: Value) => Value) | undefined;
  return (vector) => {
    convert ??= caster(from, to, mode, timeZone);
    const read = readerOf(vector, from);
    const values = new Array<Value>(vector.length);
    for (let row = 0; row < vector.length; row++) {
      const value = read(row);
      values[row] = value === null ? null : convert(value);
    }
    return vectorOf(values, to);
  };
}

const INTEGRAL_DIGITS = { byte: 3, short: 5, int: 10, long: 19 };

const unchanged: Conversion = (vector) => vector;

const onValues =
  <Values extends FixedValues>(convert: (values: Values) => FixedValues): Conversion =>
  (vector) => {
    const { length, validity, values } = vector as FixedVector<Values>;
    return { layout: "fixed", length, validity, values: convert(values) };
  };

/** The widening casts that coercion adds, which cannot fail and are the same in every mode. */
function losslessConversion(from: DataType, to: DataType): Conversion | undefined {
  if (from.kind === "float" && to.kind === "double") return unchanged;
  if (from.kind === "string" && (to.kind === "string" || to.kind === "binary")) return unchanged;
  if (from.kind === "decimal" && to.kind === "decimal") return decimalWidening(from, to);
  if (!isIntegral(from)) return undefined;
  const toLongs = from.kind === "long" ? unchanged : onValues(intsToLongs);
  if (to.kind === "long") return toLongs;
  if (to.kind === "double") {
    return from.kind === "long" ? onValues(longsToDoubles) : onValues((ints: Int32Array) => new Float64Array(ints));
  }
  if (to.kind === "decimal") {
    const widen = decimalWidening({ precision: INTEGRAL_DIGITS[from.kind], scale: 0 }, to);
    return widen && ((vector) => widen(toLongs(vector)));
  }
  return isIntegral(to) && INTEGRAL_DIGITS[from.kind] <= INTEGRAL_DIGITS[to.kind] ? unchanged : undefined;
}

function decimalWidening(from: Omit<DecimalType, "kind">, to: DecimalType): Conversion | undefined {
  const shift = to.scale - from.scale;
  if (shift < 0 || to.precision < from.precision + shift) return undefined;
  if (shift > 0 && from.precision + shift > NARROW_DECIMAL_DIGITS) return undefined;
  const rescale = shift ? onValues((values: BigInt64Array) => multiplied(values, 10n ** BigInt(shift))) : unchanged;
  return to.precision > NARROW_DECIMAL_DIGITS ? (vector) => asWide(rescale(vector)) : rescale;
}

function multiplied(values: BigInt64Array, factor: bigint): BigInt64Array {
  const products = new BigInt64Array(values.length);
  for (let row = 0; row < values.length; row++) products[row] = BigInt.asIntN(64, values[row] * factor);
  return products;
}

function asWide(vector: Vector): Vector {
  if (vector.layout === "wide") return vector;
  const { length, validity, values: narrow } = vector as FixedVector<BigInt64Array>;
  const values = new BigInt64Array(2 * length);
  const [source, target] = [wordsOf(narrow), wordsOf(values)];
  for (let row = 0; row < length; row++) {
    const high = source[2 * row + 1];
    target[4 * row] = source[2 * row];
    target[4 * row + 1] = high;
    target[4 * row + 2] = target[4 * row + 3] = high >> 31;
  }
  return { layout: "wide", length, validity, values };
}

function intsToLongs(ints: Int32Array): BigInt64Array {
  const longs = new BigInt64Array(ints.length);
  const words = wordsOf(longs);
  for (let row = 0; row < ints.length; row++) {
    words[2 * row] = ints[row];
    words[2 * row + 1] = ints[row] >> 31;
  }
  return longs;
}

function longsToDoubles(longs: BigInt64Array): Float64Array {
  const doubles = new Float64Array(longs.length);
  const words = wordsOf(longs);
  for (let row = 0; row < longs.length; row++) doubles[row] = words[2 * row + 1] * WORD_RANGE + (words[2 * row] >>> 0);
  return doubles;
}
