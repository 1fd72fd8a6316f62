import { arenaFor, suitsKernels } from "./arena.ts";
import { bytesOfView } from "./copy.ts";

type Integers = Int32Array | BigInt64Array;

const DIVISIONS = ["%", "pmod", "div"];

/** Fills `results` and says so. The divisor is whole, exact and above 0. */
export function divideIntegers(operator: string, values: Integers, divisor: number, results: Integers): boolean {
  const { length } = results;
  if (!suitsKernels(length)) return false;
  const arena = arenaFor(16 * length);
  const from = arena.put(values.subarray(0, length));
  const to = arena.reserve(results.byteLength);
  const [size, resultSize] = [values.BYTES_PER_ELEMENT, results.BYTES_PER_ELEMENT];
  arena.kernels.divideIntegers(DIVISIONS.indexOf(operator), from, size, length, divisor, to, resultSize);
  arena.copyTo(bytesOfView(results), 0, to, results.byteLength);
  return true;
}

/** Fewer are sorted sooner than the kernel has counted its digits. */
const FEWEST_SORTED = 1024;
const COUNTS_BYTES = 4 * 2048;

/** As `values.sort()`. */
export function sortDoubles(values: Float64Array): Float64Array {
  if (values.length < FEWEST_SORTED || !suitsKernels(values.length)) return values.sort();
  const arena = arenaFor(2 * values.byteLength + COUNTS_BYTES);
  const sorted = arena.put(values);
  arena.kernels.sortDoubles(sorted, values.length, arena.reserve(values.byteLength), arena.reserve(COUNTS_BYTES));
  arena.copyTo(bytesOfView(values), 0, sorted, values.byteLength);
  return values;
}

/** Replaces the seed of each number that is not NULL with the XXH64 of its bytes, and says whether it has. */
export function xxhashNumbers(
  values: Int32Array | BigInt64Array,
  validity: Uint8Array | undefined,
  hashes: BigInt64Array,
): boolean {
  const { length } = hashes;
  if (!suitsKernels(length)) return false;
  const arena = arenaFor(17 * length);
  const flags = validity ? arena.put(validity.subarray(0, length)) : 0;
  const seeds = arena.put(hashes);
  arena.kernels.xxhashNumbers(arena.put(values.subarray(0, length)), values.BYTES_PER_ELEMENT, flags, length, seeds);
  arena.copyTo(bytesOfView(hashes), 0, seeds, hashes.byteLength);
  return true;
}
