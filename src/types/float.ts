import { type Digits, javaDigits } from "./float-digits.ts";

// Floats as text, the way the JVM under Spark prints and reads them.

/** The digits that Java prints for a positive, finite number. */
export function shortestDigits(value: number, kind: "float" | "double"): Digits {
  const quick = kind === "double" ? quickDouble(value) : quickFloat(value);
  if (quick === undefined) return javaDigits(value, kind);
  const point = quick.indexOf(".");
  const all = quick.replace(".", "");
  const significant = all.replace(/^0+/, "");
  return {
    digits: significant.replace(/0+$/, ""),
    exponent: (point < 0 ? quick.length : point) - 1 - (all.length - significant.length),
  };
}

// For a double of everyday size, or a float that few digits name, JavaScript finds the same ones much faster.

function quickDouble(value: number): string | undefined {
  return value >= 1e-3 && value < 1e15 ? String(value) : undefined;
}

function quickFloat(value: number): string | undefined {
  if (!(value >= 1e-3 && value < 1e6)) return undefined;
  const rounded = Number(value.toPrecision(6));
  return Math.fround(rounded) === value ? String(rounded) : undefined;
}

function format(value: number, kind: "float" | "double"): string {
  if (value === 0) return Object.is(value, -0) ? "-0.0" : "0.0";
  if (!Number.isFinite(value)) return String(value);
  if (value < 0) return `-${format(-value, kind)}`;
  const quick = value >= 1e7 ? undefined : kind === "double" ? quickDouble(value) : quickFloat(value);
  if (quick !== undefined) return quick.includes(".") ? quick : `${quick}.0`;
  const { digits, exponent } = shortestDigits(value, kind);
  if (exponent < -3 || exponent >= 7) return `${digits[0]}.${digits.slice(1) || "0"}E${exponent}`;
  if (exponent < 0) return `0.${"0".repeat(-exponent - 1)}${digits}`;
  return `${digits.slice(0, exponent + 1).padEnd(exponent + 1, "0")}.${digits.slice(exponent + 1) || "0"}`;
}

/** As `Double.toString`: `1.0`, `1.0E10`, `NaN`, `-Infinity`. */
export const formatDouble = (value: number): string => format(value, "double");

/** As `Float.toString`. */
export const formatFloat = (value: number): string => format(value, "float");

const DECIMAL_FLOAT = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)[fFdD]?$/;
const HEX_FLOAT = /^([+-]?)0[xX](?=\.?[\da-fA-F])([\da-fA-F]*)(?:\.([\da-fA-F]*))?[pP]([+-]?\d+)[fFdD]?$/;
const NAMED_FLOAT = /^[+-]?(?:NaN|Infinity)$/;

/** As `Double.parseDouble`, without its trimming; `undefined` where that would throw. */
export function parseJavaDouble(text: string): number | undefined {
  const decimal = DECIMAL_FLOAT.exec(text);
  if (decimal) return Number(decimal[1]);
  if (NAMED_FLOAT.test(text)) return Number(text);
  const hex = HEX_FLOAT.exec(text);
  if (!hex) return undefined;
  const [, sign, whole, fraction = "", exponent] = hex;
  const mantissa = Number(BigInt(`0x${whole}${fraction}`));
  const shift = Number(exponent) - 4 * fraction.length;
  // In two steps, as the power alone may be out of range.
  const magnitude = mantissa === 0 ? 0 : mantissa * 2 ** Math.ceil(shift / 2) * 2 ** Math.floor(shift / 2);
  return sign === "-" ? -magnitude : magnitude;
}

/** As `Float.parseFloat`, without its trimming. */
export function parseJavaFloat(text: string): number | undefined {
  const double = parseJavaDouble(text);
  if (double === undefined) return undefined;
  const decimal = /^[+-]?(\d*)\.?(\d*)(?:[eE]([+-]?\d+))?[fFdD]?$/.exec(text);
  if (!decimal) return Math.fround(double);
  const [, whole, fraction, exponent = "0"] = decimal;
  return nearestFloat(double, () => [BigInt(whole + fraction), Number(exponent) - fraction.length]);
}

/**
 * The float nearest to a number, given the double nearest to it. Rounding twice goes wrong only when that double lies
 * midway between two floats, and then the exact magnitude, `digits * 10^exponent`, decides.
 */
export function nearestFloat(double: number, exact: () => readonly [digits: bigint, exponent: number]): number {
  const rounded = Math.fround(double);
  if (rounded === double || !Number.isFinite(rounded)) return rounded;
  const other = 2 * double - rounded;
  if (Math.fround(other) !== other) return rounded;
  const [digits, exponent] = exact();
  const midpoint = BigInt(Math.abs(double) * 2 ** 150);
  const power = 10n ** BigInt(Math.abs(exponent));
  const excess = exponent < 0 ? (digits << 150n) - midpoint * power : ((digits * power) << 150n) - midpoint;
  if (excess === 0n) return rounded;
  return excess > 0n === Math.abs(other) > Math.abs(rounded) ? other : rounded;
}
