import { vectorOfRanges } from "../../columns/byte-ranges.ts";
import { takeEntries } from "../../columns/select.ts";
import type { BytesVector, FixedValues, Vector } from "../../columns/vector.ts";
import { machineTimeZone } from "../../config/defaults.ts";
import type { BatchBudget } from "../../documents/batch-budget.ts";
import type { DecimalType } from "../../types/data-type.ts";
import { sameDateInGregorian } from "../../types/time/julian.ts";
import { UTC, zoneOf } from "../../types/time/zone.ts";
import { ByteRunReader, FlagReader } from "./byte-runs.ts";
import { damaged } from "./compression.ts";
import { decodeDecimals } from "./decimals.ts";
import type { IntegerReader } from "./integer-runs.ts";
import { STREAM } from "./metadata.ts";
import { type OrcColumn, storedType } from "./schema.ts";
import type { Stripe } from "./stripe.ts";
import { decodeTimestamps, writerZone } from "./timestamps.ts";

/** Gives the next so many values. */
export type ColumnReader = (count: number) => Vector;

const SPACE = 32;

export const fixedVector = (values: FixedValues): Vector => ({
  layout: "fixed",
  length: values.length,
  validity: undefined,
  values,
});

/** Adds up the next lengths, and claims so many bytes for each unit of them. */
export function readOffsets(lengths: IntegerReader, count: number, budget: BatchBudget, unitBytes: number): Int32Array {
  const sizes = lengths.ints(count);
  const offsets = new Int32Array(count + 1);
  let end = 0;
  for (let i = 0; i < count; i++) {
    if (sizes[i] < 0) throw damaged();
    end += sizes[i];
    offsets[i + 1] = end;
  }
  budget.claim(unitBytes * end);
  return offsets;
}

function withoutPadding({ data, offsets, length }: BytesVector): BytesVector {
  const ends = offsets.slice(1, length + 1);
  for (let row = 0; row < length; row++) while (ends[row] > offsets[row] && data[ends[row] - 1] === SPACE) ends[row]--;
  return vectorOfRanges(data, offsets.subarray(0, length), ends, undefined);
}

function stringReader(column: OrcColumn, stripe: Stripe): ColumnReader {
  const dictionarySize = stripe.dictionarySize(column);
  const lengths = stripe.integers(column, STREAM.length, false);
  const texts = stripe.stream(column, dictionarySize === undefined ? STREAM.data : STREAM.dictionary);
  const read = (length: number, budget: BatchBudget): BytesVector => {
    const offsets = readOffsets(lengths, length, budget, 1);
    const data = texts.copy(offsets[length]);
    const strings: BytesVector = { layout: "bytes", length, validity: undefined, offsets, data };
    return column.kind === "char" ? withoutPadding(strings) : strings;
  };
  if (dictionarySize === undefined) return (count) => read(count, stripe.batchBudget);
  stripe.budget.claim(8 * dictionarySize);
  const dictionary = read(dictionarySize, stripe.budget);
  const indexes = stripe.integers(column, STREAM.data, false);
  return (count) => {
    const codes = indexes.ints(count);
    for (let i = 0; i < count; i++) if (codes[i] < 0 || codes[i] >= dictionarySize) throw damaged();
    return takeEntries(dictionary, codes, undefined);
  };
}

function timestampReader(column: OrcColumn, stripe: Stripe): ColumnReader {
  const machine = zoneOf(machineTimeZone());
  const isInstant = column.kind === "instant";
  const writer = isInstant ? UTC : writerZone(stripe.timeZone || machine.id);
  const clocks = { writer, reader: isInstant ? UTC : machine, machine, isProleptic: stripe.isProleptic };
  const seconds = stripe.integers(column, STREAM.data, true);
  const nanoseconds = stripe.integers(column, STREAM.secondary, false);
  return (count) => fixedVector(decodeTimestamps(seconds.read(count), nanoseconds.read(count), clocks));
}

/** Reads the values that are present, as the column's `storedType`. An integer may be read as a long. */
export function leafReader(column: OrcColumn, stripe: Stripe, kind = column.kind): ColumnReader {
  const data = () => stripe.stream(column, STREAM.data);
  switch (kind) {
    case "boolean": {
      const flags = new FlagReader(data());
      return (count) => fixedVector(flags.read(count));
    }
    case "byte": {
      const bytes = new ByteRunReader(data());
      return (count) => fixedVector(bytes.signed(count));
    }
    case "short":
    case "int":
    case "long":
    case "date": {
      const integers = stripe.integers(column, STREAM.data, true);
      if (kind === "long") return (count) => fixedVector(integers.read(count));
      if (kind === "date" && !stripe.isProleptic)
        return (count) => fixedVector(integers.ints(count).map(sameDateInGregorian));
      return (count) => fixedVector(integers.ints(count));
    }
    case "float": {
      const stream = data();
      return (count) => fixedVector(new Float64Array(new Float32Array(stream.copy(4 * count).buffer)));
    }
    case "double": {
      const stream = data();
      return (count) => fixedVector(new Float64Array(stream.copy(8 * count).buffer));
    }
    case "decimal": {
      const stream = data();
      const scales = stripe.integers(column, STREAM.secondary, true);
      return (count) => decodeDecimals(stream, scales.ints(count), storedType(column) as DecimalType);
    }
    case "timestamp":
    case "instant":
      return timestampReader(column, stripe);
    default:
      return stringReader(column, stripe);
  }
}
