import { WORD_RANGE } from "../../columns/words.ts";
import type { DataType, DecimalType } from "../../types/data-type.ts";
import { fitDecimal, fitsPrecision } from "../../types/decimal.ts";
import { nearestFloat } from "../../types/float.ts";
import { fitsLong } from "../../types/integers.ts";
import { quotedType, simpleString } from "../../types/names.ts";
import { MICROS_PER_DAY, midnightOf } from "../../types/time/calendar.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import type { Builder, BytesBuilder, NumberBuilder } from "./builders.ts";
import { type AvroInput, cutShort, malformed } from "./bytes.ts";
import type { Rebase } from "./calendar.ts";
import { placeOf } from "./field-matching.ts";
import { type Digits, decimalOf, logicalTypeOf, microsPerUnit } from "./logical-types.ts";
import type { AvroSchema, EnumSchema } from "./schema.ts";
import type { Step } from "./skip.ts";
import { incompatible, notedType } from "./sql-type.ts";

/** A value is stored as `writer` has it, means what `reader` says, and becomes a `type`. */
export interface Leaf {
  readonly writer: AvroSchema;
  readonly reader: AvroSchema;
  readonly type: DataType;
  readonly path: string;
}

/** `undefined` if Spark does not read such a value as that type. */
export function leafStep(leaf: Leaf, builder: Builder, rebase: Rebase): Step | undefined {
  const { writer, reader, type } = leaf;
  const numbers = builder as NumberBuilder;
  if (type.kind === "decimal") return decimalStep(leaf, type, numbers);
  switch (reader.kind) {
    case "boolean":
      return type.kind === "boolean" ? (input) => numbers.push(input.bytes[input.take(1)] === 1 ? 1 : 0) : undefined;
    case "int":
      return intStep(leaf, numbers, rebase);
    case "long":
      return longStep(leaf, numbers, rebase);
    case "float":
    case "double":
      return type.kind === "double" || type.kind === reader.kind ? floatStep(leaf, numbers) : undefined;
    case "enum":
      return type.kind === "string" ? enumStep(writer as EnumSchema, reader, builder as BytesBuilder) : undefined;
    case "string":
    case "bytes":
    case "fixed":
      if (type.kind !== (reader.kind === "string" ? "string" : "binary")) return undefined;
      return bytesStep(sizeOf(writer), builder as BytesBuilder);
    default:
      return undefined;
  }
}

const sizeOf = (schema: AvroSchema): ((input: AvroInput) => number) =>
  schema.kind === "fixed" ? () => schema.size : (input) => input.size();

const bytesStep =
  (readSize: (input: AvroInput) => number, builder: BytesBuilder): Step =>
  (input) => {
    const size = readSize(input);
    builder.push(input.bytes, input.take(size), size);
  };

function enumStep(writer: EnumSchema, reader: EnumSchema, builder: BytesBuilder): Step {
  const known = new Set(reader.symbols);
  const symbols = writer.symbols.map((symbol) => {
    const read = known.has(symbol) ? symbol : reader.properties.default;
    return typeof read === "string" ? encodeUtf8(read) : undefined;
  });
  return (input) => {
    const index = input.int();
    if (index < 0 || index >= symbols.length) throw cutShort();
    const symbol = symbols[index];
    if (!symbol) throw incompatible(`The enum ${reader.name} has no symbol ${writer.symbols[index]}, and no default.`);
    builder.push(symbol, 0, symbol.length);
  };
}

function floatStep({ writer, reader }: Leaf, builder: NumberBuilder): Step {
  if (writer.kind === "float") return (input) => builder.push(input.view.getFloat32(input.take(4), true));
  if (writer.kind === "double") {
    return (input) => {
      const row = builder.add();
      builder.values[row] = input.view.getFloat64(input.take(8), true);
    };
  }
  if (reader.kind === "double") return (input) => builder.push(input.number());
  return (input) => {
    const value = input.long();
    const magnitude = value < 0n ? -value : value;
    builder.push(Math.sign(Number(value)) * nearestFloat(Number(magnitude), () => [magnitude, 0]));
  };
}

const longsInto =
  (builder: NumberBuilder): Step =>
  (input) => {
    const row = builder.add();
    input.longInto(builder.words, 2 * row);
  };

const wrongReading = ({ path, type }: Leaf, avroType: string): Error =>
  incompatible(`At ${placeOf(path)}, Avro's ${avroType} would give wrong values if read as ${quotedType(type)}.`);

function refuseIntervalAsMoment(leaf: Leaf): void {
  if (!["date", "timestamp", "timestampNtz", "time"].includes(leaf.type.kind)) return;
  const noted = notedType(leaf.reader);
  if (noted?.kind === "yearMonth" || noted?.kind === "dayTime") throw wrongReading(leaf, simpleString(noted));
}

function intStep(leaf: Leaf, builder: NumberBuilder, { days = (same) => same }: Rebase): Step | undefined {
  refuseIntervalAsMoment(leaf);
  switch (leaf.type.kind) {
    case "int":
    case "yearMonth":
      return (input) => {
        const row = builder.add();
        builder.values[row] = input.int();
      };
    case "long":
      return longsInto(builder);
    case "double":
      return (input) => builder.push(input.int());
    case "date":
      return (input) => {
        const row = builder.add();
        builder.values[row] = days(input.int());
      };
    case "timestampNtz":
      if (logicalTypeOf(leaf.reader) !== "date") return undefined;
      return (input) => builder.push(checkedMicros(midnightOf(days(input.int()))));
    default:
      return undefined;
  }
}

function checkedMicros(micros: bigint): bigint {
  if (fitsLong(micros)) return micros;
  throw malformed("An Avro timestamp is beyond the range of microseconds in 64 bits.");
}

function longStep(leaf: Leaf, builder: NumberBuilder, rebase: Rebase): Step | undefined {
  const { reader, type } = leaf;
  refuseIntervalAsMoment(leaf);
  switch (type.kind) {
    case "long":
    case "dayTime":
      return longsInto(builder);
    case "date":
      return (input) => builder.push(Number(BigInt.asIntN(32, input.long() / (MICROS_PER_DAY / 1000n))));
    case "time":
      return logicalTypeOf(reader) === "time-micros" ? (input) => builder.push(nanosOfTime(input.long())) : undefined;
    case "timestamp":
    case "timestampNtz": {
      const unit = microsPerUnit(reader, type.kind);
      const fix = type.kind === "timestamp" ? rebase.micros : undefined;
      if (unit === undefined) return undefined;
      if (unit === 1n && !fix) return longsInto(builder);
      return (input) => {
        const micros = checkedMicros(input.long() * unit);
        builder.push(fix ? fix(micros) : micros);
      };
    }
    default:
      return undefined;
  }
}

function nanosOfTime(micros: bigint): bigint {
  if (micros >= 0n && micros < MICROS_PER_DAY) return 1000n * micros;
  throw malformed(`An Avro time of ${micros} microseconds is not within a day.`);
}

function decimalStep(leaf: Leaf, type: DecimalType, builder: NumberBuilder): Step | undefined {
  const digits = decimalOf(leaf.reader);
  if (!digits) return undefined;
  if (digits.precision - digits.scale > type.precision - type.scale)
    throw wrongReading(leaf, `decimal(${digits.precision},${digits.scale})`);
  const push = (unscaled: bigint): void => {
    if (!fitsPrecision(unscaled, digits.precision)) throw tooManyDigits(digits);
    const fitted = fitDecimal(unscaled, digits.scale, type);
    if (fitted === undefined) builder.addNull();
    else builder.push(fitted);
  };
  if (leaf.reader.kind === "long") return (input) => push(input.long());
  const readSize = sizeOf(leaf.writer);
  const limit = digits.scale === type.scale ? Math.min(10 ** digits.precision, 2 ** 44) : 0;
  return (input) => {
    const size = readSize(input);
    if (size === 0) throw malformed("An Avro decimal has no bytes.");
    const start = input.take(size);
    const near = bigEndianNumber(input.bytes, start, input.at);
    if (Math.abs(near) < limit) pushSmall(near, builder);
    else if (Math.abs(near) < 2 ** 128) push(bigEndian(input.bytes, start, input.at));
    else throw tooManyDigits(digits);
  };
}

const tooManyDigits = ({ precision }: Digits): Error =>
  malformed(`An Avro decimal has more than the ${precision} digits of its schema.`);

function pushSmall(value: number, builder: NumberBuilder): void {
  const at = 2 * builder.width * builder.add();
  const { words } = builder;
  words[at] = value;
  words[at + 1] = Math.floor(value / WORD_RANGE);
  if (builder.width === 2) words.fill(value < 0 ? -1 : 0, at + 2, at + 4);
}

/** Two's complement, as nearly as a double holds it. */
function bigEndianNumber(bytes: Uint8Array, start: number, end: number): number {
  let value = (bytes[start] << 24) >> 24;
  for (let at = start + 1; at < end; at++) value = 256 * value + bytes[at];
  return value;
}

function bigEndian(bytes: Uint8Array, start: number, end: number): bigint {
  let value = BigInt((bytes[start] << 24) >> 24);
  for (let at = start + 1; at < end; at++) value = (value << 8n) | BigInt(bytes[at]);
  return value;
}
