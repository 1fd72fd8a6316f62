import { notSupported } from "../../../errors/error.ts";
import type { DataType, Field } from "../../../types/data-type.ts";
import { quoteIdentifier, sqlName } from "../../../types/names.ts";
import { encodeUtf8 } from "../../../types/utf8.ts";
import type { Value } from "../../../types/value.ts";
import { corruptColumnAt, excerpt, type Fault, type ParsedRecord } from "../malformed.ts";
import type { DocumentContext, Options } from "../options.ts";
import {
  decimalParser,
  decimalReader,
  floatParser,
  integerParser,
  parseBoolean,
  type TextParser,
  temporalParser,
} from "../scalars.ts";
import type { Cell } from "./split.ts";

export const namedFloats = (options: Options): ReadonlyMap<string, number> =>
  new Map([
    [options.text("positiveInf") ?? "Inf", Number.POSITIVE_INFINITY],
    [options.text("negativeInf") ?? "-Inf", Number.NEGATIVE_INFINITY],
    [options.text("nanValue") ?? "NaN", Number.NaN],
  ]);

export function cellParser(type: DataType, context: DocumentContext): TextParser {
  switch (type.kind) {
    case "void":
      return () => null;
    case "string":
      return (text) => text;
    case "binary":
      return encodeUtf8;
    case "boolean":
      return parseBoolean;
    case "byte":
    case "short":
    case "int":
    case "long":
      return integerParser(type);
    case "float":
    case "double": {
      const [named, parse] = [namedFloats(context.options), floatParser(type.kind)];
      return (text) => named.get(text) ?? parse(text);
    }
    case "decimal":
      return decimalParser(type, decimalReader(context));
    case "variant":
      throw notSupported("reading CSV as a variant");
    default:
      return temporalParser(type, context);
  }
}

export const wrongCellCount = (found: number, expected: number): Fault => ({
  cause: `It has ${found} ${found === 1 ? "cell" : "cells"}, and the schema has ${expected}.`,
});

export const wrongCell = (text: string, { name, type }: Field): Fault => ({
  cause: `The column ${quoteIdentifier(name)} is of the type ${sqlName(type)}, and "${excerpt(text)}" is not.`,
});

/** Turns a record's cells into a row. The column for corrupt records has no cell. */
export function csvRowConverter(
  fields: readonly Field[],
  context: DocumentContext,
): (cells: readonly Cell[]) => ParsedRecord {
  const corrupt = corruptColumnAt(fields, context);
  const positions = [...fields.keys()].filter((position) => position !== corrupt);
  const parsers = positions.map((position) => cellParser(fields[position].type, context));
  const nullValue = context.options.text("nullValue") ?? "";
  return (cells) => {
    let fault = cells.length === positions.length ? undefined : wrongCellCount(cells.length, positions.length);
    const row = fields.map((): Value => null);
    positions.forEach((position, i) => {
      const cell = cells[i] ?? nullValue;
      const value = cell === nullValue ? null : parsers[i](cell);
      if (value === undefined) fault ??= wrongCell(cell, fields[position]);
      else row[position] = value;
    });
    return { rows: [row], fault };
  };
}
