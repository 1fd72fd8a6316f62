import { type DataType, type Field, isNested } from "../../types/data-type.ts";
import { sqlName } from "../../types/names.ts";
import type { Value } from "../../types/value.ts";
import { encodeVariant } from "../../types/variant/encode.ts";
import { cellParser } from "../csv/convert.ts";
import { corruptColumnAt, excerpt, type Fault, type ParsedRecord } from "../malformed.ts";
import type { DocumentContext } from "../options.ts";
import { floatParser, strictMomentParser, type TextParser } from "../scalars.ts";
import { BINARY_PARSERS } from "./binary.ts";
import { type Element, hasChildElements, innerXml, outerXml, XmlNaming } from "./element.ts";
import type { XmlRecord } from "./parse.ts";
import { xmlVariantReader } from "./variant.ts";

/** Gives `undefined` for content that does not fit. */
type Convert = (content: string | Element) => Value | undefined;

/** Spark reads as much of a number as it can, so 12kg is 12. */
const LEADING_NUMBER = /^[+-]?[\d,]*(\.\d*)?/;

export function xmlTextParser(type: DataType, context: DocumentContext): TextParser {
  if (type.kind === "float" || type.kind === "double") {
    const parseFloating = floatParser(type.kind);
    return (text) => parseFloating(text) ?? parseFloating(LEADING_NUMBER.exec(text)?.[0].replaceAll(",", "") ?? "");
  }
  if (type.kind === "binary") return BINARY_PARSERS[context.settings.binaryStyle];
  if (type.kind === "date") return strictMomentParser(type, context);
  if (type.kind === "dayTime" || type.kind === "yearMonth") return () => undefined;
  const parse = cellParser(type, context);
  return type.kind === "boolean" ? (text) => (text === "1" ? true : text === "0" ? false : parse(text)) : parse;
}

/** Turns elements into rows. As in Spark, a record is read only up to the first part that does not fit. */
export class XmlConverter {
  private readonly naming: XmlNaming;
  private readonly convertRow: (element: Element) => Value[];
  private fault: Fault | undefined;

  /** With `wholeValue`, the first field is a variant that takes the record itself. */
  constructor(
    fields: readonly Field[],
    private readonly context: DocumentContext,
    private readonly wholeValue = false,
  ) {
    this.naming = new XmlNaming(context.options);
    this.convertRow = wholeValue
      ? this.wholeConverter(fields)
      : this.rowConverter(fields, corruptColumnAt(fields, context));
  }

  record({ root, fault }: XmlRecord): ParsedRecord {
    if (!root || (fault && this.wholeValue)) return { rows: [], fault };
    this.fault = undefined;
    const row = this.convertRow(root);
    return { rows: [row], fault: this.fault ?? fault };
  }

  /** Whether the root's own attributes are what does not fit. */
  hasBadAttribute({ root }: XmlRecord): boolean {
    return root !== undefined && this.record({ root: { ...root, children: [] } }).fault !== undefined;
  }

  private wholeConverter([{ type }, ...others]: readonly Field[]): (element: Element) => Value[] {
    const convert = this.converter(type);
    return (element) => [convert(element) ?? null, ...others.map(() => null)];
  }

  private rowConverter(fields: readonly Field[], skipped: number): (element: Element) => Value[] {
    const { options, settings } = this.context;
    const keyOf = (name: string): string => (settings.caseSensitive ? name : name.toLowerCase());
    const positions = new Map(fields.flatMap(({ name }, i) => (i === skipped ? [] : [[keyOf(name), i] as const])));
    const wildcard = positions.get(keyOf(options.text("wildcardColName") ?? "xs_any"));
    const converters = fields.map(({ type }) => this.converter(type.kind === "array" ? type.element : type));
    return (element) => {
      const row = fields.map((): Value => null);
      for (const [name, content] of this.naming.members(element)) {
        const named = positions.get(name) ?? positions.get(keyOf(name));
        const position = named ?? (typeof content === "string" ? undefined : wildcard);
        if (position === undefined) continue;
        const value = named === undefined ? outerXml(content as Element) : converters[position](content);
        if (value === undefined || this.fault) break;
        if (fields[position].type.kind !== "array") row[position] = value;
        else if (row[position] === null) row[position] = [value];
        else (row[position] as Value[]).push(value);
      }
      return row;
    };
  }

  private converter(type: DataType): Convert {
    const convert = this.contentConverter(type);
    return (content) => {
      const value = convert(content);
      if (value !== undefined) return value;
      this.fault ??= {
        cause: `"${excerpt(typeof content === "string" ? content : innerXml(content))}" is not of the type ${sqlName(type)}.`,
      };
      return undefined;
    };
  }

  private contentConverter(type: DataType): Convert {
    const { naming } = this;
    if (type.kind === "variant") {
      const read = xmlVariantReader(this.context);
      return (content) => encodeVariant(read(content));
    }
    if (type.kind === "struct") {
      const convert = this.rowConverter(type.fields, -1);
      return (content) => (typeof content === "string" ? undefined : convert(content));
    }
    if (type.kind === "array") {
      const convert = this.converter(type.element);
      // Spark cannot read back the arrays of arrays of scalars that it writes.
      return (content) =>
        typeof content === "string" || (!isNested(type.element) && hasChildElements(content))
          ? undefined
          : allOrNothing(naming.members(content).map(([, item]) => convert(item)));
    }
    if (type.kind === "map") {
      const convert = this.converter(type.value);
      return (content) => {
        if (typeof content === "string") return undefined;
        if (!naming.hasAttributes(content) && !hasChildElements(content)) return null;
        const members = new Map(naming.members(content));
        const values = allOrNothing(Array.from(members.values(), convert));
        return values && { keys: [...members.keys()], values };
      };
    }
    const parse = xmlTextParser(type, this.context);
    const nullValue = this.context.options.text("nullValue");
    return (content) => {
      if (typeof content !== "string" && type.kind !== "string" && hasChildElements(content)) return undefined;
      const text = naming.trimmed(typeof content === "string" ? content : innerXml(content));
      return text === nullValue || (text === "" && type.kind !== "string") ? null : parse(text);
    };
  }
}

const allOrNothing = (values: (Value | undefined)[]): Value[] | undefined =>
  values.includes(undefined) ? undefined : (values as Value[]);
