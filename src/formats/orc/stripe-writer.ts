import { bytesIn } from "../../columns/byte-ranges.ts";
import { KeyTable } from "../../columns/key-table.ts";
import { firstAppearances, flaggedRows } from "../../columns/rows.ts";
import { slice, takeRows } from "../../columns/select.ts";
import { sortRows } from "../../columns/sort.ts";
import { memberTypes } from "../../columns/values.ts";
import type { BytesVector, FixedVector, ListVector, StructVector, Vector } from "../../columns/vector.ts";
import type { DataType } from "../../types/data-type.ts";
import { sameDateInJulian } from "../../types/time/julian.ts";
import type { Zone } from "../../types/time/zone.ts";
import { bytesOf } from "../parquet/bytes.ts";
import { encodeByteRuns, encodeFlags } from "./byte-runs.ts";
import type { StreamCompression } from "./compression.ts";
import { encodeDecimals } from "./decimals.ts";
import { encodeIntegers } from "./encode-integers.ts";
import { fixedVector } from "./leaf-readers.ts";
import { type ColumnEncoding, ENCODING, STREAM, STRIPE_FOOTER } from "./metadata.ts";
import { writeMessage } from "./protobuf.ts";
import { carrierOf } from "./schema.ts";
import { Summary } from "./summary.ts";
import { encodeTimestamps } from "./timestamps.ts";

/** A dictionary must be sorted, which is worth its time only where most values repeat. */
const MOST_DISTINCT_SHARE = 0.5;
const TRIAL_ROWS = 10_000;

/** These have no runs of integers, and so only the first version of the direct encoding. */
const WITHOUT_RUNS = ["boolean", "byte", "float", "double", "struct"];

const lengthsOf = ({ offsets, length }: BytesVector | ListVector): Int32Array =>
  offsets.subarray(1, length + 1).map((end, row) => end - offsets[row]);

function dictionaryOf(strings: Vector): { readonly entries: BytesVector; readonly codes: Int32Array } | undefined {
  const numbered = (length: number) => {
    const table = new KeyTable();
    const ids = table.insert([slice(strings, 0, length)], length);
    return table.size <= MOST_DISTINCT_SHARE * length && length > 0 ? { ids, size: table.size } : undefined;
  };
  const all = numbered(Math.min(TRIAL_ROWS, strings.length)) && numbered(strings.length);
  if (!all) return undefined;
  const distinct = takeRows(strings, firstAppearances(all.ids, 0, all.size), false);
  const order = sortRows([distinct], all.size);
  const ranks = new Int32Array(all.size);
  for (let rank = 0; rank < all.size; rank++) ranks[order[rank]] = rank;
  return { entries: takeRows(distinct, order, false) as BytesVector, codes: all.ids.map((id) => ranks[id]) };
}

/** Encodes the rows of one stripe, a column at a time. It has no row index. */
export class StripeWriter {
  readonly streams: { readonly kind: number; readonly column: number; readonly bytes: Uint8Array }[] = [];
  /** By column. */
  readonly summaries: Summary[] = [];
  private readonly encodings: ColumnEncoding[] = [];

  constructor(
    private readonly compression: StreamCompression,
    private readonly zone: Zone,
  ) {}

  get footer(): Uint8Array {
    const streams = this.streams.map(({ kind, column, bytes }) => ({ kind, column, length: bytes.length }));
    const { encodings } = this;
    return this.compression.compress(writeMessage(STRIPE_FOOTER, { streams, encodings, timeZone: this.zone.id }));
  }

  /** Columns are numbered as they come. */
  addColumn(vector: Vector, declared: DataType): void {
    const type = carrierOf(declared);
    const summary = new Summary(type);
    this.summaries.push(summary);
    this.encodings.push({ kind: WITHOUT_RUNS.includes(type.kind) ? ENCODING.direct : ENCODING.direct2 });
    const { length, validity } = vector;
    const rows = validity && flaggedRows(validity, length);
    const values = rows && rows.length < length ? takeRows(vector, rows, false) : vector;
    if (validity && values !== vector) this.addStream(STREAM.present, encodeFlags(validity, length));
    summary.addRows(values.length, length);
    if (values.layout === "struct" || values.layout === "list") this.addNested(values, type);
    else summary.addValues(this.addLeaf(values, type));
  }

  private addStream(kind: number, bytes: Uint8Array): void {
    this.streams.push({ kind, column: this.encodings.length - 1, bytes: this.compression.compress(bytes) });
  }

  private addNested(values: StructVector | ListVector, type: DataType): void {
    let inner: Vector = values;
    if (values.layout === "list") {
      this.addStream(STREAM.length, encodeIntegers(lengthsOf(values), false));
      inner = slice(values.elements, values.offsets[0], values.offsets[values.length]);
    }
    const children = type.kind === "array" ? [inner] : (inner as StructVector).children;
    for (const [i, member] of memberTypes(type).entries()) this.addColumn(children[i], member);
  }

  /** Gives the values that the statistics are of. */
  private addLeaf(vector: Vector, type: DataType): Vector {
    const { length } = vector;
    const { values } = vector as FixedVector;
    switch (type.kind) {
      case "string":
      case "binary":
        this.addBytes(vector as BytesVector, type);
        break;
      case "boolean":
        this.addStream(STREAM.data, encodeFlags(values as Uint8Array, length));
        break;
      case "byte":
        this.addStream(STREAM.data, encodeByteRuns(new Uint8Array(values as Int32Array)));
        break;
      case "float":
      case "double":
        this.addStream(STREAM.data, bytesOf(type.kind === "float" ? new Float32Array(values as Float64Array) : values));
        break;
      case "decimal":
        this.addStream(STREAM.data, encodeDecimals(vector, type));
        this.addStream(STREAM.secondary, encodeIntegers(new Int32Array(length).fill(type.scale), true));
        break;
      case "date": {
        const days = (values as Int32Array).map(sameDateInJulian);
        this.addStream(STREAM.data, encodeIntegers(days, true));
        return fixedVector(days);
      }
      case "timestamp": {
        const { seconds, nanoseconds, clock } = encodeTimestamps(values as BigInt64Array, this.zone);
        this.addStream(STREAM.data, encodeIntegers(seconds, true));
        this.addStream(STREAM.secondary, encodeIntegers(nanoseconds, false));
        return fixedVector(clock);
      }
      default:
        this.addStream(STREAM.data, encodeIntegers(values as Int32Array | BigInt64Array, true));
    }
    return vector;
  }

  private addBytes(values: BytesVector, type: DataType): void {
    const dictionary = type.kind === "string" ? dictionaryOf(values) : undefined;
    const texts = dictionary?.entries ?? values;
    if (dictionary) {
      this.encodings[this.encodings.length - 1] = { kind: ENCODING.dictionary2, dictionarySize: texts.length };
      this.addStream(STREAM.data, encodeIntegers(dictionary.codes, false));
    }
    this.addStream(STREAM.length, encodeIntegers(lengthsOf(texts), false));
    this.addStream(dictionary ? STREAM.dictionary : STREAM.data, bytesIn(texts));
  }
}
