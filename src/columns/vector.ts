/**
 * Columns in memory. A vector knows its layout but not its data type, which the plan holds.
 * Vectors are never changed once built, so they and their buffers may be shared.
 */
export type Vector = FixedVector | WideVector | BytesVector | ListVector | StructVector;

interface Rows {
  readonly length: number;
  /** One byte a row, 0 for NULL; absent when nothing is NULL. A NULL row's value is arbitrary. */
  readonly validity: Uint8Array | undefined;
}

/**
 * - `Uint8Array`: boolean, and void (every row NULL)
 * - `Int32Array`: byte, short, int, date, year-month interval
 * - `Float64Array`: float, double
 * - `BigInt64Array`: long, timestamps, time, day-time interval, decimal up to 18 digits
 */
export type FixedValues = Uint8Array | Int32Array | Float64Array | BigInt64Array;

export interface FixedVector<Values extends FixedValues = FixedValues> extends Rows {
  readonly layout: "fixed";
  readonly values: Values;
}

/** Decimals above 18 digits: the low then the high 64 bits of each row. */
export interface WideVector extends Rows {
  readonly layout: "wide";
  readonly values: BigInt64Array;
}

/** Strings, as UTF-8, and binary. Row `i` is `data[offsets[i] .. offsets[i + 1]]`; `offsets[0]` need not be 0. */
export interface BytesVector extends Rows {
  readonly layout: "bytes";
  readonly offsets: Int32Array;
  readonly data: Uint8Array;
  /** Present where values repeat or are many. `offsets` and `data` are then made when first read, so read them once. */
  readonly coding?: Coding<BytesVector>;
}

/** Row `i` is the dictionary's row `codes[i]`; a constant has one entry. A NULL row's code may be -1. */
export interface Coding<Entries> {
  readonly dictionary: Entries;
  readonly codes: Int32Array;
}

/** Arrays, and maps as lists of (key, value) structs. */
export interface ListVector extends Rows {
  readonly layout: "list";
  readonly offsets: Int32Array;
  readonly elements: Vector;
  /** As for strings: `offsets` and `elements` are then made when first read. */
  readonly coding?: Coding<ListVector>;
}

/** Structs, calendar intervals (months, days, microseconds) and variants (value, metadata). */
export interface StructVector extends Rows {
  readonly layout: "struct";
  readonly children: readonly Vector[];
}

export interface Batch {
  readonly length: number;
  readonly columns: readonly Vector[];
  /** The Spark partition that these rows would be in; absent means 0. A stream's partitions never decrease. */
  readonly partition?: number;
}
