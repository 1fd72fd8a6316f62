import type { ListVector, StructVector, Vector } from "../../columns/vector.ts";
import { runtimeError } from "../../errors/error.ts";
import type { DataType, StructType } from "../../types/data-type.ts";
import { quotedType, quoteIdentifier } from "../../types/names.ts";
import { type Encoder, leafEncoder, type Put, sizedBytes } from "./encode-leaves.ts";
import { type Conventions, inside, matchFields, placeOf } from "./field-matching.ts";
import { hashOfString, inHashOrder } from "./map-order.ts";
import { type AvroSchema, branchesOf, describe, presentBranches, type RecordSchema } from "./schema.ts";
import { incompatible, widerNumber } from "./sql-type.ts";

const unfit = (type: DataType, schema: AvroSchema, path: string): Error =>
  incompatible(`At ${placeOf(path)}, ${quotedType(type)} cannot be written as Avro's ${describe(schema)}.`);

const allowsNull = (schema: AvroSchema): boolean => branchesOf(schema).some(({ kind }) => kind === "null");

function nullPut(schema: AvroSchema, path: string): Put {
  const branch = branchesOf(schema).findIndex(({ kind }) => kind === "null");
  if (branch >= 0) return schema.kind === "union" ? (output) => output.int(branch) : () => {};
  return () => {
    const dataType = describe(schema);
    const message = `There is a NULL at ${placeOf(path)}, whose Avro type ${dataType} is no union with null.`;
    throw runtimeError("AVRO_CANNOT_WRITE_NULL_FIELD", message, { name: quoteIdentifier(path), dataType });
  };
}

/** Makes the encoders that write vectors' rows as values of a schema. */
export class Encoding {
  constructor(private readonly conventions: Conventions) {}

  encoder(type: DataType, schema: AvroSchema, path = ""): Encoder {
    const putNull = nullPut(schema, path);
    const branches = presentBranches(schema);
    if (type.kind === "void" && branches.length === 0) return () => putNull;
    const encode =
      branches.length > 1 && type.kind === "struct"
        ? this.members(type, schema, path)
        : this.branch(type, onlyBranch(type, schema, path), schema, path);
    return (vector) => {
      const put = encode(vector);
      const { validity } = vector;
      return validity ? (output, row) => (validity[row] ? put(output, row) : putNull(output, row)) : put;
    };
  }

  /** `branch` is `schema`, or one of its branches. */
  private branch(type: DataType, branch: AvroSchema, schema: AvroSchema, path: string): Encoder {
    const encode = this.nested(type, branch, path) ?? leafEncoder(type, branch, path, this.conventions.rebase);
    if (!encode) throw unfit(type, branch, path);
    if (schema.kind !== "union") return encode;
    const index = schema.branches.indexOf(branch);
    return (vector) => {
      const put = encode(vector);
      return (output, row) => {
        output.int(index);
        put(output, row);
      };
    };
  }

  /** A struct stands for a union: its first member that is not NULL is the value. */
  private members({ fields }: StructType, schema: AvroSchema, path: string): Encoder {
    const branches = presentBranches(schema);
    const isNamed = this.conventions.positional || fields.every(({ name }, i) => name === `member${i}`);
    if (fields.length !== branches.length || !isNamed) {
      const expected = `a struct of member0 to member${branches.length - 1}`;
      throw incompatible(`At ${placeOf(path)}, the Avro union ${describe(schema)} takes ${expected}.`);
    }
    const encoders = fields.map(({ name, type }, i) => this.branch(type, branches[i], schema, inside(path, name)));
    const putNull = nullPut(schema, path);
    return (vector) => {
      const { children } = vector as StructVector;
      const puts = encoders.map((encode, i) => encode(children[i]));
      return (output, row) =>
        (puts[children.findIndex(({ validity }) => validity?.[row] !== 0)] ?? putNull)(output, row);
    };
  }

  private nested(type: DataType, schema: AvroSchema, path: string): Encoder | undefined {
    if (type.kind === "struct" && schema.kind === "record") return this.record(type, schema, path);
    if (type.kind === "array" && schema.kind === "array") {
      const encode = this.encoder(type.element, schema.items, path);
      return (vector) => itemsPut(vector as ListVector, encode((vector as ListVector).elements));
    }
    if (type.kind !== "map" || schema.kind !== "map" || type.key.kind !== "string") return undefined;
    const encode = this.encoder(type.value, schema.items, path);
    return (vector) => {
      const maps = inHashOrder(vector as ListVector, { hash: hashOfString, buckets: 1 });
      const [keys, values] = (maps.elements as StructVector).children;
      return itemsPut(maps, inTurn([sizedBytes(keys), encode(values)]));
    };
  }

  private record({ fields }: StructType, schema: RecordSchema, path: string): Encoder {
    const positions = matchFields(fields, schema, this.conventions);
    const extra = fields[positions.indexOf(-1)];
    if (extra) throw incompatible(`The Avro schema has no field for the column ${inside(path, extra.name)}.`);
    const columns = new Map(positions.map((position, column) => [position, column]));
    const encoders = schema.fields.map(({ name, schema: inner }, position): ((children: readonly Vector[]) => Put) => {
      const column = columns.get(position);
      if (column !== undefined) {
        const encode = this.encoder(fields[column].type, inner, inside(path, name));
        return (children) => encode(children[column]);
      }
      if (inner.kind === "union" && allowsNull(inner)) return () => nullPut(inner, path);
      throw incompatible(`There is no column for the Avro field ${inside(path, name)}, which cannot be null.`);
    });
    return (vector) => inTurn(encoders.map((encode) => encode((vector as StructVector).children)));
  }
}

function onlyBranch(type: DataType, schema: AvroSchema, path: string): AvroSchema {
  const branches = presentBranches(schema);
  if (branches.length === 1) return branches[0];
  const wider = widerNumber(branches) && branches.find(({ kind }) => kind === widerNumber(branches)?.kind);
  if (wider?.kind === type.kind) return wider;
  throw unfit(type, schema, path);
}

const inTurn =
  (puts: readonly Put[]): Put =>
  (output, row) => {
    for (let i = 0; i < puts.length; i++) puts[i](output, row);
  };

const itemsPut =
  ({ offsets }: ListVector, put: Put): Put =>
  (output, row) => {
    if (offsets[row + 1] > offsets[row]) output.int(offsets[row + 1] - offsets[row]);
    for (let item = offsets[row]; item < offsets[row + 1]; item++) put(output, item);
    output.int(0);
  };
