import { nested } from "../../config/limits.ts";
import { notSupported } from "../../errors/error.ts";
import { spend } from "../../guard/guard.ts";
import { type AvroInput, cutShort } from "./bytes.ts";
import type { AvroSchema, ListSchema, RecordSchema } from "./schema.ts";

/** Reads one value. */
export type Step = (input: AvroInput) => void;

/** Only a record that contains itself can get here. */
const DEEPEST = 1000;

/** Only items of no bytes, such as nulls, can outnumber the bytes that are left. */
const MOST_EMPTY_ITEMS = 2 ** 24;

export const NOTHING: Step = () => {};

/** Follows the branch that the data names. */
export const unionStep =
  (branches: readonly Step[]): Step =>
  (input) => {
    const branch = input.int();
    if (branch < 0 || branch >= branches.length) throw cutShort();
    branches[branch](input);
  };

/** Runs `item` for each item of an array or a map. */
export const itemsStep =
  (item: Step): Step =>
  (input) => {
    for (let count = input.count(); count > 0; count = input.count()) {
      if (count > Math.max(input.end - input.at, MOST_EMPTY_ITEMS)) throw cutShort();
      for (let i = 0; i < count; i++) {
        spend();
        item(input);
      }
    }
  };

/** Makes steps that pass over values. One for values that take no bytes is `NOTHING`. */
export class Skipper {
  private readonly records = new Map<RecordSchema, Step>();
  private depth = 0;

  step(schema: AvroSchema): Step {
    switch (schema.kind) {
      case "null":
        return NOTHING;
      case "boolean":
        return (input) => input.take(1);
      case "float":
        return (input) => input.take(4);
      case "double":
        return (input) => input.take(8);
      case "fixed":
        return schema.size === 0 ? NOTHING : (input) => input.take(schema.size);
      case "int":
      case "long":
      case "enum":
        return (input) => input.number();
      case "bytes":
      case "string":
        return (input) => input.take(input.size());
      case "union":
        return unionStep(schema.branches.map((branch) => this.step(branch)));
      case "array":
      case "map":
        return this.list(schema);
      case "record":
        return this.records.get(schema) ?? nested("maxTypeDepth", () => this.record(schema));
    }
  }

  private list(schema: ListSchema): Step {
    const item = this.step(schema.items);
    if (schema.kind === "map") {
      return itemsStep((input) => {
        input.take(input.size());
        item(input);
      });
    }
    if (item !== NOTHING) return itemsStep(item);
    return (input) => {
      while (input.count() > 0) spend();
    };
  }

  private record(schema: RecordSchema): Step {
    let fields: Step[] = [];
    const step: Step = (input) => {
      try {
        if (++this.depth > DEEPEST) throw notSupported(`Avro records nested over ${DEEPEST} deep`);
        for (const field of fields) field(input);
      } finally {
        this.depth--;
      }
    };
    this.records.set(schema, step);
    fields = schema.fields.map((field) => this.step(field.schema)).filter((field) => field !== NOTHING);
    if (fields.length > 0) return step;
    this.records.set(schema, NOTHING);
    return NOTHING;
  }
}
