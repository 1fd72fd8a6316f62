import { wordsOf } from "../../columns/words.ts";
import { notSupported } from "../../errors/error.ts";
import { EXACT_LIMIT, readExact, writeExact } from "../../functions/kernels/exact.ts";
import { fitsLong } from "../../types/integers.ts";
import { daysOf, floorDiv, MICROS_PER_SECOND, SECONDS_PER_DAY } from "../../types/time/calendar.ts";
import { sameClockInGregorian, sameClockInJulian } from "../../types/time/julian.ts";
import { findZone, MICROS_AT_1900, offsetBefore1900, type Zone } from "../../types/time/zone.ts";
import { damaged } from "./compression.ts";

// A timestamp is the seconds since 2015 began in the writer's zone, and nanoseconds. A reader in another zone keeps the
// wall clock. For Spark both zones are the machine's, whatever the session's is, and values pass through Java's old
// calendar.

const LOCAL_EPOCH = daysOf(2015, 1, 1) * SECONDS_PER_DAY;
const SECONDS_AT_1900 = Number(MICROS_AT_1900 / MICROS_PER_SECOND);
const EXACT_SECONDS = Math.floor(EXACT_LIMIT / 1e6) - 1;
const MOST_SECONDS = 2 ** 63 / 1e6;

/** By the three lowest bits of stored nanoseconds, which count the zeros that were left off. */
const NANO_UNITS = [1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8];

const epochIn = (zone: Zone): number => LOCAL_EPOCH - zone.offsetOfLocal(LOCAL_EPOCH);

const oldOffset = (zone: Zone, seconds: number): number =>
  seconds < SECONDS_AT_1900 ? offsetBefore1900(zone) : zone.offsetAtSecond(seconds);

export function writerZone(id: string): Zone {
  const zone = findZone(id);
  if (!zone) throw notSupported(`ORC files that were written in the time zone ${id}`);
  return zone;
}

export interface Clocks {
  readonly writer: Zone;
  readonly reader: Zone;
  /** The zone by which old values are rebased. */
  readonly machine: Zone;
  readonly isProleptic: boolean;
}

function onSameClock(seconds: number, writer: Zone, reader: Zone): number {
  const local = seconds + oldOffset(writer, seconds);
  return local - oldOffset(reader, local - oldOffset(reader, seconds));
}

function rebased(micros: bigint, { machine, isProleptic }: Clocks): bigint {
  if (micros >= MICROS_AT_1900) return micros;
  if (!isProleptic) return sameClockInGregorian(micros, machine.id);
  const offset = offsetBefore1900(machine);
  return machine.toInstant(micros + BigInt(offset) * MICROS_PER_SECOND, offset);
}

export function decodeTimestamps(stored: BigInt64Array, nanoseconds: BigInt64Array, clocks: Clocks): BigInt64Array {
  const { writer, reader } = clocks;
  const epoch = epochIn(writer);
  const isMoved = writer.id !== reader.id;
  const words = wordsOf(stored);
  const nanoWords = wordsOf(nanoseconds);
  for (let row = 0; row < stored.length; row++) {
    const nanos = Math.floor(readExact(nanoWords, 2, row) / 8) * NANO_UNITS[nanoWords[2 * row] & 7];
    let seconds = readExact(words, 2, row) + epoch;
    if (Math.abs(nanos) >= 1e9 || Math.abs(seconds) > MOST_SECONDS) throw damaged();
    // Writers round the milliseconds before 1970 towards zero.
    if (seconds < 0 && nanos >= 1e6) seconds--;
    if (isMoved) seconds = onSameClock(seconds, writer, reader);
    const fraction = Math.floor(nanos / 1000);
    if (seconds > SECONDS_AT_1900 && seconds < EXACT_SECONDS) {
      writeExact(words, 2, row, seconds * 1e6 + fraction);
    } else {
      const micros = rebased(BigInt(seconds) * MICROS_PER_SECOND + BigInt(fraction), clocks);
      if (!fitsLong(micros)) throw damaged();
      stored[row] = micros;
    }
  }
  return stored;
}

export interface StoredTimestamps {
  readonly seconds: BigInt64Array;
  readonly nanoseconds: BigInt64Array;
  /** The wall clock in milliseconds, for statistics. */
  readonly clock: Float64Array;
}

export function encodeTimestamps(values: BigInt64Array, zone: Zone): StoredTimestamps {
  const { length } = values;
  const stored = {
    seconds: new BigInt64Array(length),
    nanoseconds: new BigInt64Array(length),
    clock: new Float64Array(length),
  };
  const words = wordsOf(values);
  const secondWords = wordsOf(stored.seconds);
  const nanoWords = wordsOf(stored.nanoseconds);
  const epoch = epochIn(zone);
  for (let row = 0; row < length; row++) {
    const near = readExact(words, 2, row);
    let fraction = ((near % 1e6) + 1e6) % 1e6;
    let seconds = (near - fraction) / 1e6;
    if (seconds <= SECONDS_AT_1900 || seconds >= EXACT_SECONDS) {
      const micros = values[row] < MICROS_AT_1900 ? sameClockInJulian(values[row], zone.id) : values[row];
      seconds = Number(floorDiv(micros, MICROS_PER_SECOND));
      fraction = Number(micros - BigInt(seconds) * MICROS_PER_SECOND);
    }
    stored.clock[row] = 1000 * (seconds + oldOffset(zone, seconds)) + Math.floor(fraction / 1000);
    writeExact(secondWords, 2, row, seconds + (seconds < 0 && fraction >= 1000 ? 1 : 0) - epoch);
    let zeros = 2;
    for (; fraction > 0 && fraction % 10 === 0; zeros++) fraction /= 10;
    nanoWords[2 * row] = fraction === 0 ? 0 : (fraction << 3) | zeros;
  }
  return stored;
}
