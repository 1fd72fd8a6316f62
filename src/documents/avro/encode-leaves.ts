import { readerOf } from "../../columns/values.ts";
import type { BytesVector, FixedVector, Vector } from "../../columns/vector.ts";
import { wordsOf } from "../../columns/words.ts";
import { allowBytes } from "../../guard/sizes.ts";
import { type DataType, type DecimalType, STRING } from "../../types/data-type.ts";
import { floorDiv } from "../../types/time/calendar.ts";
import { excerpt } from "../malformed.ts";
import type { AvroOutput } from "./bytes.ts";
import type { Rebase } from "./calendar.ts";
import { placeOf } from "./field-matching.ts";
import { decimalOf, logicalTypeOf, microsPerUnit } from "./logical-types.ts";
import type { AvroSchema, EnumSchema } from "./schema.ts";
import { incompatible } from "./sql-type.ts";

/** Writes one row of the vector that it was made for. */
export type Put = (output: AvroOutput, row: number) => void;

export type Encoder = (vector: Vector) => Put;

const numbersIn = (vector: Vector) => (vector as FixedVector<Int32Array | Float64Array | Uint8Array>).values;
const longsIn = (vector: Vector) => (vector as FixedVector<BigInt64Array>).values;

const booleans: Encoder = (vector) => {
  const values = numbersIn(vector);
  return (output, row) => output.byte(values[row] ? 1 : 0);
};

const ints =
  (change = (value: number): number => value): Encoder =>
  (vector) => {
    const values = numbersIn(vector);
    return (output, row) => output.int(change(values[row]));
  };

const floats: Encoder = (vector) => {
  const values = numbersIn(vector);
  return (output, row) => output.float(values[row]);
};

const doubles: Encoder = (vector) => {
  const values = numbersIn(vector);
  return (output, row) => output.double(values[row]);
};

const longs: Encoder = (vector) => {
  const words = wordsOf(longsIn(vector));
  return (output, row) => output.words(words[2 * row], words[2 * row + 1]);
};

const changedLongs =
  (change: (value: bigint) => bigint): Encoder =>
  (vector) => {
    const values = longsIn(vector);
    return (output, row) => output.long(change(values[row]));
  };

export const sizedBytes: Encoder = (vector) => {
  const { data, offsets } = vector as BytesVector;
  return (output, row) => output.sized(data, offsets[row], offsets[row + 1]);
};

const fixedBytes =
  (size: number, path: string): Encoder =>
  (vector) => {
    const { data, offsets } = vector as BytesVector;
    return (output, row) => {
      const given = offsets[row + 1] - offsets[row];
      if (given !== size) throw incompatible(`At ${placeOf(path)}, ${given} bytes do not fit a fixed size of ${size}.`);
      output.raw(data, offsets[row], offsets[row + 1]);
    };
  };

function symbols(schema: EnumSchema, path: string): Encoder {
  const indexes = new Map(schema.symbols.map((symbol, i) => [symbol, i]));
  return (vector) => {
    const read = readerOf(vector, STRING);
    return (output, row) => {
      const symbol = read(row) as string;
      const index = indexes.get(symbol);
      if (index === undefined)
        throw incompatible(`At ${placeOf(path)}, "${excerpt(symbol)}" is no symbol of the enum ${schema.name}.`);
      output.int(index);
    };
  };
}

/** Big-endian two's complement, in the size of a `fixed` or else in as few bytes as hold it. */
function decimals(type: DecimalType, schema: AvroSchema): Encoder | undefined {
  const digits = decimalOf(schema);
  if (schema.kind === "long" || digits?.precision !== type.precision || digits.scale !== type.scale) return undefined;
  return (vector) => {
    const values = longsIn(vector);
    const bytes = new Int8Array(values.buffer, values.byteOffset, values.byteLength);
    const width = vector.layout === "wide" ? 16 : 8;
    return (output, row) => {
      const start = width * row;
      let size = width;
      if (schema.kind === "fixed") {
        size = schema.size;
        allowBytes(size);
      } else {
        while (size > 1 && bytes[start + size - 1] === bytes[start + size - 2] >> 7) size--;
        output.int(size);
      }
      for (let i = size - 1; i >= 0; i--) output.byte(i < width ? bytes[start + i] : bytes[start + width - 1] >> 7);
    };
  };
}

function timestamps(kind: "timestamp" | "timestampNtz", schema: AvroSchema, rebase: Rebase): Encoder | undefined {
  const unit = microsPerUnit(schema, kind);
  const fix = kind === "timestamp" ? rebase.micros : undefined;
  if (unit === undefined) return undefined;
  return unit === 1n && !fix ? longs : changedLongs((micros) => floorDiv(fix ? fix(micros) : micros, unit));
}

/** `undefined` if Spark does not write that type with that schema. */
export function leafEncoder(type: DataType, schema: AvroSchema, path: string, rebase: Rebase): Encoder | undefined {
  const on = (kind: AvroSchema["kind"], encoder: Encoder | undefined) => (schema.kind === kind ? encoder : undefined);
  switch (type.kind) {
    case "boolean":
      return on("boolean", booleans);
    case "byte":
    case "short":
    case "int":
    case "yearMonth":
      return on("int", ints());
    case "date":
      return on("int", ints(rebase.days));
    case "long":
    case "dayTime":
      return on("long", longs);
    case "timestamp":
    case "timestampNtz":
      return on("long", timestamps(type.kind, schema, rebase));
    case "time":
      return logicalTypeOf(schema) === "time-micros" ? changedLongs((nanos) => nanos / 1000n) : undefined;
    case "float":
      return on("float", floats);
    case "double":
      return on("double", doubles);
    case "decimal":
      return decimals(type, schema);
    case "string":
    case "char":
    case "varchar":
      return schema.kind === "enum" ? symbols(schema, path) : on("string", sizedBytes);
    case "binary":
      return schema.kind === "fixed" ? fixedBytes(schema.size, path) : on("bytes", sizedBytes);
    default:
      return undefined;
  }
}
