import type { BytesVector, Vector } from "../../columns/vector.ts";
import { machineTimeZone } from "../../config/defaults.ts";
import type { Settings } from "../../config/settings.ts";
import { isUserError, sparkError } from "../../errors/error.ts";
import type { DataType } from "../../types/data-type.ts";
import { asNullable } from "../../types/equality.ts";
import { BatchBudget } from "../batch-budget.ts";
import { checkFunctionMode, parseModeOf } from "../malformed.ts";
import type { DocumentContext } from "../options.ts";
import { type Builder, builderFor, NumberBuilder, StructBuilder } from "./builders.ts";
import { AvroInput, AvroOutput, malformed } from "./bytes.ts";
import { readingRebase, rebaseModeOf, writingRebase } from "./calendar.ts";
import { Decoding } from "./decode.ts";
import { Encoding } from "./encode.ts";
import type { Encoder } from "./encode-leaves.ts";
import { givenSchema, typeOptionsOf } from "./options.ts";
import { type AvroSchema, presentBranches } from "./schema.ts";
import type { Step } from "./skip.ts";
import { incompatible, sqlTypeOf } from "./sql-type.ts";

// A column in which each value is one Avro datum, with no header.

const isPermissive = (context: DocumentContext): boolean =>
  context.options.has("mode") && parseModeOf(context) === "PERMISSIVE";

export function readTypeOf(schema: AvroSchema, context: DocumentContext, functionName: string): DataType {
  checkFunctionMode(functionName, context);
  context.options.refuse("avroSchemaUrl");
  const type = sqlTypeOf(givenSchema(context.options) ?? schema, typeOptionsOf(context.options));
  return isPermissive(context) ? asNullable(type) : type;
}

/** Spark has no NULL for a whole datum. It gives zero for a number, and fails otherwise. */
function wholeNullStep(reader: AvroSchema, type: DataType, builder: Builder): Step {
  if (type.kind === "void" || presentBranches(reader).length > 1) return () => builder.addNull();
  if (builder instanceof NumberBuilder && type.kind !== "decimal")
    return () => builder.push(builder.values instanceof BigInt64Array ? 0n : 0);
  return () => {
    throw malformed("The whole value is null. Spark reads a union with null only inside a record.");
  };
}

function datumStep(writer: AvroSchema, type: DataType, builder: Builder, context: DocumentContext): Step {
  const reader = givenSchema(context.options) ?? writer;
  if (type.kind === "struct" && type.fields.length === 0) return () => builder.add();
  if (type.kind === "struct" && reader.kind !== "record")
    throw incompatible("Spark reads a struct only from a schema that is a record, and this one is a union.");
  const rebase = readingRebase(rebaseModeOf(context), machineTimeZone());
  const decoding = new Decoding({ positional: false, caseSensitive: context.settings.caseSensitive, rebase });
  return decoding.step(writer, reader, { type, builder, path: "" }, wholeNullStep(reader, type, builder));
}

/** A struct is there all the same, with its fields NULL. */
function addMalformed(builder: Builder): void {
  if (builder instanceof StructBuilder) {
    builder.add();
    for (const child of builder.children) child.addNull();
  } else {
    builder.addNull();
  }
}

export function datumsReader(writer: AvroSchema, type: DataType, context: DocumentContext): (datums: Vector) => Vector {
  const budget = new BatchBudget();
  const builder = builderFor(type, budget);
  let step: Step | undefined;
  return (datums) => {
    const { data, offsets, validity, length } = datums as BytesVector;
    const input = new AvroInput(data);
    builder.truncate(0);
    budget.bytes = 0;
    for (let row = 0; row < length; row++) {
      input.at = offsets[row];
      input.end = offsets[row + 1];
      try {
        if (validity?.[row] === 0) builder.addNull();
        else {
          step ??= datumStep(writer, type, builder, context);
          step(input);
        }
      } catch (error) {
        if (!isUserError(error)) throw error;
        if (!isPermissive(context)) {
          const advice = "Set the option mode to PERMISSIVE to read such values as NULL.";
          throw sparkError("PIEZO_MALFORMED_AVRO", `A value is malformed. ${error.message} ${advice}`);
        }
        builder.truncate(row);
        addMalformed(builder);
      }
    }
    return builder.finish();
  };
}

/** As in Spark, a schema that does not fit fails only a query that has a value to convert. */
export function datumsWriter(type: DataType, schema: () => AvroSchema, settings: Settings): (values: Vector) => Vector {
  const encoding = new Encoding({
    positional: false,
    caseSensitive: settings.caseSensitive,
    rebase: writingRebase(settings),
  });
  let encode: Encoder | undefined;
  return (values) => {
    const { length, validity } = values;
    const output = new AvroOutput();
    const offsets = new Int32Array(length + 1);
    if (validity ? validity.subarray(0, length).includes(1) : length > 0) {
      encode ??= encoding.encoder(type, schema());
      const put = encode(values);
      for (let row = 0; row < length; row++) {
        if (validity?.[row] !== 0) put(output, row);
        offsets[row + 1] = output.at;
      }
    }
    return { layout: "bytes", length, validity, offsets, data: output.written };
  };
}
