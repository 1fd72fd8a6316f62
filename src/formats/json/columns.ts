import { vectorOfRanges } from "../../columns/byte-ranges.ts";
import { asValidity, flaggedRows, hasByte, rowsWhere } from "../../columns/rows.ts";
import { constantVector } from "../../columns/select.ts";
import type { Vector } from "../../columns/vector.ts";
import { patched, vectorFrom } from "../../columns/vector-builder.ts";
import type { JsonConverter } from "../../documents/json/convert.ts";
import type { Json } from "../../documents/json/parse.ts";
import type { ArrayType, DataType, StructType, TypeKind } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { FormatContext } from "../format.ts";
import { plainKindOf, plainVector } from "../text/plain-cells.ts";
import { type Cells, KIND } from "./cells.ts";
import { findMembers, LINE } from "./members.ts";
import { itemsWithin, kindsOf, passUpFromItems, passUpFromMembers, presentCells } from "./nesting.ts";

/** A row whose cell does not fit is marked as hard in `states`, and its value is then arbitrary. */
export type ColumnReader = (data: Buffer, cells: Cells, states: Uint8Array) => Vector;

export function columnReader(type: DataType, converter: JsonConverter, context: FormatContext): ColumnReader {
  if (type.kind === "struct") return structReader(type, converter, context);
  if (type.kind === "array") return arrayReader(type, converter, context);
  return scalarReader(type, converter.converter(type), context);
}

function structReader(type: StructType, converter: JsonConverter, context: FormatContext): ColumnReader {
  const names = type.fields.map(({ name }) => name);
  const readers = type.fields.map((field) => columnReader(field.type, converter, context));
  return (data, cells, states) => {
    const { length } = states;
    const present = presentCells(cells, kindsOf(KIND.object), states);
    const members = findMembers(data, cells, names);
    const children = members?.columns.map((column, i) => readers[i](data, column, members.states));
    passUpFromMembers(members, present, states);
    if (!children) return constantVector(null, type, length);
    return { layout: "struct", length, validity: asValidity(present), children };
  };
}

function arrayReader({ element }: ArrayType, converter: JsonConverter, context: FormatContext): ColumnReader {
  const read = columnReader(element, converter, context);
  return (data, cells, states) => {
    const present = presentCells(cells, kindsOf(KIND.array), states);
    const items = itemsWithin(data, cells, present);
    const elements = read(data, items.cells, items.states);
    passUpFromItems(items, states);
    return { layout: "list", length: states.length, validity: asValidity(present), offsets: items.offsets, elements };
  };
}

/** The kinds of cell whose bytes can spell a plain value. */
const SPELLERS: Partial<Record<TypeKind, number>> = {
  string: kindsOf(KIND.string, KIND.escaped),
  date: kindsOf(KIND.string),
  timestamp: kindsOf(KIND.string),
  timestampNtz: kindsOf(KIND.string),
  boolean: kindsOf(KIND.true, KIND.false),
  int: kindsOf(KIND.integer),
  long: kindsOf(KIND.integer),
  double: kindsOf(KIND.integer, KIND.fraction),
  decimal: kindsOf(KIND.integer, KIND.fraction),
};

const SCALARS = ~kindsOf(KIND.object, KIND.array);

function scalarReader(
  type: DataType,
  convert: (json: Json) => Value | undefined,
  context: FormatContext,
): ColumnReader {
  const plainKind = type.kind === "string" ? type.kind : plainKindOf(type, context);
  return (data, cells, states) => {
    const { kinds, starts, ends } = cells;
    const present = presentCells(cells, (plainKind && SPELLERS[type.kind]) ?? SCALARS, states);
    const parse = (row: number): Value => {
      const value = convert(jsonOf(kinds[row], data.toString("utf8", starts[row], ends[row])));
      if (value === undefined) states[row] = LINE.hard;
      return value ?? null;
    };
    if (plainKind === "string") return strings(data, cells, present, parse);
    if (!plainKind) return vectorFrom(states.length, type, (row) => (present[row] ? parse(row) : null));
    const vector = plainVector(plainKind, type, data, { starts, ends, validity: present }, parse);
    // As a whole number, -0 has no sign.
    if (plainKind === "double") dropSignOfZeros(vector.values as Float64Array, kinds);
    return vector;
  };
}

function strings(
  data: Buffer,
  { kinds, starts, ends }: Cells,
  present: Uint8Array,
  parse: (row: number) => Value,
): Vector {
  const asWritten = vectorOfRanges(data, starts, ends, asValidity(present));
  if (!hasByte(kinds, KIND.escaped)) return asWritten;
  const escaped = rowsWhere(flaggedRows(present, present.length), (row) => kinds[row] === KIND.escaped);
  return patched(asWritten, escaped, parse);
}

function dropSignOfZeros(values: Float64Array, kinds: Uint8Array): void {
  for (let row = 0; row < values.length; row++) if (kinds[row] === KIND.integer) values[row] += 0;
}

function jsonOf(kind: number, text: string): Json {
  if (kind === KIND.string) return text;
  if (kind === KIND.escaped) return JSON.parse(`"${text}"`);
  if (kind === KIND.true || kind === KIND.false) return kind === KIND.true;
  return { kind: kind === KIND.integer ? "integer" : "fraction", text };
}
