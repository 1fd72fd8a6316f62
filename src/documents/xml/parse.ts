import { flagOf, limits } from "../../config/limits.ts";
import { notSupported } from "../../errors/error.ts";
import { spend } from "../../guard/guard.ts";
import type { Fault } from "../malformed.ts";
import type { Element } from "./element.ts";

// A library's parser will not do: this one must resume where a piece of a file ends, and give up where Spark's does.

/** With a fault in its text, the root has only the children that come before. With any other there is no root. */
export type XmlRecord =
  { readonly root: Element; readonly fault?: undefined } | { readonly root?: Element; readonly fault: Fault };

/** Not an `Error`, because collecting a stack for each malformed record would be slow. */
export class XmlSyntaxFault implements Fault {
  constructor(
    readonly cause: string,
    /** Whether more text could have mended it. */
    readonly isAtEnd: boolean,
  ) {}
}

export interface StartTag extends Element {
  readonly children: (string | Element)[];
  /** Whether the element has ended too, as `<name/>` does. */
  readonly isClosed: boolean;
}

/** The first element of the text. */
export function parseXml(text: string): XmlRecord {
  const reader = new XmlReader(text);
  try {
    while (reader.passProlog());
    return reader.record(reader.startTag());
  } catch (error) {
    if (error instanceof XmlSyntaxFault) return { fault: error };
    throw error;
  }
}

const [STARTS_NAME, IN_NAME, PLAIN] = [/[A-Za-z_:\xc0-\xff]/, /[\w:.\xb7\xc0-\xff-]/, /[\t\n -%'-;=-\\^-\xff]/].map(
  (set) => Uint8Array.from({ length: 256 }, (_, code) => +set.test(String.fromCharCode(code))),
);
const SPECIAL_IN_TEXT = /[^\t\n -%'-\\^-\uffff]/;
const SPECIAL_IN_VALUE = /[^ -%'-;=-\uffff]/;
const FORBIDDEN = /[^\t\n\r -\uffff]|]]>/;
const REFERENCE = /&(?:(lt|gt|amp|quot|apos);|#(\d{1,8});|#x([\da-fA-F]{1,8});)?/g;
const ENTITIES: Readonly<Record<string, string>> = { lt: "<", gt: ">", amp: "&", quot: '"', apos: "'" };
const LONGEST_OPENER = "<![CDATA[".length;
const [LESS, GREATER, SLASH, EXCLAMATION, QUESTION, EQUALS] = Buffer.from("<>/!?=");
const NO_ATTRIBUTES: Element["attributes"] = [];

const isAmong = (set: Uint8Array, code: number): boolean => code >= set.length || set[code] === 1;

function endAmong(set: Uint8Array, text: string, start: number): number {
  let end = start;
  while (end < text.length && isAmong(set, text.charCodeAt(end))) end++;
  return end;
}

const withLineFeeds = (text: string): string => text.replace(/\r\n?/g, "\n");

const isCharacter = (code: number): boolean =>
  code === 9 || code === 10 || code === 13 || (code >= 32 && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff));

/** Each method starts at `offset`, and leaves it behind what it has read. */
export class XmlReader {
  offset = 0;
  /** The first fault in a run of text. Spark's parser can go on after one. */
  private flaw: Fault | undefined;

  constructor(
    private readonly text: string,
    private readonly isStartOfDocument = true,
  ) {}

  get isAtEndTag(): boolean {
    return this.text.startsWith("</", this.offset);
  }

  fail(expected: string): never {
    const isAtEnd = this.offset >= this.text.length;
    const found = isAtEnd ? "the end of the text" : JSON.stringify(this.text.slice(this.offset, this.offset + 20));
    throw new XmlSyntaxFault(`It is not well-formed XML: expected ${expected}, and found ${found}.`, isAtEnd);
  }

  /** Passes one thing that may stand outside the root, if there is one. */
  passProlog(): boolean {
    const start = this.offset;
    this.passBlanks();
    if (this.offset > start) return true;
    if (!this.text.startsWith("<!DOCTYPE", start)) return this.passRemark();
    const header = this.upTo(">");
    if (!header.includes("[")) return true;
    this.offset = start;
    let subset = "";
    while (!/]\s*$/.test(subset)) {
      subset = this.upTo(">");
      if (subset.includes("<!ENTITY")) throw notSupported("XML that declares entities");
    }
    return true;
  }

  /** Passes one run of text, comment or instruction between the records, if there is one. */
  passContent(): boolean {
    this.flaw = undefined;
    const isPassed = this.characters() !== undefined || this.passRemark();
    if (this.flaw) throw new XmlSyntaxFault((this.flaw as Fault).cause, false);
    return isPassed;
  }

  startTag(): StartTag {
    if (!this.accept(LESS)) this.fail("an element");
    const name = this.name();
    const attributes = this.text.charCodeAt(this.offset) <= 32 ? this.attributes() : NO_ATTRIBUTES;
    const isClosed = this.accept(SLASH);
    if (!this.accept(GREATER)) this.fail('">"');
    return { name, attributes, children: [], isClosed };
  }

  endTag(name: string): void {
    const start = this.offset;
    this.offset = endAmong(IN_NAME, this.text, start + 2);
    if (this.text.slice(start + 2, this.offset) === name) {
      this.passBlanks();
      if (this.accept(GREATER)) return;
    }
    this.offset = this.text.includes(">", start) ? start : this.text.length;
    this.fail(`</${name}>`);
  }

  /** Reads the rest of the element that the tag starts. */
  record(root: StartTag): XmlRecord {
    this.flaw = undefined;
    const { children } = root;
    let sound = 0;
    while (!root.isClosed && this.child(root, 1)) if (!this.flaw) sound = children.length;
    return this.flaw ? { root: { ...root, children: children.slice(0, sound) }, fault: this.flaw } : { root };
  }

  /** Adds what comes next to the element, or gives false at its end. */
  private child({ name, children }: StartTag, depth: number): boolean {
    spend();
    const text = this.characters();
    if (text !== undefined) {
      const continuesText = children.length > 0 && typeof children[children.length - 1] === "string";
      children.push(continuesText ? children.pop() + text : text);
    } else if (this.text.charCodeAt(this.offset + 1) === SLASH) {
      this.endTag(name);
      return false;
    } else if (!this.passRemark()) {
      if (depth >= limits.maxJsonDepth)
        this.fail(`at most ${limits.maxJsonDepth} levels of nesting (${flagOf("maxJsonDepth")})`);
      const element = this.plainLeaf() ?? this.startTag();
      children.push(element);
      while (!element.isClosed && this.child(element, depth + 1));
    }
    return true;
  }

  /** Most elements are `<name>plain text</name>`. Reading those in one step saves about a third of the time. */
  private plainLeaf(): StartTag | undefined {
    const { text } = this;
    const start = this.offset + 1;
    const nameEnd = endAmong(IN_NAME, text, start);
    const textEnd = endAmong(PLAIN, text, nameEnd + 1);
    const end = textEnd + 2 + nameEnd - start;
    if (end >= text.length || !isAmong(STARTS_NAME, text.charCodeAt(start)) || textEnd === nameEnd + 1)
      return undefined;
    if (text.charCodeAt(nameEnd) !== GREATER || text.charCodeAt(end) !== GREATER) return undefined;
    if (text.charCodeAt(textEnd) !== LESS || text.charCodeAt(textEnd + 1) !== SLASH) return undefined;
    for (let i = 0; start + i < nameEnd; i++)
      if (text.charCodeAt(start + i) !== text.charCodeAt(textEnd + 2 + i)) return undefined;
    this.offset = end + 1;
    const children = [text.slice(nameEnd + 1, textEnd)];
    return { name: text.slice(start, nameEnd), attributes: NO_ATTRIBUTES, children, isClosed: true };
  }

  /** A run of text or a CDATA section, if one comes next. */
  private characters(): string | undefined {
    const { text, offset: start } = this;
    if (text.charCodeAt(start) === LESS) {
      if (text.charCodeAt(start + 1) !== EXCLAMATION || !text.startsWith("<![CDATA[", start)) return undefined;
      this.offset += LONGEST_OPENER;
      return withLineFeeds(this.upTo("]]>"));
    }
    let end = text.indexOf("<", start);
    for (; end >= 0 && text.charCodeAt(end + 1) <= 32; end = text.indexOf("<", end + 1))
      this.flaw ??= { cause: 'It is not well-formed XML: a "<" in text must be written &lt;.' };
    this.offset = end < 0 ? text.length : end;
    if (end < 0) this.fail("an end tag");
    const written = text.slice(start, end);
    if (!SPECIAL_IN_TEXT.test(written)) return written;
    const decoded = FORBIDDEN.test(written) ? undefined : withoutReferences(withLineFeeds(written));
    if (decoded === undefined)
      this.flaw ??= { cause: "It is not well-formed XML: its text has an unknown entity or a forbidden character." };
    return decoded ?? written;
  }

  /** Passes a comment or a processing instruction, if one comes next. */
  private passRemark(): boolean {
    const { text, offset: start } = this;
    const mark = text.charCodeAt(start) === LESS ? text.charCodeAt(start + 1) : 0;
    if (mark === QUESTION) {
      const isDeclaration = /^<\?xml\s/i.test(this.upTo("?>"));
      if (!isDeclaration || (start === 0 && this.isStartOfDocument)) return true;
      throw new XmlSyntaxFault("It is not well-formed XML: nothing may stand before <?xml.", false);
    }
    if (mark !== EXCLAMATION) return false;
    if (!text.startsWith("<!--", start)) {
      if (start + LONGEST_OPENER > text.length) this.offset = text.length;
      this.fail("a comment");
    }
    this.offset += "<!--".length;
    this.upTo("--");
    return this.accept(GREATER) || this.fail('">" after "--"');
  }

  private attributes(): Element["attributes"] {
    const attributes: [string, string][] = [];
    while (this.text.charCodeAt(this.offset) <= 32) {
      spend();
      this.passBlanks();
      const next = this.text.charCodeAt(this.offset);
      if (next === SLASH || next === GREATER) break;
      const name = this.name();
      this.passBlanks();
      if (!this.accept(EQUALS)) this.fail('"="');
      this.passBlanks();
      attributes.push([name, this.attributeValue()]);
    }
    if (attributes.length > 1 && new Set(attributes.map(([name]) => name)).size < attributes.length)
      throw new XmlSyntaxFault("It is not well-formed XML: an element has one attribute twice.", false);
    return attributes;
  }

  private attributeValue(): string {
    const start = this.offset;
    const quote = this.text[start];
    if (quote !== '"' && quote !== "'") this.fail("a value in quotes");
    this.offset++;
    const written = this.upTo(quote);
    if (!SPECIAL_IN_VALUE.test(written)) return written;
    const spaced = written.replace(/\r\n|[\t\n\r]/g, " ");
    const value = /[^ -;=-\uffff]/.test(spaced) ? undefined : withoutReferences(spaced);
    if (value !== undefined) return value;
    this.offset = start;
    return this.fail('a value in which "<" and "&" are escaped');
  }

  private name(): string {
    const start = this.offset;
    const { text } = this;
    const end = endAmong(IN_NAME, text, start);
    if (end === start || !isAmong(STARTS_NAME, text.charCodeAt(start))) this.fail("a name");
    this.offset = end;
    return text.slice(start, end);
  }

  /** The text before the closer, which is passed too. */
  private upTo(closer: string): string {
    const start = this.offset;
    const end = this.text.indexOf(closer, start);
    this.offset = end < 0 ? this.text.length : end + closer.length;
    return end < 0 ? this.fail(JSON.stringify(closer)) : this.text.slice(start, end);
  }

  private accept(code: number): boolean {
    if (this.text.charCodeAt(this.offset) !== code) return false;
    this.offset++;
    return true;
  }

  private passBlanks(): void {
    while (this.text.charCodeAt(this.offset) <= 32) this.offset++;
  }
}

/** `undefined` if an ampersand starts no reference that XML has. */
function withoutReferences(text: string): string | undefined {
  let isSound = true;
  const decoded = text.replace(REFERENCE, (_, entity?: string, decimal?: string, hex = "") => {
    spend();
    if (entity) return ENTITIES[entity];
    const code = decimal ? Number(decimal) : Number.parseInt(hex, 16);
    isSound &&= isCharacter(code);
    return isSound ? String.fromCodePoint(code) : "";
  });
  return isSound ? decoded : undefined;
}
