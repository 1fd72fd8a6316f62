import { asValidity } from "../../columns/rows.ts";
import { constantVector, takeRows } from "../../columns/select.ts";
import { memberTypes } from "../../columns/values.ts";
import type { Vector } from "../../columns/vector.ts";
import type { Settings } from "../../config/settings.ts";
import { BINARY, type DataType, type Field, isSpatial } from "../../types/data-type.ts";
import { quotedType, quoteIdentifier } from "../../types/names.ts";
import { nameKey } from "../column-names.ts";
import { damagedFile } from "../read-errors.ts";
import { truncated } from "./bytes.ts";
import type { CalendarFixes } from "./calendar.ts";
import type { Entries } from "./chunk-reader.ts";
import { type Conversion, conversionFor, roundingConversion } from "./conversions.ts";
import { fieldIdOf } from "./field-ids.ts";
import { describeLeaf, type FileNode, firstLeaf, type Group, type Leaf, type List } from "./schema.ts";
// @defer
import * as spatial from "./spatial.ts";
import { shreddedType, unshred } from "./variant.ts";

/** Builds a vector of `length` rows from the entries of the leaves, which are in the order of `Assembly.leaves`. */
export type Assembler = (entries: readonly Entries[], length: number) => Vector;

/** The innermost list around a node. The node has one row for each entry that starts an item of that list. */
interface Scope {
  readonly depth: number;
  readonly itemAt: number;
}

const TOP: Scope = { depth: 0, itemAt: 0 };

/** Matches the columns that a query wants with those of one file, and rebuilds nested values from their levels. */
export class Assembly {
  /** The leaves that the assemblers need. */
  readonly leaves: { readonly leaf: Leaf; readonly convert: Conversion }[] = [];
  usesFieldIds = false;
  private readonly indexes = new Map<Group, Map<string, FileNode[]>>();

  constructor(
    private readonly fixes: CalendarFixes,
    private readonly settings: Settings,
    /** Whether Spark would take its reader of single rows. */
    private readonly byRows = false,
  ) {}

  member(group: Group, field: Field): FileNode | undefined {
    const id = this.settings.parquetReadsFieldIds ? fieldIdOf(field) : undefined;
    if (id === undefined) return this.child(group, field.name);
    const found = group.children.filter((child) => child.fieldId === id);
    if (found.length > 1) throw damagedFile(`It has several columns with the field id ${id}.`);
    this.usesFieldIds = true;
    return found[0];
  }

  private child(group: Group, name: string): FileNode | undefined {
    let index = this.indexes.get(group);
    if (!index) {
      index = new Map();
      for (const child of group.children) {
        const key = nameKey(child.name, this.settings);
        index.set(key, [...(index.get(key) ?? []), child]);
      }
      this.indexes.set(group, index);
    }
    const found = index.get(nameKey(name, this.settings)) ?? [];
    if (found.length > 1)
      throw damagedFile(`It has several columns named ${quoteIdentifier(name)}. Set spark.sql.caseSensitive.`);
    return found[0];
  }

  /** A column that the file lacks is NULL. */
  assembler(node: FileNode | undefined, type: DataType, scope = TOP): Assembler {
    if (!node || type.kind === "void") {
      return (_, length) => constantVector(null, type, length);
    }
    if (isSpatial(type)) {
      const assemble = this.assembler(node, BINARY, scope);
      return (entries, length) => spatial.shapesOf(assemble(entries, length), type);
    }
    if (node.kind === "leaf") {
      const convert =
        conversionFor(node, type, this.fixes) ??
        (this.byRows && type.kind === "decimal" ? roundingConversion(node, type) : undefined);
      if (convert) return this.leaf(node, convert, scope);
    } else if (node.kind === "list") {
      if (type.kind === (node.isMap ? "map" : "array")) return this.list(node, type, scope);
    } else if (type.kind === "struct") {
      return this.struct(node, scope, () =>
        type.fields.map((field) => this.assembler(this.member(node, field), field.type, scope)),
      );
    } else if (type.kind === "variant" && this.child(node, "metadata")) {
      const stored = shreddedType(node);
      const assemble = this.assembler(node, stored, scope);
      return (entries, length) => unshred(assemble(entries, length), stored);
    }
    const found = node.kind === "leaf" ? describeLeaf(node) : node.kind;
    throw damagedFile(
      `Its column ${quoteIdentifier(node.name)} is stored as ${found}, which cannot be read as ${quotedType(type)}.`,
      this.byRows ? "NO_HINT" : "PARQUET_COLUMN_DATA_TYPE_MISMATCH",
    );
  }

  private leaf(leaf: Leaf, convert: Conversion, scope: Scope): Assembler {
    const position = this.leaves.push({ leaf, convert }) - 1;
    return (entries, length) => {
      const { definitions, values } = entries[position];
      if (values.length === length) return values;
      const rows = new Int32Array(length);
      let row = 0;
      for (let i = 0, next = 0; definitions && i < definitions.length; i++) {
        if (definitions[i] >= scope.itemAt) rows[row++] = definitions[i] === leaf.definedAt ? next++ : -1;
      }
      // The length is another leaf's, with which a damaged one may disagree.
      if (row !== length) throw truncated();
      return takeRows(values, rows, true);
    };
  }

  /** Any leaf below a node tells where the node is NULL. Gives one, which is read only for that if none is wanted. */
  private witness(node: FileNode, firstBelow: number): number {
    if (this.leaves.length === firstBelow) this.leaves.push({ leaf: firstLeaf(node), convert: (stored) => stored });
    return firstBelow;
  }

  private struct(node: Group, scope: Scope, members: () => Assembler[]): Assembler {
    const firstBelow = this.leaves.length;
    const assemblers = members();
    const witness = this.witness(node, firstBelow);
    return (entries, length) => ({
      layout: "struct",
      length,
      validity: validityOf(entries[witness], node.definedAt, scope, length),
      children: assemblers.map((assemble) => assemble(entries, length)),
    });
  }

  private list(node: List, type: DataType, scope: Scope): Assembler {
    const inner = { depth: scope.depth + 1, itemAt: node.definedAt + 1 };
    const { item } = node;
    const types = memberTypes(type);
    const firstBelow = this.leaves.length;
    const assembleItems =
      node.isMap && item.kind === "group"
        ? this.struct(item, inner, () => item.children.map((child, i) => this.assembler(child, types[i], inner)))
        : this.assembler(item, types[0], inner);
    const witness = this.witness(node, firstBelow);
    return (entries, length) => {
      const offsets = offsetsOf(entries[witness], scope, inner, length);
      const elements = assembleItems(entries, offsets[length]);
      if (elements.length !== offsets[length]) throw truncated();
      return {
        layout: "list",
        length,
        validity: validityOf(entries[witness], node.definedAt, scope, length),
        offsets,
        elements,
      };
    };
  }
}

function validityOf(
  { repetitions, definitions }: Entries,
  definedAt: number,
  scope: Scope,
  length: number,
): Uint8Array | undefined {
  if (!definitions || definedAt === scope.itemAt) return undefined;
  const validity = new Uint8Array(length);
  for (let i = 0, row = 0; i < definitions.length; i++) {
    const startsRow = definitions[i] >= scope.itemAt && (!repetitions || repetitions[i] <= scope.depth);
    if (startsRow) validity[row++] = definitions[i] >= definedAt ? 1 : 0;
  }
  return asValidity(validity);
}

function offsetsOf(
  { count, repetitions, definitions }: Entries,
  outer: Scope,
  inner: Scope,
  length: number,
): Int32Array {
  const offsets = new Int32Array(length + 1);
  let row = 0;
  let items = 0;
  for (let i = 0; i < count; i++) {
    const repetition = repetitions ? repetitions[i] : 0;
    const definition = definitions ? definitions[i] : inner.itemAt;
    if (repetition > inner.depth || definition < outer.itemAt) continue;
    if (repetition <= outer.depth) offsets[row++] = items;
    if (definition >= inner.itemAt) items++;
  }
  if (row !== length) throw truncated();
  offsets[length] = items;
  return offsets;
}
