import fc from "fast-check";
import { BYTE, type DataType, type DecimalType, decimalType, INT, LONG, SHORT } from "../../src/types/data-type.ts";
import { INTEGER_BITS } from "../../src/types/integers.ts";
import type { Value } from "../../src/types/value.ts";
import { micros } from "./moments.ts";

// Types and values for property tests, crowded around the limits where code goes wrong.

export const decimalTypes: fc.Arbitrary<DecimalType> = fc
  .oneof(fc.integer({ min: 1, max: 38 }), fc.constantFrom(15, 16, 18, 19, 38))
  .chain((precision) =>
    fc.oneof(fc.nat(precision), fc.nat(Math.min(2, precision))).map((scale) => decimalType(precision, scale)),
  );

export const integralTypes = fc.constantFrom<DataType>(BYTE, SHORT, INT, LONG);

function integersWithin(min: bigint, max: bigint): fc.Arbitrary<bigint> {
  const edges = [0n, 2n ** 31n, 2n ** 32n, 2n ** 53n, 2n ** 63n, 2n ** 64n, max].flatMap((edge) => [edge, -edge]);
  const nearEdge = fc.tuple(fc.constantFrom(...edges), fc.bigInt(-5n, 5n)).map(([edge, offset]) => edge + offset);
  const anySize = fc.tuple(fc.bigInt(min, max), fc.bigInt(0n, 120n)).map(([value, shift]) => value >> shift);
  return fc
    .oneof(nearEdge, anySize, fc.bigInt(-1000n, 1000n), fc.bigInt(-(2n ** 54n), 2n ** 54n))
    .map((value) => (value < min || value > max ? value % max : value));
}

const SPECIAL_FLOATS = fc.constantFrom(0, -0, Number.NaN, Infinity, -Infinity, 2 ** 31, -(2 ** 31), 2 ** 63, 127.5);

export function presentValues(type: DataType): fc.Arbitrary<Value> {
  switch (type.kind) {
    case "boolean":
      return fc.boolean();
    case "byte":
    case "short":
    case "int":
    case "long": {
      const limit = 2n ** BigInt(INTEGER_BITS[type.kind] - 1);
      return integersWithin(-limit, limit - 1n).map((value) => (type.kind === "long" ? value : Number(value)));
    }
    case "decimal": {
      const largest = 10n ** BigInt(type.precision) - 1n;
      return integersWithin(-largest, largest);
    }
    case "float":
      return fc.oneof(fc.float(), SPECIAL_FLOATS);
    case "double":
      return fc.oneof(
        fc.double(),
        fc.integer().map((n) => n / 100),
        fc
          .tuple(fc.maxSafeInteger(), fc.nat(16), fc.nat(12))
          .map(([n, cut, places]) => Math.trunc(n / 10 ** cut) / 10 ** places),
        SPECIAL_FLOATS,
      );
    case "string":
      return fc.string({ unit: fc.constantFrom("a", "b", "é", "\uffee", "😀"), maxLength: 3 });
    case "binary":
      return fc.uint8Array({ maxLength: 10 });
    case "date":
    case "yearMonth":
      return fc.oneof(fc.integer({ min: -800_000, max: 3_000_000 }), fc.integer({ min: -1500, max: 1500 }));
    case "timestamp":
    case "timestampNtz":
      return micros;
    case "dayTime":
      return presentValues(LONG);
    case "void":
      return fc.constant(null);
    case "array":
      return fc.oneof(
        { arbitrary: fc.array(values(type.element), { maxLength: 2 }), weight: 8 },
        { arbitrary: fc.array(values(type.element), { maxLength: 24, size: "max" }), weight: 1 },
      );
    case "struct":
      return fc.tuple(...type.fields.map((member) => values(member.type)));
    case "map":
      return fc
        .array(fc.tuple(presentValues(type.key), values(type.value)), { maxLength: 3 })
        .map((entries) => ({ keys: entries.map(([key]) => key), values: entries.map(([, value]) => value) }));
    default:
      throw new Error(`No values for ${type.kind}`);
  }
}

export const values = (type: DataType): fc.Arbitrary<Value> => fc.option(presentValues(type), { freq: 8 });
