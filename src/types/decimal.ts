import { arithmeticError, type PiezoError } from "../errors/error.ts";
import { type DataType, type DecimalType, decimalType, isIntegral, type NumericType } from "./data-type.ts";
import { shortestDigits } from "./float.ts";

// A decimal value is its unscaled bigint; the scale is in its type.

export const MAX_PRECISION = 38;
/** What Spark infers when it knows nothing of the values. */
export const SYSTEM_DECIMAL = decimalType(38, 18);
/** What DECIMAL with no parameters means. */
export const USER_DECIMAL = decimalType(10, 0);
const MIN_ADJUSTED_SCALE = 6;

/** A number with its own scale, which may be negative: `unscaled / 10^scale`. */
export interface Decimal {
  readonly unscaled: bigint;
  readonly scale: number;
}

const HOLDERS = {
  byte: decimalType(3, 0),
  short: decimalType(5, 0),
  int: decimalType(10, 0),
  long: decimalType(20, 0),
  float: decimalType(14, 7),
  double: decimalType(30, 15),
} as const;

/** The decimal type that Spark takes to stand for a numeric type. */
export const decimalTypeFor = (type: NumericType): DecimalType => (type.kind === "decimal" ? type : HOLDERS[type.kind]);

/** Whether every value of `type` is exactly a value of `holder`. */
export function decimalHolds(holder: DecimalType, type: DataType): boolean {
  if (type.kind !== "decimal" && !isIntegral(type)) return false;
  const { precision, scale } = decimalTypeFor(type);
  return holder.precision - holder.scale >= precision - scale && holder.scale >= scale;
}

/** Cuts each of precision and scale to the limit. */
export const boundedDecimal = (precision: number, scale: number): DecimalType =>
  decimalType(Math.min(precision, MAX_PRECISION), Math.min(scale, MAX_PRECISION));

/** Past the limit, gives up fraction digits for whole ones, but keeps six. The rule for arithmetic. */
export function adjustedDecimal(precision: number, scale: number): DecimalType {
  if (precision <= MAX_PRECISION) return decimalType(precision, scale);
  const wholeDigits = precision - scale;
  return decimalType(MAX_PRECISION, Math.max(MAX_PRECISION - wholeDigits, Math.min(scale, MIN_ADJUSTED_SCALE)));
}

/** The type for values of both. Past the limit, fraction digits go first. */
export function widerDecimal(a: DecimalType, b: DecimalType): DecimalType {
  const wholeDigits = Math.max(a.precision - a.scale, b.precision - b.scale);
  const scale = Math.max(0, Math.min(Math.max(a.scale, b.scale), MAX_PRECISION - wholeDigits));
  return decimalType(wholeDigits + scale, scale);
}

const CACHED_POWERS = 400;
const powers: bigint[] = [1n];

export function pow10(exponent: number): bigint {
  if (exponent >= CACHED_POWERS) return 10n ** BigInt(exponent);
  while (powers.length <= exponent) powers.push(powers[powers.length - 1] * 10n);
  return powers[exponent];
}

export const absolute = (value: bigint): bigint => (value < 0n ? -value : value);

export const digitCount = (value: bigint): number => absolute(value).toString().length;

export const fitsPrecision = (unscaled: bigint, precision: number): boolean => absolute(unscaled) < pow10(precision);

export type Rounding = "halfUp" | "halfEven" | "floor" | "ceiling" | "down";

export function divideRounded(dividend: bigint, divisor: bigint, rounding: Rounding = "halfUp"): bigint {
  const quotient = dividend / divisor;
  const remainder = dividend % divisor;
  if (remainder === 0n || rounding === "down") return quotient;
  const negative = dividend < 0n !== divisor < 0n;
  const outward = negative ? quotient - 1n : quotient + 1n;
  if (rounding === "floor") return negative ? outward : quotient;
  if (rounding === "ceiling") return negative ? quotient : outward;
  const pastHalf = 2n * absolute(remainder) - absolute(divisor);
  if (pastHalf === 0n && rounding === "halfEven") return quotient % 2n === 0n ? quotient : outward;
  return pastHalf >= 0n ? outward : quotient;
}

/** The unscaled value at another scale. */
export function rescale(unscaled: bigint, from: number, to: number, rounding: Rounding = "halfUp"): bigint {
  if (to >= from) return to === from ? unscaled : unscaled * pow10(to - from);
  // Users can ask for any scale, and every divisor above ten times the value rounds alike.
  const dropped = from - to < CACHED_POWERS ? from - to : Math.min(from - to, digitCount(unscaled) + 1);
  return divideRounded(unscaled, pow10(dropped), rounding);
}

/** The value in a decimal type, rounded half up; `undefined` if it has too many whole digits. */
export function fitDecimal(unscaled: bigint, scale: number, type: DecimalType): bigint | undefined {
  if (type.scale - scale > type.precision) return unscaled === 0n ? 0n : undefined;
  const fitted = rescale(unscaled, scale, type.scale);
  return fitsPrecision(fitted, type.precision) ? fitted : undefined;
}

export function decimalOverflow(value: string, { precision, scale }: DecimalType): PiezoError {
  return arithmeticError(
    "NUMERIC_VALUE_OUT_OF_RANGE.WITH_SUGGESTION",
    `${value} cannot be represented as Decimal(${precision}, ${scale}). Use a wider type, or turn spark.sql.ansi.enabled off to get NULL.`,
    { value, precision: String(precision), scale: String(scale), config: '"spark.sql.ansi.enabled"' },
  );
}

const DECIMAL_TEXT = /^([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?$/;

/** Reads what Java's `BigDecimal` reads: no spaces, and perhaps an exponent. */
export function parseDecimal(text: string): Decimal | undefined {
  const match = DECIMAL_TEXT.exec(text);
  if (!match) return undefined;
  const [, sign, whole, fraction = "", exponent = "0"] = match;
  const scale = fraction.length - Number(exponent);
  if (whole + fraction === "" || Math.abs(scale) >= 2 ** 31) return undefined;
  return { unscaled: BigInt(sign + whole + fraction), scale };
}

/** Without an exponent, and with every digit of the scale. */
export function formatDecimal(unscaled: bigint, scale: number): string {
  if (scale <= 0) return unscaled === 0n ? "0" : unscaled.toString() + "0".repeat(-scale);
  const digits = absolute(unscaled)
    .toString()
    .padStart(scale + 1, "0");
  return `${unscaled < 0n ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** As Java's `BigDecimal.toString`: with an exponent for a negative scale, or below a millionth. */
export function formatDecimalScientific(unscaled: bigint, scale: number): string {
  const digits = absolute(unscaled).toString();
  const exponent = digits.length - 1 - scale;
  if (scale >= 0 && exponent >= -6) return formatDecimal(unscaled, scale);
  const mantissa = digits.length > 1 ? `${digits[0]}.${digits.slice(1)}` : digits;
  return `${unscaled < 0n ? "-" : ""}${mantissa}E${exponent > 0 ? "+" : ""}${exponent}`;
}

const EXACT_POWERS = [
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
  1e21, 1e22,
];

/** The nearest double. */
export function decimalToNumber(unscaled: bigint, scale: number): number {
  const whole = Number(unscaled);
  // With both operands exact, the division rounds once.
  if (Number.isSafeInteger(whole) && scale >= 0 && scale < EXACT_POWERS.length) return whole / EXACT_POWERS[scale];
  return Number(`${unscaled}e${-scale}`);
}

/** A finite double as the digits that Java prints for it, which is how Spark converts one. */
export function decimalFromNumber(value: number): Decimal {
  if (value === 0) return { unscaled: 0n, scale: 0 };
  const { digits, exponent } = shortestDigits(Math.abs(value), "double");
  return { unscaled: value < 0 ? -BigInt(digits) : BigInt(digits), scale: digits.length - 1 - exponent };
}

/**
 * The whole number nearest to the printed digits of `value` times `10^scale`, where doubles can tell that; otherwise
 * `undefined`. A tie goes away from 0, or `toEven`.
 */
export function nearestUnscaled(value: number, scale: number, toEven = false): number | undefined {
  const product = scale < 0 ? value / EXACT_POWERS[-scale] : value * EXACT_POWERS[scale];
  const nearest = Math.round(product);
  const doubt = 4 * Number.EPSILON * Math.abs(product);
  if (0.5 - Math.abs(product - nearest) > doubt) return nearest + 0;
  const below = Math.floor(Math.abs(product));
  if (!(below < 1e13 && scale >= 0 && scale < EXACT_POWERS.length - 1)) return undefined;
  // With so few digits, the double nearest to the half prints as the half, and any other on its own side of it.
  const half = (10 * below + 5) / EXACT_POWERS[scale + 1];
  const goesUp = Math.abs(value) > half || (Math.abs(value) === half && !(toEven && below % 2 === 0));
  return Math.sign(value) * (below + +goesUp) + 0;
}

/** The double nearest to `unscaled / 10^scale`, for a result of `nearestUnscaled`. */
export const fromUnscaled = (unscaled: number, scale: number): number =>
  scale < 0 ? unscaled * EXACT_POWERS[-scale] : unscaled / EXACT_POWERS[scale];
