import { byteTable } from "../../columns/byte-ranges.ts";
import type { Batch } from "../../columns/vector.ts";
import { csvDialect } from "../../functions/documents/csv/dialect.ts";
import { cellPrinter, cellQuoter } from "../../functions/documents/csv/generate.ts";
import type { Field } from "../../types/data-type.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import type { Value } from "../../types/value.ts";
import type { FormatContext } from "../format.ts";
import { cellSpeller, joinPieces, repeater } from "../text/cells.ts";

const SPACE = 32;

/** A batch's lines in UTF-8, as `csvGenerator` spells them. A lone column has none, since its NULL makes no line. */
export function csvLines(fields: readonly Field[], separator: string, context: FormatContext) {
  if (fields.length < 2) return undefined;
  const { delimiter, quote, comment } = csvDialect(context.options, "write");
  const firstBytes = (...texts: string[]) => texts.map((text) => encodeUtf8(text)[0]);
  const [marks, [commentMark]] = [firstBytes(delimiter, quote || "\0", "\n", "\r"), firstBytes(comment || "#")];
  const quotesAll = context.options.flag("quoteAll");
  const hazards = {
    anywhere: byteTable((byte) => marks.includes(byte)),
    atEnds: byteTable((byte) => quotesAll || byte <= SPACE || byte === commentMark),
  };
  const spell = cellQuoter(context);
  const spellers = fields.map(({ type }, i) => {
    const print = cellPrinter(type, context);
    const spellCell = (value: Value): string => spell(value === null ? null : print(value as never), i);
    return cellSpeller(type, spellCell, hazards, context);
  });
  const [between, ending] = [repeater(delimiter), repeater(separator)];
  return ({ length, columns }: Batch): Uint8Array => {
    const pieces = spellers.flatMap((cellsOf, i) => [cellsOf(columns[i]), between(length)]);
    return joinPieces(pieces.with(-1, ending(length)), length).data;
  };
}
