import { spend } from "../../guard/guard.ts";
import type { DataType, Field } from "../../types/data-type.ts";
import { quotedType } from "../../types/names.ts";
import type { Builder, BytesBuilder, ListBuilder, StructBuilder } from "./builders.ts";
import { AvroInput } from "./bytes.ts";
import { leafStep } from "./decode-leaves.ts";
import { sourceFields, targetOf } from "./evolution.ts";
import { encodedDefault } from "./field-defaults.ts";
import { type Conventions, inside, matchFields, placeOf } from "./field-matching.ts";
import { hashOfBytes, hashOfString } from "./map-order.ts";
import { type AvroSchema, describe, type ListSchema, presentBranches, type RecordSchema } from "./schema.ts";
import { itemsStep, NOTHING, Skipper, type Step, unionStep } from "./skip.ts";
import { incompatible, widerNumber } from "./sql-type.ts";

const JAVA_BUCKETS = 16;

/** Where values go. */
export interface Sink {
  readonly type: DataType;
  readonly builder: Builder;
  /** For messages. */
  readonly path: string;
}

const unresolved = (writer: AvroSchema, reader: AvroSchema, path: string): Error =>
  incompatible(`At ${placeOf(path)}, data written as ${describe(writer)} cannot be read as ${describe(reader)}.`);

const unfit = (reader: AvroSchema, { type, path }: Sink): Error =>
  incompatible(`At ${placeOf(path)}, Avro's ${describe(reader)} cannot be read as ${quotedType(type)}.`);

/** Makes the steps that read values of a writer's schema, by way of a reader's schema, into vectors. */
export class Decoding {
  private readonly skipper = new Skipper();

  constructor(private readonly conventions: Conventions) {}

  step(writer: AvroSchema, reader: AvroSchema, sink: Sink, onNull: Step = () => sink.builder.addNull()): Step {
    spend();
    const stepOf = (written: AvroSchema): Step | undefined => {
      const target = targetOf(written, reader);
      if (target?.kind === "null" && reader.kind === "null" && sink.type.kind !== "void") throw unfit(reader, sink);
      return target && (target.kind === "null" ? onNull : this.branch(written, target, reader, sink));
    };
    if (writer.kind !== "union") {
      const step = stepOf(writer);
      if (!step) throw unresolved(writer, reader, sink.path);
      return step;
    }
    // A branch that the reader lacks is an error only if the data takes it.
    const failing = (written: AvroSchema) => (): never => {
      throw unresolved(written, reader, sink.path);
    };
    return unionStep(writer.branches.map((written) => stepOf(written) ?? failing(written)));
  }

  /** Reads a record into the columns that have a builder. */
  fields(
    writer: RecordSchema,
    reader: RecordSchema,
    columns: readonly Field[],
    builders: readonly (Builder | undefined)[],
    path: string,
  ): Step {
    const sources = sourceFields(writer, reader);
    const lacking = reader.fields.find((field, i) => !sources[i] && field.default === undefined);
    if (lacking) throw incompatible(`The data has no field ${inside(path, lacking.name)}, and it has no default.`);
    const wanted = this.conventions.positional ? columns : columns.filter((_, i) => builders[i]);
    const positions = new Map(matchFields(wanted, reader, this.conventions).map((at, i) => [wanted[i], at]));
    const written = new Map<unknown, Step>();
    const others: Step[] = [];
    for (const [i, column] of columns.entries()) {
      const builder = builders[i];
      if (!builder) continue;
      const sink = { type: column.type, builder, path: inside(path, column.name) };
      const at = positions.get(column) as number;
      const source = sources[at];
      if (at < 0) others.push(() => builder.addNull());
      else if (source)
        written.set(source, both(written.get(source), this.step(source.schema, reader.fields[at].schema, sink)));
      else others.push(this.constant(encodedDefault(reader.fields[at]), reader.fields[at].schema, sink));
    }
    const steps = writer.fields
      .map((field) => written.get(field) ?? this.skipper.step(field.schema))
      .filter((step) => step !== NOTHING)
      .concat(others);
    return (input) => {
      for (let i = 0; i < steps.length; i++) steps[i](input);
    };
  }

  private constant(bytes: Uint8Array, schema: AvroSchema, sink: Sink): Step {
    const step = this.step(schema, schema, sink);
    const input = new AvroInput(bytes);
    return () => {
      input.at = 0;
      step(input);
    };
  }

  /** `target` is `reader`, or one of its branches. A union of several types is a struct with a member for each. */
  private branch(writer: AvroSchema, target: AvroSchema, reader: AvroSchema, sink: Sink): Step {
    const branches = presentBranches(reader);
    const { type, path } = sink;
    if (branches.length === 1 || widerNumber(branches)?.kind === type.kind) return this.value(writer, target, sink);
    if (type.kind !== "struct" || type.fields.length !== branches.length) throw unfit(reader, sink);
    const struct = sink.builder as StructBuilder;
    const at = branches.indexOf(target);
    const { name, type: memberType } = type.fields[at];
    const member = this.value(writer, target, {
      type: memberType,
      builder: struct.children[at],
      path: inside(path, name),
    });
    return (input) => {
      struct.add();
      for (let i = 0; i < struct.children.length; i++) if (i !== at) struct.children[i].addNull();
      member(input);
    };
  }

  private value(writer: AvroSchema, reader: AvroSchema, sink: Sink): Step {
    const { type, builder, path } = sink;
    if (reader.kind === "record" && type.kind === "struct") {
      const fields = this.fields(
        writer as RecordSchema,
        reader,
        type.fields,
        (builder as StructBuilder).children,
        path,
      );
      return (input) => {
        builder.add();
        fields(input);
      };
    }
    const isList = (reader.kind === "array" || reader.kind === "map") && reader.kind === type.kind;
    const step = isList
      ? this.list(writer as ListSchema, reader, sink)
      : leafStep({ writer, reader, type, path }, builder, this.conventions.rebase);
    if (!step) throw unfit(reader, sink);
    return step;
  }

  private list(writer: ListSchema, reader: ListSchema, { type, builder, path }: Sink): Step | undefined {
    const lists = builder as ListBuilder;
    let item: Step;
    if (type.kind === "array") {
      item = this.step(writer.items, reader.items, { type: type.element, builder: lists.elements, path });
    } else if (type.kind === "map" && type.key.kind === "string") {
      const entries = lists.elements as StructBuilder;
      const keys = entries.children[0] as BytesBuilder;
      const value = this.step(writer.items, reader.items, { type: type.value, builder: entries.children[1], path });
      const hasStringKeys = reader.properties["avro.java.string"] === "String";
      lists.table = { hash: hasStringKeys ? hashOfString : hashOfBytes, buckets: JAVA_BUCKETS };
      item = (input) => {
        const size = input.size();
        entries.add();
        keys.push(input.bytes, input.take(size), size);
        value(input);
      };
    } else {
      return undefined;
    }
    const items = itemsStep(item);
    return (input) => {
      items(input);
      lists.close();
    };
  }
}

/** Two of the reader's fields may take one of the writer's. */
function both(first: Step | undefined, second: Step): Step {
  if (!first) return second;
  return (input) => {
    const start = input.at;
    first(input);
    input.at = start;
    second(input);
  };
}
