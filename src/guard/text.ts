import { requireWithin } from "../config/limits.ts";
import { spend } from "./guard.ts";
import { allowBytes, allowText } from "./sizes.ts";

/** As `join`, for parts that may be one large string many times over. */
export function joinText(parts: readonly string[], separator = ""): string {
  let length = separator.length * (parts.length - 1);
  for (let i = 0; i < parts.length; i++) length += parts[i].length;
  allowBytes(length);
  return parts.join(separator);
}

const PARTS_A_PIECE = 4096;

/** Makes a string of very many parts. With `+=` each would stay on the heap, at 32 bytes or more. */
export class TextBuilder {
  private text = "";
  private parts: string[] = [];
  private length = 0;

  add(part: string): void {
    this.length += part.length;
    requireWithin("maxValueBytes", this.length);
    spend();
    if (this.parts.push(part) < PARTS_A_PIECE) return;
    this.text += joinText(this.parts);
    this.parts = [];
  }

  finish(): string {
    allowText(this.length);
    return this.text + this.parts.join("");
  }
}

const PIECE_LENGTH = 2 ** 16;

/** Applies a change that treats each character alone. V8's `replace` and `split` would list all of a text's at once. */
export function inPieces(text: string, change: (piece: string) => string): string {
  if (text.length <= PIECE_LENGTH) return change(text);
  const result = new TextBuilder();
  for (let start = 0; start < text.length; ) {
    let end = start + PIECE_LENGTH;
    if ((text.codePointAt(end - 1) ?? 0) > 0xffff) end++;
    const changed = change(text.slice(start, end));
    // Reading a character makes V8 flatten a string that was built with `+`.
    changed.charCodeAt(0);
    result.add(changed);
    spend(PIECE_LENGTH);
    start = end;
  }
  return result.finish();
}

/** As `replace` with a global pattern that matches no empty string, for a text of any size. */
export function replaceEach(text: string, pattern: RegExp, change: (match: string) => string): string {
  if (text.length <= PIECE_LENGTH) return text.replace(pattern, change);
  const result = new TextBuilder();
  let end = 0;
  for (const { index, 0: match } of text.matchAll(pattern)) {
    result.add(text.slice(end, index));
    result.add(change(match));
    end = index + match.length;
  }
  result.add(text.slice(end));
  return result.finish();
}
