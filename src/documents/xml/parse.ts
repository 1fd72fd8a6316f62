import type { Document, Element, Node } from "@xmldom/xmldom";
import { notSupported } from "../../errors/error.ts";
import { trimCell } from "../csv/dialect.ts";
import type { Fault } from "../malformed.ts";
import type { Options } from "../options.ts";
import { xmldom } from "./libraries.cjs";

const [ELEMENT, TEXT, CDATA] = [1, 3, 4];

/** Spark knows nothing of namespaces, so a prefix need not be declared. */
export function parseXml(text: string): Document | Fault {
  if (text.includes("<!ENTITY")) throw notSupported("XML that declares entities");
  const xmlns = Object.fromEntries(
    Array.from(text.matchAll(/[<\s]([\p{L}_][\p{L}\p{N}._-]*):/gu), ([, prefix]) => [prefix, "urn:undeclared"]),
  );
  const { DOMParser, ParseError } = xmldom();
  let cause = "";
  const onError = (_level: string, message: string, { locator }: { locator?: { lineNumber?: number } }): void => {
    if (message.startsWith("Unicode replacement character")) return;
    cause ||= `It is not well-formed XML near line ${locator?.lineNumber || 1}: ${message}.`;
    throw new ParseError(message);
  };
  try {
    return new DOMParser({
      xmlns,
      onError,
      normalizeLineEndings: (source) => source.replace(/\r\n?/g, "\n"),
    }).parseFromString(text, "text/xml");
  } catch (error) {
    if (error instanceof ParseError) return { cause: cause || `${error.message}.` };
    throw error;
  }
}

export function rootElement(text: string): Element | Fault {
  const document = parseXml(text);
  return "cause" in document ? document : (document.documentElement as Element);
}

const isElement = (node: Node): node is Element => node.nodeType === ELEMENT;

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

  nameOf({ nodeName }: Node): string {
    return this.dropsPrefixes ? nodeName.slice(nodeName.lastIndexOf(":") + 1) : nodeName;
  }

  attributes(element: Element): Member[] {
    return this.dropsAttributes
      ? []
      : Array.from(element.attributes, (attribute) => [this.attributePrefix + this.nameOf(attribute), attribute.value]);
  }

  /** The attributes, then the children and the text between them that is not blank. */
  members(element: Element): Member[] {
    const content = childrenOf(element).filter((child) => typeof child !== "string" || child.trim() !== "");
    return [
      ...this.attributes(element),
      ...content.map(
        (child): Member =>
          typeof child === "string" ? [this.valueTag, this.trimmed(child)] : [this.nameOf(child), child],
      ),
    ];
  }
}

/** Without comments, and with each run of text joined. */
export function childrenOf(element: Element): (string | Element)[] {
  const children: (string | Element)[] = [];
  for (let node = element.firstChild; node; node = node.nextSibling) {
    if (isElement(node)) children.push(node);
    else if (node.nodeType === TEXT || node.nodeType === CDATA)
      children.push((typeof children.at(-1) === "string" ? children.pop() : "") + (node.nodeValue ?? ""));
  }
  return children;
}

export const hasChildElements = (element: Element): boolean =>
  childrenOf(element).some((child) => typeof child !== "string");

/** What is between the tags, with entities replaced. */
export const innerXml = (element: Element): string =>
  childrenOf(element)
    .map((child) => (typeof child === "string" ? child : outerXml(child)))
    .join("");

export function outerXml(element: Element): string {
  const attributes = Array.from(element.attributes, ({ name, value }) => ` ${name}="${value}"`).join("");
  return `<${element.nodeName}${attributes}>${innerXml(element)}</${element.nodeName}>`;
}
