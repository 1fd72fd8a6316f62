import { constantVector, takeRows } from "../../columns/select.ts";
import { memberTypes } from "../../columns/values.ts";
import type { Vector } from "../../columns/vector.ts";
import { unsupportedOperationError } from "../../errors/error.ts";
import { type DataType, type Field, isNested, LONG } from "../../types/data-type.ts";
import { quotedType, quoteIdentifier } from "../../types/names.ts";
import { nameKey } from "../column-names.ts";
import type { FormatContext } from "../format.ts";
import { damagedFile } from "../read-errors.ts";
import { FlagReader } from "./byte-runs.ts";
import { conversionFor } from "./conversions.ts";
import { type ColumnReader, leafReader, readOffsets } from "./leaf-readers.ts";
import { STREAM } from "./metadata.ts";
import { carrierOf, namesIn, naturalType, type OrcColumn, storedType } from "./schema.ts";
import type { Stripe } from "./stripe.ts";

/** About what one value takes while it is decoded. */
const VALUE_BYTES = 8;

/** Makes a column's reader for one stripe. */
export type Opener = (stripe: Stripe) => ColumnReader;

/** ORC stores nothing for a NULL, not even in the columns inside it. This puts the values on their rows. */
function spread(values: Vector, validity: Uint8Array): Vector {
  const { length } = validity;
  if (values.validity || (values.layout !== "list" && (values.layout !== "bytes" || values.coding))) {
    const rows = new Int32Array(length);
    for (let row = 0, next = 0; row < length; row++) rows[row] = validity[row] ? next++ : -1;
    return takeRows(values, rows, true);
  }
  const dense = values.offsets;
  const offsets = new Int32Array(length + 1).fill(dense[0], 0, 1);
  for (let row = 0, next = 0; row < length; row++) {
    next += validity[row];
    offsets[row + 1] = dense[next];
  }
  return { ...values, length, validity, offsets };
}

function countOnes(flags: Uint8Array): number {
  let count = 0;
  for (let i = 0; i < flags.length; i++) count += flags[i];
  return count;
}

/** Finds the file's columns for a query's, and plans how each is read. */
export class Assembly {
  /** The ids of the file's columns that are read. */
  readonly used = new Set<number>();

  constructor(private readonly context: FormatContext) {}

  /** Old versions of Hive gave the columns no names of their own, and those go by position. */
  topColumns(root: OrcColumn, fields: readonly Field[]): (position: number) => OrcColumn | undefined {
    const { options, settings } = this.context;
    const names = namesIn(root);
    const isForced = options.flag("orc.force.positional.evolution", settings.orcByPosition);
    if (isForced || names.every((name) => name.startsWith("_col"))) {
      if (names.length <= fields.length) return (position) => root.children[position];
      throw damagedFile(`Its ${names.length} columns go by position, and the schema has only ${fields.length}.`);
    }
    const find = this.finder(root);
    return (position) => {
      const found = find(fields[position].name);
      if (found.length <= 1) return found[0];
      throw damagedFile(`It has several columns named ${quoteIdentifier(fields[position].name)}, but for their case.`);
    };
  }

  opener(column: OrcColumn | undefined, type: DataType, name: string): Opener {
    if (!column) return () => (count) => constantVector(null, type, count);
    this.used.add(column.id);
    const open = this.present(column, type, name);
    return (stripe) => {
      const read = open(stripe);
      const flags = stripe.has(column, STREAM.present) && new FlagReader(stripe.stream(column, STREAM.present));
      return (count) => {
        stripe.batchBudget.claim(VALUE_BYTES * count);
        if (!flags) return read(count);
        const validity = flags.read(count);
        const present = countOnes(validity);
        return present === count ? read(count) : spread(read(present), validity);
      };
    };
  }

  private finder(struct: OrcColumn): (name: string) => readonly OrcColumn[] {
    const { settings } = this.context;
    const byKey = new Map<string, OrcColumn[]>();
    for (const [i, name] of namesIn(struct).entries()) {
      const key = nameKey(name, settings);
      byKey.set(key, [...(byKey.get(key) ?? []).slice(0, 1), struct.children[i]]);
    }
    return (name) => byKey.get(nameKey(name, settings)) ?? [];
  }

  private present(column: OrcColumn, type: DataType, name: string): Opener {
    const unfit = (): Error =>
      damagedFile(
        `Its column ${quoteIdentifier(name)} is ${quotedType(naturalType(column))}, which cannot be read as ${quotedType(type)}.`,
      );
    if (isNested(type) || column.kind === "struct" || column.children.length > 0) {
      if (column.kind !== type.kind) throw unfit();
      return type.kind === "struct" ? this.struct(column, type.fields, name) : this.list(column, type, name);
    }
    refuseOtherTimestamp(column, type);
    const carrier = carrierOf(type);
    const isWidened = carrier.kind === "long" && (column.kind === "int" || column.kind === "short");
    const convert = conversionFor(isWidened ? LONG : storedType(column), carrier);
    if (!convert) throw unfit();
    return (stripe) => {
      const read = leafReader(column, stripe, isWidened ? "long" : column.kind);
      return (count) => convert(read(count));
    };
  }

  private struct(column: OrcColumn, fields: readonly Field[], path: string): Opener {
    const find = this.finder(column);
    const openers = fields.map(({ name, type }) => this.opener(find(name).at(-1), type, `${path}.${name}`));
    return (stripe) => {
      const readers = openers.map((open) => open(stripe));
      return (length) => ({
        layout: "struct",
        length,
        validity: undefined,
        children: readers.map((read) => read(length)),
      });
    };
  }

  private list(column: OrcColumn, type: DataType, name: string): Opener {
    const openers = memberTypes(type).map((member, i) => this.opener(column.children[i], member, name));
    return (stripe) => {
      const lengths = stripe.integers(column, STREAM.length, false);
      const readers = openers.map((open) => open(stripe));
      return (length) => {
        const offsets = readOffsets(lengths, length, stripe.batchBudget, 1);
        const children = readers.map((read) => read(offsets[length]));
        if (type.kind === "map" && children[0].validity) throw damagedFile(`A key of the map ${name} is NULL.`);
        const elements: Vector =
          type.kind === "map"
            ? { layout: "struct", length: offsets[length], validity: undefined, children }
            : children[0];
        return { layout: "list", length, validity: undefined, offsets, elements };
      };
    };
  }
}

function refuseOtherTimestamp(column: OrcColumn, type: DataType): void {
  if (type.kind !== "timestamp" && type.kind !== "timestampNtz") return;
  const own = naturalType(column);
  if (own.kind === type.kind || (own.kind !== "timestamp" && own.kind !== "timestampNtz")) return;
  const parameters = { orcType: quotedType(own), toType: quotedType(type) };
  const message = `An ORC column of ${parameters.orcType} cannot be read as ${parameters.toType}. Cast it afterwards.`;
  throw unsupportedOperationError("UNSUPPORTED_FEATURE.ORC_TYPE_CAST", message, parameters);
}
