import { DOUBLE, LONG } from "../../types/data-type.ts";
import { MAX_LONG, saturatedLong } from "../../types/integers.ts";
import type { ScalarFunction } from "../declaration.ts";
import { mismatch } from "../mismatch.ts";

/** Buckets count from 1 at `start`, which may be above `end`. What lies before them is in 0, and after in one more. */
function bucketOf(value: number, start: number, end: number, count: bigint): bigint | null {
  const usable = count > 0n && count < MAX_LONG && start !== end && Number.isFinite(start) && Number.isFinite(end);
  if (!usable || Number.isNaN(value)) return null;
  if (start < end ? value < start : value > start) return 0n;
  if (start < end ? value >= end : value <= end) return count + 1n;
  return BigInt.asIntN(64, saturatedLong((Number(count) * Math.abs(value - start)) / Math.abs(end - start)) + 1n);
}

const MEASURE = [DOUBLE, "yearMonth", "dayTime"] as const;

export const bucketing: ScalarFunction = {
  names: ["width_bucket"],
  example: ["SELECT width_bucket(5.3, 0.2, 10.6, 5), width_bucket(-1, 0, 1, 2), width_bucket(1, 4, 0, 4)", "3\t0\t4"],
  parameters: [MEASURE, MEASURE, MEASURE, LONG],
  coerce: (call) => {
    const [value, start, end] = call.args.map((arg) => arg.type.kind);
    if (value === start && value === end) return call.args;
    throw mismatch(call, "DATA_DIFF_TYPES", "The value and the bounds must all be numbers, or intervals of one kind.");
  },
  returns: LONG,
  nullable: true,
  infallible: true,
  compute: (value: number | bigint, start: number | bigint, end: number | bigint, count: bigint) =>
    bucketOf(Number(value), Number(start), Number(end), count),
};
