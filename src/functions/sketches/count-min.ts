import { allowBytes } from "../../guard/sizes.ts";
import { BINARY, DOUBLE, INT, LONG, STRING } from "../../types/data-type.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import type { AggregateFunction, Invocation, TypedInvocation } from "../declaration.ts";
import { murmur3OfBytes } from "../misc/murmur3.ts";
import { mismatch } from "../mismatch.ts";
import { constantAt } from "./shared.ts";

// Spark's own count-min sketch, as `org.apache.spark.util.sketch.CountMinSketch.readFrom` takes it.

const PRIME = 2n ** 31n - 1n;
const HEAD_BYTES = 20;

/** What `nextInt(Integer.MAX_VALUE)` of a `java.util.Random` gives. */
function multipliers(seed: bigint, count: number): bigint[] {
  const found: bigint[] = [];
  for (let state = seed ^ 0x5deece66dn; found.length < count; ) {
    state = BigInt.asUintN(48, state * 0x5deece66dn + 11n);
    if (state >> 17n !== PRIME) found.push(state >> 17n);
  }
  return found;
}

function checkBounds(call: Invocation): Invocation["args"] {
  const [epsilon, confidence, seed] = [1, 2, 3].map((position) => constantAt(call, position));
  if ([epsilon, confidence, seed].includes(null))
    throw mismatch(call, "UNEXPECTED_NULL", "Only the column may be NULL.");
  if (Number(epsilon) > 0 && Number(confidence) > 0 && Number(confidence) < 1) return call.args;
  throw mismatch(call, "VALUE_OUT_OF_RANGE", "epsilon must be positive, and the confidence between 0 and 1.");
}

function counting(call: TypedInvocation) {
  const width = Math.max(1, Math.ceil(2 / Number(constantAt(call, 1))));
  const depth = Math.ceil(-Math.log1p(-Number(constantAt(call, 2))) / Math.LN2);
  const factors = multipliers(BigInt.asIntN(32, BigInt(constantAt(call, 3) as number | bigint)), depth);
  const start = HEAD_BYTES + 8 * depth;
  allowBytes(start + 8 * depth * width);
  const columnsOf = (item: number | bigint | string | Uint8Array): number[] => {
    if (typeof item === "number" || typeof item === "bigint") {
      return factors.map((factor) => {
        const product = BigInt.asIntN(64, factor * BigInt(item));
        return Number((product + (product >> 32n)) & PRIME) % width;
      });
    }
    const bytes = typeof item === "string" ? encodeUtf8(item) : item;
    const first = murmur3OfBytes(bytes, 0);
    const second = murmur3OfBytes(bytes, first);
    return factors.map((_, row) => Math.abs(((first + Math.imul(row, second)) | 0) % width));
  };
  return () => {
    const data = Buffer.alloc(start + 8 * depth * width);
    data.writeInt32BE(1, 0);
    data.writeInt32BE(depth, 12);
    data.writeInt32BE(width, 16);
    for (const [row, factor] of factors.entries()) data.writeBigInt64BE(factor, HEAD_BYTES + 8 * row);
    const increment = (at: number) => data.writeUIntBE(data.readUIntBE(at + 2, 6) + 1, at + 2, 6);
    return {
      add(item: number | bigint | string | Uint8Array) {
        increment(4);
        for (const [row, column] of columnsOf(item).entries()) increment(start + 8 * (row * width + column));
      },
      result: () => Uint8Array.from(data),
    };
  };
}

export const countMinSketch: AggregateFunction = {
  kind: "aggregate",
  names: ["count_min_sketch"],
  example: ["SELECT length(count_min_sketch(id, 0.5D, 0.5D, 1)) FROM range(3)", "60"],
  parameters: [
    { name: "column", accepts: ["integral", STRING, BINARY], exact: true },
    { name: "epsilon", accepts: DOUBLE, exact: true, constant: true },
    { name: "confidence", accepts: DOUBLE, exact: true, constant: true },
    { name: "seed", accepts: [INT, LONG], exact: true, constant: true },
  ],
  coerce: checkBounds,
  returns: BINARY,
  nullable: false,
  prepare: counting,
};
