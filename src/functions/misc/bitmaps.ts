import { arrayIndexError } from "../../errors/error.ts";
import { BINARY, LONG } from "../../types/data-type.ts";
import { wrongType } from "../collections/checks.ts";
import type { Accumulator, Declaration, Invocation } from "../declaration.ts";

const BYTES = 4096;
const BITS = BigInt(8 * BYTES);

function requireBinary(call: Invocation): Invocation["args"] {
  if (call.args[0].type.kind !== "binary") throw wrongType(call, 0, "BINARY");
  return call.args;
}

const building = <Input>(start: number, add: (bitmap: Uint8Array, input: Input) => void) =>
  ({
    kind: "aggregate",
    returns: BINARY,
    nullable: false,
    prepare: () => (): Accumulator => {
      const bitmap = new Uint8Array(BYTES).fill(start);
      return { add: (input: Input) => add(bitmap, input), result: () => bitmap.slice() };
    },
  }) as const;

const merging = (start: number, combine: (a: number, b: number) => number) =>
  ({
    parameters: ["any"],
    coerce: requireBinary,
    ...building(start, (bitmap, other: Uint8Array) => {
      for (let i = 0; i < BYTES; i++) bitmap[i] = combine(bitmap[i], other[i] ?? 0);
    }),
  }) as const;

function setBit(bitmap: Uint8Array, position: bigint): void {
  if (position < 0n || position >= BITS) {
    throw arrayIndexError("INVALID_BITMAP_POSITION", `A bitmap has positions 0 to ${BITS - 1n}, and not ${position}.`);
  }
  bitmap[Number(position) >> 3] |= 1 << (Number(position) & 7);
}

function countBits(bitmap: Uint8Array): bigint {
  let count = 0;
  for (let byte of bitmap) for (; byte; byte &= byte - 1) count++;
  return BigInt(count);
}

const locating = { parameters: [LONG], returns: LONG, infallible: true } as const;
const TWO_BITMAPS = "FROM VALUES (X'03'), (X'06') AS t(b)";

export const bitmapFunctions: readonly Declaration[] = [
  {
    names: ["bitmap_bit_position"],
    example: ["SELECT bitmap_bit_position(32770)", "1"],
    ...locating,
    compute: (value: bigint) => (value > 0n ? value - 1n : -value) % BITS,
  },
  {
    names: ["bitmap_bucket_number"],
    example: ["SELECT bitmap_bucket_number(32770)", "2"],
    ...locating,
    compute: (value: bigint) => (value > 0n ? 1n + (value - 1n) / BITS : value / BITS),
  },
  {
    names: ["bitmap_count"],
    example: ["SELECT bitmap_count(X'0F01')", "5"],
    parameters: ["any"],
    coerce: requireBinary,
    returns: LONG,
    infallible: true,
    compute: countBits,
  },
  {
    names: ["bitmap_construct_agg"],
    example: ["SELECT bitmap_count(bitmap_construct_agg(id % 3)) FROM range(9)", "3"],
    parameters: [LONG],
    ...building(0, setBit),
  },
  {
    names: ["bitmap_or_agg"],
    example: [`SELECT bitmap_count(bitmap_or_agg(b)) ${TWO_BITMAPS}`, "3"],
    ...merging(0, (a, b) => a | b),
  },
  {
    names: ["bitmap_and_agg"],
    example: [`SELECT bitmap_count(bitmap_and_agg(b)) ${TWO_BITMAPS}`, "1"],
    ...merging(0xff, (a, b) => a & b),
  },
];
