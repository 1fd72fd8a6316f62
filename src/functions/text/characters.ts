import { decodeUtf8, encodeUtf8 } from "../../types/utf8.ts";

// Spark counts in code points, and JavaScript in UTF-16 units.

const SURROGATE = /[\ud800-\udfff]/;

/** The bytes of a character, judged by the first alone as Spark does, also where the text is not valid UTF-8. */
export const widthOf = (lead: number): number =>
  lead < 0xc2 || lead > 0xf4 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;

export function charactersOf(text: string): string[] {
  if (text.isWellFormed()) return [...text];
  const bytes = encodeUtf8(text);
  const characters: string[] = [];
  for (let at = 0; at < bytes.length; at += widthOf(bytes[at]))
    characters.push(decodeUtf8(bytes, at, at + widthOf(bytes[at])));
  return characters;
}

export const lengthOf = (text: string): number => (SURROGATE.test(text) ? charactersOf(text).length : text.length);

export const sliceText = (text: string, start: number, end?: number): string =>
  SURROGATE.test(text) ? charactersOf(text).slice(start, end).join("") : text.slice(start, end);

/** With U+FFFD for what is not valid UTF-8, which is how Spark's strings reach Java's. */
export const validText = (text: string): string => (text.isWellFormed() ? text : bufferOf(encodeUtf8(text)).toString());

export const bufferOf = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
