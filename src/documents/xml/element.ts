import { spend } from "../../guard/guard.ts";
import { trimCell } from "../csv/dialect.ts";
import type { Options } from "../options.ts";

export interface Element {
  readonly name: string;
  readonly attributes: readonly (readonly [name: string, value: string])[];
  /** Without comments, and with each run of text joined. */
  readonly children: readonly (string | Element)[];
}

/** An attribute's value or a run of text, or else a child element, under the name of the field that it fills. */
export type Member = readonly [name: string, content: string | Element];

/** How elements are taken apart into fields. */
export class XmlNaming {
  readonly attributePrefix: string;
  readonly valueTag: string;
  private readonly trims: boolean;
  private readonly dropsAttributes: boolean;
  private readonly dropsPrefixes: boolean;

  constructor(options: Options) {
    options.refuse("rowValidationXSDPath");
    this.attributePrefix = options.text("attributePrefix") ?? "_";
    this.valueTag = options.text("valueTag") ?? "_VALUE";
    this.trims = options.flag("ignoreSurroundingSpaces", true);
    this.dropsAttributes = options.flag("excludeAttribute");
    this.dropsPrefixes = options.flag("ignoreNamespace");
  }

  trimmed(text: string): string {
    return trimCell(text, this.trims, this.trims);
  }

  nameOf(written: string): string {
    return this.dropsPrefixes ? written.slice(written.lastIndexOf(":") + 1) : written;
  }

  hasAttributes({ attributes }: Element): boolean {
    return attributes.length > 0 && !this.dropsAttributes;
  }

  /** The attributes, then the children and the text between them that is not blank. */
  members(element: Element): Member[] {
    spend(element.children.length);
    const members: Member[] = [];
    if (this.hasAttributes(element))
      for (const [name, value] of element.attributes) members.push([this.attributePrefix + this.nameOf(name), value]);
    for (const child of element.children) {
      if (typeof child !== "string") members.push([this.nameOf(child.name), child]);
      else if (child.trim() !== "") members.push([this.valueTag, this.trimmed(child)]);
    }
    return members;
  }
}

export const hasChildElements = ({ children }: Element): boolean =>
  children.length > 1 || (children.length === 1 && typeof children[0] !== "string");

/** What is between the tags, with entities replaced. */
export function innerXml({ children }: Element): string {
  let text = "";
  for (const child of children) text += typeof child === "string" ? child : outerXml(child);
  return text;
}

export function outerXml(element: Element): string {
  const attributes = element.attributes.map(([name, value]) => ` ${name}="${value}"`).join("");
  return `<${element.name}${attributes}>${innerXml(element)}</${element.name}>`;
}
