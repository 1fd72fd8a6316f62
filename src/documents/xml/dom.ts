import type { Document } from "@xmldom/xmldom";
import { notSupported } from "../../errors/error.ts";
import { allowElements, allowText } from "../../guard/sizes.ts";
import type { Fault } from "../malformed.ts";
import { xmldom } from "./libraries.cjs";

/** The tree that XPath needs. Spark knows nothing of namespaces, so a prefix need not be declared. */
export function parseDom(text: string): Document | Fault {
  if (text.includes("<!ENTITY")) throw notSupported("XML that declares entities");
  // The library builds the tree in one step, with over a hundred bytes for each character of short tags.
  allowElements(text.length);
  allowText(64 * text.length);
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
