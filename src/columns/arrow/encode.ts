import * as arrow from "@uwdata/flechette";
import type { DataType, Field } from "../../types/data-type.ts";
import { concatBatches } from "../batch.ts";
import { slice } from "../select.ts";
import { memberTypes } from "../values.ts";
import type { Batch, FixedVector, ListVector, StructVector, Vector } from "../vector.ts";
import { wordsOf } from "../words.ts";
import { packBits } from "./bitmap.ts";
import { streamOfEmptyRows } from "./no-columns.ts";
import { fieldToArrow } from "./schema.ts";

type ArrowBatch = arrow.Batch<unknown>;
type Buffers = Pick<ConstructorParameters<typeof arrow.Batch>[0], "values" | "offsets" | "children">;

const NO_BYTES = new Uint8Array(0);

/**
 * An Arrow IPC stream with a record batch for each batch. With no batches it has one that is empty.
 * `largeTypes` gives strings and binary values 64-bit offsets.
 */
export function encodeArrow(
  fields: readonly Field[],
  batches: readonly Batch[],
  timeZone: string,
  largeTypes = false,
): Uint8Array {
  if (fields.length === 0) return streamOfEmptyRows(batches.reduce((rows, { length }) => rows + length, 0));
  const written = batches.length ? batches : [concatBatches([], fields)];
  const schema = { fields: fields.map((field) => fieldToArrow(field, timeZone, largeTypes)) };
  const columns = schema.fields.map(
    ({ type }, i) => new arrow.Column(written.map(({ columns }) => encodeVector(columns[i], fields[i].type, type))),
  );
  return arrow.tableToIPC(new arrow.Table(schema, columns), { format: "stream" }) as Uint8Array;
}

function encodeVector(vector: Vector, type: DataType, arrowType: arrow.DataType): ArrowBatch {
  const { length } = vector;
  if (type.kind === "void") return new arrow.Batch({ length, nullCount: length, type: arrowType });
  const { bits, clearCount } = vector.validity ? packBits(vector.validity, length) : { bits: NO_BYTES, clearCount: 0 };
  const validity = clearCount ? bits : NO_BYTES;
  const buffers = buffersOf(vector, type, arrowType);
  return new arrow.Batch({ length, nullCount: clearCount, type: arrowType, validity, ...buffers });
}

function buffersOf(vector: Vector, type: DataType, arrowType: arrow.DataType): Buffers {
  const { length } = vector;
  switch (vector.layout) {
    case "fixed":
      return { values: fixedValues(vector, type) };
    case "wide":
      return { values: vector.values.subarray(0, 2 * length) };
    case "bytes": {
      const { offsets, data } = vector;
      const own = fromZero(offsets, length);
      const isLarge = arrowType.typeId === arrow.Type.LargeUtf8 || arrowType.typeId === arrow.Type.LargeBinary;
      const values = data.subarray(offsets[0], offsets[length]);
      return { offsets: isLarge ? BigInt64Array.from(own, BigInt) : own, values };
    }
    case "list":
      return listBuffers(vector, type, (arrowType as arrow.ListType).children[0].type);
    case "struct":
      if (type.kind === "interval") return { values: monthsDaysNanos(vector) };
      return { children: encodeMembers(vector, type, arrowType) };
  }
}

function fixedValues({ values, length }: FixedVector, type: DataType): Buffers["values"] {
  const own = values.subarray(0, length);
  switch (type.kind) {
    case "boolean":
      return packBits(own as Uint8Array, length).bits;
    case "byte":
      return new Int8Array(own as Int32Array);
    case "short":
      return new Int16Array(own as Int32Array);
    case "float":
      return new Float32Array(own as Float64Array);
    case "decimal":
      return signExtended(own as BigInt64Array);
    default:
      return own;
  }
}

function signExtended(values: BigInt64Array): Int32Array {
  const words = wordsOf(values);
  const wide = new Int32Array(2 * words.length);
  for (let at = 0; at < words.length; at += 2) {
    wide[2 * at] = words[at];
    wide[2 * at + 1] = words[at + 1];
    wide[2 * at + 2] = wide[2 * at + 3] = words[at + 1] >> 31;
  }
  return wide;
}

function fromZero(offsets: Int32Array, length: number): Int32Array {
  const own = offsets.subarray(0, length + 1);
  const [first] = own;
  return first === 0 ? own : own.map((offset) => offset - first);
}

function listBuffers({ offsets, elements, length }: ListVector, type: DataType, child: arrow.DataType): Buffers {
  const used = slice(elements, offsets[0], offsets[length]);
  // A map's entries are a struct whose members are the map's own: its key and its value.
  const encoded = encodeVector(used, type.kind === "array" ? type.element : type, child);
  return { offsets: fromZero(offsets, length), children: [encoded] };
}

function encodeMembers({ children }: StructVector, type: DataType, arrowType: arrow.DataType): ArrowBatch[] {
  const arrowFields = (arrowType as arrow.StructType).children;
  return memberTypes(type).map((member, i) => encodeVector(children[i], member, arrowFields[i].type));
}

function monthsDaysNanos({ children, length }: StructVector): BigInt64Array {
  const [months, days, micros] = children as [
    FixedVector<Int32Array>,
    FixedVector<Int32Array>,
    FixedVector<BigInt64Array>,
  ];
  const values = new BigInt64Array(2 * length);
  const words = wordsOf(values);
  for (let row = 0; row < length; row++) {
    words[4 * row] = months.values[row];
    words[4 * row + 1] = days.values[row];
    values[2 * row + 1] = micros.values[row] * 1000n;
  }
  return values;
}
