import { nested } from "../../config/limits.ts";
import { arithmeticError, notSupported, type PiezoError, sparkError } from "../../errors/error.ts";
import {
  arrayType,
  BINARY,
  DATE,
  type DataType,
  DOUBLE,
  decimalType,
  type Field,
  LONG,
  mapType,
  STRING,
  structType,
  TIME,
  TIMESTAMP,
  TIMESTAMP_NTZ,
  VOID,
} from "../../types/data-type.ts";
import { MAX_PRECISION } from "../../types/decimal.ts";
import { typeFromJson } from "../../types/json-schema.ts";
import { decimalOf, logicalTypeOf, SQL_TYPE_KEY } from "./logical-types.ts";
import type { TypeOptions } from "./options.ts";
import { type AvroSchema, presentBranches, type RecordSchema, shortName, type UnionSchema } from "./schema.ts";

/** A record that is used twice is spelled out twice, so a short schema can stand for a vast type. */
const MOST_PARTS = 200_000;

type Slot = Pick<Field, "type" | "nullable">;

/** A file that fails with such a mismatch is not taken for a corrupt one. */
export const incompatible = (cause: string): PiezoError => sparkError("PIEZO_AVRO_TYPE_MISMATCH", cause);

/** The type that holds both of two branches, for the two unions that Spark reads as a number. */
export function widerNumber(branches: readonly AvroSchema[]): DataType | undefined {
  const kinds = branches.map(({ kind }) => kind).sort();
  if (kinds.join() === "int,long") return LONG;
  return kinds.join() === "double,float" ? DOUBLE : undefined;
}

/** The type that Spark noted on an int or a long. */
export function notedType({ properties }: AvroSchema): DataType | undefined {
  const name = properties[SQL_TYPE_KEY];
  return typeof name === "string" ? typeFromJson(JSON.stringify(name)) : undefined;
}

function leafType(schema: Exclude<AvroSchema, UnionSchema | RecordSchema>): DataType {
  const digits = decimalOf(schema);
  if (digits && digits.precision > MAX_PRECISION) {
    const parameters = { precision: String(digits.precision), maxPrecision: String(MAX_PRECISION) };
    const message = `The Avro schema has a decimal of ${digits.precision} digits, and the most is ${MAX_PRECISION}.`;
    throw arithmeticError("DECIMAL_PRECISION_EXCEEDS_MAX_PRECISION", message, parameters);
  }
  if (digits) return decimalType(digits.precision, digits.scale);
  const logical = logicalTypeOf(schema) ?? "";
  if (logical.endsWith("-nanos"))
    throw notSupported("nanosecond timestamps", "Give a schema in which the column is a long.");
  if (logical.includes("timestamp")) return logical.startsWith("local") ? TIMESTAMP_NTZ : TIMESTAMP;
  switch (schema.kind) {
    case "int":
    case "long":
      if (logical === "date") return DATE;
      return notedType(schema) ?? (logical === "time-micros" ? TIME : { kind: schema.kind });
    case "boolean":
    case "float":
    case "double":
      return { kind: schema.kind };
    case "bytes":
    case "fixed":
      return BINARY;
    default:
      return schema.kind === "null" ? VOID : STRING;
  }
}

class TypeMaker {
  private parts = 0;
  /** How often each record encloses the present place. */
  private readonly depths = new Map<RecordSchema, number>();

  constructor(private readonly options: TypeOptions) {}

  /** `undefined` for what lies beyond the depth of recursion, and is left out. */
  slot(schema: AvroSchema): Slot | undefined {
    if (++this.parts > MOST_PARTS) throw notSupported(`an Avro schema that stands for over ${MOST_PARTS} columns`);
    if (schema.kind === "union") return this.union(schema);
    const type = nested("maxTypeDepth", () => this.type(schema));
    return type && { type, nullable: schema.kind === "null" };
  }

  private type(schema: Exclude<AvroSchema, UnionSchema>): DataType | undefined {
    if (schema.kind === "record") return this.record(schema);
    if (schema.kind !== "array" && schema.kind !== "map") return leafType(schema);
    const item = this.slot(schema.items);
    if (!item) return undefined;
    return schema.kind === "map" ? mapType(STRING, item.type, item.nullable) : arrayType(item.type, item.nullable);
  }

  private record(schema: RecordSchema): DataType | undefined {
    const depth = this.depths.get(schema) ?? 0;
    if (depth > 0 && this.options.recursionDepth <= 0) {
      const advice = "Set the option recursiveFieldMaxDepth, from 1 to 15, to read it to that depth.";
      throw incompatible(`The Avro record ${schema.name} contains itself. ${advice}`);
    }
    if (depth > 0 && depth >= this.options.recursionDepth) return undefined;
    this.depths.set(schema, depth + 1);
    const fields = schema.fields.flatMap(({ name, schema: inner }) => {
      const slot = this.slot(inner);
      return slot ? [{ name, ...slot }] : [];
    });
    this.depths.set(schema, depth);
    return structType(fields);
  }

  private union(schema: UnionSchema): Slot | undefined {
    const branches = presentBranches(schema);
    const type =
      branches.length === 1 ? this.slot(branches[0])?.type : (widerNumber(branches) ?? this.members(branches));
    return type && { type, nullable: branches.length < schema.branches.length };
  }

  private members(branches: readonly AvroSchema[]): DataType {
    const { memberPrefix } = this.options;
    const fields = branches.flatMap((branch, i) => {
      const slot = this.slot(branch);
      const name = memberPrefix === undefined ? `member${i}` : memberPrefix + shortName(branch);
      return slot ? [{ name, type: slot.type, nullable: true }] : [];
    });
    if (new Set(fields.map(({ name }) => name.toLowerCase())).size === fields.length) return structType(fields);
    throw incompatible(
      `Two members of an Avro union would have one name: ${fields.map(({ name }) => name).join(", ")}.`,
    );
  }
}

/** The type that Spark reads a schema as. Nothing is left out at the top, where no record has recurred yet. */
export const sqlTypeOf = (schema: AvroSchema, options: TypeOptions): DataType =>
  (new TypeMaker(options).slot(schema) as Slot).type;
