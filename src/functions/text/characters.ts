import { allowElements } from "../../guard/sizes.ts";
import { decodeUtf8, encodeUtf8 } from "../../types/utf8.ts";

// Spark counts in code points, and JavaScript in UTF-16 units.

const SURROGATE = /[\ud800-\udfff]/;

/** The bytes of a character, judged by the first alone as Spark does, also where the text is not valid UTF-8. */
export const widthOf = (lead: number): number =>
  lead < 0xc2 || lead > 0xf4 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;

export function charactersOf(text: string): string[] {
  allowElements(text.length);
  if (text.isWellFormed()) return [...text];
  const bytes = encodeUtf8(text);
  const characters: string[] = [];
  for (let at = 0; at < bytes.length; at += widthOf(bytes[at]))
    characters.push(decodeUtf8(bytes, at, at + widthOf(bytes[at])));
  return characters;
}

export function countCharacters(data: Uint8Array, start: number, end: number): number {
  let count = 0;
  for (let at = start; at < end; at += widthOf(data[at])) count++;
  return count;
}

export function skipCharacters(data: Uint8Array, start: number, end: number, count: number): number {
  let at = start;
  for (let left = count; left > 0 && at < end; left--) at += widthOf(data[at]);
  return Math.min(at, end);
}

/** Whether each unit of the text is a character. */
export const isPlain = (text: string): boolean => !SURROGATE.test(text);

export function lengthOf(text: string): number {
  if (isPlain(text)) return text.length;
  const bytes = encodeUtf8(text);
  return countCharacters(bytes, 0, bytes.length);
}

/** A negative `start` counts from the end. */
export function sliceText(text: string, start: number, end = Infinity): string {
  if (isPlain(text)) return text.slice(start, end);
  const bytes = encodeUtf8(text);
  const skipped = start < 0 ? Math.max(0, countCharacters(bytes, 0, bytes.length) + start) : start;
  const first = skipCharacters(bytes, 0, bytes.length, skipped);
  return decodeUtf8(bytes, first, skipCharacters(bytes, first, bytes.length, end - skipped));
}

export function reversedText(text: string): string {
  const bytes = encodeUtf8(text);
  const reversed = Buffer.allocUnsafe(bytes.length);
  for (let at = 0; at < bytes.length; ) {
    const end = Math.min(at + widthOf(bytes[at]), bytes.length);
    for (let to = bytes.length - end; at < end; ) reversed[to++] = bytes[at++];
  }
  return decodeUtf8(reversed);
}

/** A number for each character, the same for equal ones: its bytes. */
export function codesOf(text: string): Int32Array {
  const bytes = encodeUtf8(text);
  const codes = new Int32Array(countCharacters(bytes, 0, bytes.length));
  for (let at = 0, i = 0; at < bytes.length; i++) {
    const end = Math.min(at + widthOf(bytes[at]), bytes.length);
    while (at < end) codes[i] = (codes[i] << 8) | bytes[at++];
  }
  return codes;
}

/** With U+FFFD for what is not valid UTF-8, which is how Spark's strings reach Java's. */
export const validText = (text: string): string => (text.isWellFormed() ? text : bufferOf(encodeUtf8(text)).toString());

export const bufferOf = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
