import { rowComparator } from "../../columns/compare.ts";
import { readerOf } from "../../columns/values.ts";
import type { Vector } from "../../columns/vector.ts";
import { comparator } from "../../types/compare.ts";
import { type DataType, isIntegral } from "../../types/data-type.ts";
import { formatDecimal } from "../../types/decimal.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import type { ColumnRange } from "../pruning.ts";
import type { Statistics } from "./metadata.ts";

type Bounds = ColumnRange["bounds"];

/** Other writers keep no longer string as a bound either. */
const LONGEST_BOUND = 1024;

/** What a writer knows of one column in a stripe or a file. */
export class Summary {
  private count = 0;
  private hasNull = false;
  private bounds: Bounds;
  private bytes = 0;
  private sum = 0;

  /** A timestamp's values are its wall clock in milliseconds, as doubles. */
  constructor(private readonly type: DataType) {}

  addRows(present: number, all: number): void {
    this.count += present;
    this.hasNull ||= present < all;
  }

  /** None may be NULL. */
  addValues(values: Vector): void {
    if (values.length === 0) return;
    if (values.layout === "bytes") this.bytes += values.offsets[values.length] - values.offsets[0];
    if (values.layout === "fixed" && values.values instanceof Float64Array)
      this.sum += values.values.reduce((sum, value) => sum + value, 0);
    const compare = rowComparator(values, values);
    let least = 0;
    let greatest = 0;
    for (let row = 1; row < values.length; row++) {
      if (compare(row, least) < 0) least = row;
      else if (compare(row, greatest) > 0) greatest = row;
    }
    const read = readerOf(values, this.type);
    if (this.type.kind !== "binary") this.widen([read(least), read(greatest)]);
  }

  add(other: Summary): void {
    this.count += other.count;
    this.hasNull ||= other.hasNull;
    this.bytes += other.bytes;
    this.sum += other.sum;
    if (other.bounds) this.widen(other.bounds);
  }

  get statistics(): Statistics {
    return { count: this.count, hasNull: this.hasNull, ...this.typed() };
  }

  private widen(added: NonNullable<Bounds>): void {
    const compare = comparator(this.type.kind === "timestamp" ? { kind: "double" } : this.type);
    const [least, greatest] = this.bounds ?? added;
    this.bounds = [
      compare(added[0], least) < 0 ? added[0] : least,
      compare(added[1], greatest) > 0 ? added[1] : greatest,
    ];
  }

  private typed(): Statistics {
    const { type, bounds } = this;
    if (type.kind === "binary") return { binaries: { bytes: BigInt(this.bytes) } };
    if (!bounds) return {};
    const as = <Stored>(encode: (value: never) => Stored) => ({
      least: encode(bounds[0] as never),
      greatest: encode(bounds[1] as never),
    });
    switch (type.kind) {
      case "float":
      case "double":
        return { doubles: { ...as(Number), sum: this.sum } };
      case "decimal":
        return { decimals: as((value: bigint) => formatDecimal(value, type.scale)) };
      case "date":
        return { dates: as(BigInt) };
      case "timestamp":
        return { timestamps: as(BigInt) };
      case "string": {
        const strings = { ...as(encodeUtf8), bytes: BigInt(this.bytes) };
        return Math.max(strings.least.length, strings.greatest.length) > LONGEST_BOUND ? {} : { strings };
      }
      default:
        return isIntegral(type) ? { integers: as(BigInt) } : {};
    }
  }
}
