import { byteTable } from "../../columns/byte-ranges.ts";
import type { Batch, Vector } from "../../columns/vector.ts";
import { jsonGenerator } from "../../functions/documents/json/generate.ts";
import { isDateOrTimestamp } from "../../types/cast/rules.ts";
import { type Field, STRING } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { FormatContext } from "../format.ts";
import { cellSpeller, joinPieces, repeater } from "../text/cells.ts";

const [SPACE, QUOTE, BACKSLASH, TILDE, OPENING_BRACE] = Buffer.from(' "\\~{');

const HAZARDS = {
  anywhere: byteTable((byte) => byte < SPACE || byte > TILDE || byte === QUOTE || byte === BACKSLASH),
  atEnds: byteTable(() => false),
};

/** A batch's lines in UTF-8, as `jsonGenerator` spells them when they are not `pretty`. */
export function jsonLines(fields: readonly Field[], separator: string, context: FormatContext) {
  if (context.options.flag("pretty")) return undefined;
  const skipsNulls = context.options.flag("ignoreNullFields", context.settings.jsonIgnoreNullFields);
  const members = fields.map((field) => memberOf(field, skipsNulls, context));
  const ending = repeater(`}${separator}`, `{}${separator}`);
  return ({ length, columns }: Batch): Uint8Array => {
    const pieces = members.flatMap((piecesOf, i) => piecesOf(columns[i]));
    const hasMembers = skipsNulls ? anyPresent(columns, length) : undefined;
    const { data, offsets } = joinPieces([...pieces, ending(length, hasMembers)], length);
    // In place of the first member's comma.
    for (let row = 0; row < length; row++) data[offsets[row]] = OPENING_BRACE;
    return data;
  };
}

/** The pieces of a member, from the comma before it. */
function memberOf({ name, type }: Field, skipsNulls: boolean, context: FormatContext): (column: Vector) => Vector[] {
  const opening = `,${jsonGenerator(STRING, context)(name)}:`;
  const print = jsonGenerator(type, context);
  const isString = type.kind === "string" || isDateOrTimestamp(type);
  const spell = (value: Value): string => (value === null ? "" : isString ? print(value).slice(1, -1) : print(value));
  const cellsOf = cellSpeller(type, spell, HAZARDS, context);
  const start = repeater(isString ? `${opening}"` : opening, skipsNulls ? "" : `${opening}null`);
  const end = repeater('"');
  return (column) => {
    const { length, validity } = column;
    return [start(length, validity), cellsOf(column), ...(isString ? [end(length, validity)] : [])];
  };
}

function anyPresent(columns: readonly Vector[], length: number): Uint8Array | undefined {
  const flags = new Uint8Array(length);
  for (const { validity } of columns) {
    if (!validity) return undefined;
    for (let row = 0; row < length; row++) flags[row] |= validity[row];
  }
  return flags;
}
