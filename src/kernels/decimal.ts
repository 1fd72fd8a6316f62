import { arenaFor } from "./arena.ts";

const wide = (value: bigint): BigUint64Array => BigUint64Array.of(value, value >> 64n);

/**
 * Fills `results` with `left * factor / right`, rounded half away from zero. Each array has one or two numbers a row.
 * Gives the rows that it leaves: with a side beyond 64 bits, a divisor of 0, or a result not below `limit`.
 */
export function divideDecimals(
  left: BigInt64Array,
  right: BigInt64Array,
  length: number,
  factor: bigint,
  limit: bigint,
  results: BigInt64Array,
): Int32Array {
  const arena = arenaFor(52 * length);
  const target = arena.reserve(results.byteLength);
  const hardRows = arena.reserve(4 * length);
  const hardCount = arena.kernels.divideDecimals(
    arena.put(left),
    left.byteLength / length,
    arena.put(right),
    right.byteLength / length,
    length,
    arena.put(wide(factor)),
    arena.put(wide(limit)),
    target,
    results.byteLength / length,
    hardRows,
  );
  results.set(new BigInt64Array(arena.bytes.buffer, target, results.length));
  return arena.copyWords(hardRows, hardCount);
}
