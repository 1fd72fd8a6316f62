import { isUserError } from "../../errors/error.ts";
import type { IntervalValue } from "../value.ts";
import {
  isInt32,
  isInt64,
  MICROS_PER_HOUR,
  MICROS_PER_MILLI,
  MICROS_PER_MINUTE,
  MICROS_PER_SECOND,
} from "./calendar.ts";
import { fractionText } from "./format.ts";
import { intervalFormatError } from "./interval.ts";
import { nanosOfFraction, trimBlanks } from "./parse.ts";

// The text of calendar intervals: amounts and units, such as "1 years 2 days 0.5 seconds".

const UNITS = new Map<string, readonly [part: keyof IntervalValue, size: bigint]>([
  ["year", ["months", 12n]],
  ["month", ["months", 1n]],
  ["week", ["days", 7n]],
  ["day", ["days", 1n]],
  ["hour", ["micros", MICROS_PER_HOUR]],
  ["minute", ["micros", MICROS_PER_MINUTE]],
  ["second", ["micros", MICROS_PER_SECOND]],
  ["millisecond", ["micros", MICROS_PER_MILLI]],
  ["microsecond", ["micros", 1n]],
]);

export function formatCalendarInterval({ months, days, micros }: IntervalValue): string {
  const seconds = micros % MICROS_PER_MINUTE;
  const size = Math.abs(Number(seconds));
  const amounts: [string, number | bigint | string][] = [
    ["years", Math.trunc(months / 12)],
    ["months", months % 12],
    ["days", days],
    ["hours", micros / MICROS_PER_HOUR],
    ["minutes", (micros % MICROS_PER_HOUR) / MICROS_PER_MINUTE],
    ["seconds", `${seconds < 0n ? "-" : ""}${Math.floor(size / 1e6)}${fractionText((size % 1e6) * 1000)}`],
  ];
  const present = amounts.filter(([, amount]) => Number(amount) !== 0);
  return present.map(([unit, amount]) => `${amount} ${unit}`).join(" ") || "0 seconds";
}

/** Throws INVALID_INTERVAL_FORMAT, with the reason that Spark gives. */
export function readCalendarInterval(text: string): IntervalValue {
  const fail = (reason: string, problem: string): Error => intervalFormatError(reason, text, problem);
  const words = trimBlanks(text).toLowerCase().split(/\s+/);
  if (words[0] === "interval") words.shift();
  else if (words[0].startsWith("interval")) throw fail("INVALID_PREFIX", `'${words[0]}' cannot start one`);
  if (!words[0]) throw fail("INPUT_IS_EMPTY", "it is empty");

  const total = { months: 0n, days: 0n, micros: 0n };
  for (let at = 0; at < words.length; ) {
    let amount = words[at++];
    if (!/^[\d.+-]/.test(amount)) throw fail("UNRECOGNIZED_NUMBER", `'${amount}' is not a number`);
    if (amount === "+" || amount === "-") {
      if (at === words.length) throw fail("MISSING_NUMBER", `a number must follow '${amount}'`);
      amount += words[at++];
    }
    const match = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?$/.exec(amount);
    if (!match) throw fail("INVALID_VALUE", `'${amount}' is not a number`);
    const [, sign, whole, fraction = ""] = match;
    if (!isInt64(BigInt(whole))) throw fail("ARITHMETIC_EXCEPTION", `${amount} is too large`);
    if (fraction.length > 9) throw fail("INVALID_PRECISION", `${amount} is finer than a nanosecond`);
    if (at === words.length) throw fail("MISSING_UNIT", `a unit must follow ${amount}`);
    const name = words[at++];
    const fractionMicros = BigInt(nanosOfFraction(fraction)) / 1000n;
    if (fractionMicros > 0n && !name.startsWith("s"))
      throw fail("INVALID_FRACTION", `'${name}' cannot have a fraction`);
    const unit = UNITS.get(name.replace(/s$/, ""));
    if (!unit) throw fail("INVALID_UNIT", `'${name}' is not a unit`);
    const [part, size] = unit;
    total[part] += (BigInt(whole) * size + fractionMicros) * (sign === "-" ? -1n : 1n);
    if (!(part === "micros" ? isInt64(total[part]) : isInt32(Number(total[part])))) {
      throw fail("ARITHMETIC_EXCEPTION", `${amount} ${name} is too large`);
    }
  }
  return { months: Number(total.months), days: Number(total.days), micros: total.micros };
}

/** `undefined` for text that is not an interval. */
export function parseCalendarInterval(text: string): IntervalValue | undefined {
  try {
    return readCalendarInterval(text);
  } catch (error) {
    if (isUserError(error)) return undefined;
    throw error;
  }
}
