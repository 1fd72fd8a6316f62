import { type PiezoError, runtimeError } from "../../errors/error.ts";

const QUOTED_OR_ESCAPED = /\\Q(.*?)(?:\\E|$)|\\./gsu;
const IGNORED = /(?:[ \t-\r]|#[^\n\r\x85\u2028\u2029]*)*/y;

/** A position in a Java pattern, and the inline flags (`i`, `x`, ...) that hold there. */
export class Scanner {
  private readonly text: string;
  private at = 0;

  constructor(
    readonly pattern: string,
    public flags: ReadonlySet<string>,
  ) {
    this.text = pattern.replace(QUOTED_OR_ESCAPED, (whole, quoted: string | undefined) =>
      quoted === undefined ? whole : quoted.replace(/./gsu, (one) => `\\x{${codeOf(one).toString(16)}}`),
    );
  }

  /** The next character that counts, or "" at the end. */
  peek(): string {
    if (this.flags.has("x")) this.match(IGNORED);
    const code = this.text.codePointAt(this.at);
    return code === undefined ? "" : String.fromCodePoint(code);
  }

  next(): string {
    this.peek();
    return this.nextRaw();
  }

  /** The very next character, even if it is a space that comments mode would skip. */
  nextRaw(): string {
    const code = this.text.codePointAt(this.at);
    if (code === undefined) throw this.error("it ends too soon");
    this.at += code > 0xffff ? 2 : 1;
    return String.fromCodePoint(code);
  }

  accept(expected: string): boolean {
    this.peek();
    const found = this.text.startsWith(expected, this.at);
    if (found) this.at += expected.length;
    return found;
  }

  /** Consumes what a sticky expression matches here. */
  match(sticky: RegExp): RegExpExecArray | null {
    sticky.lastIndex = this.at;
    const found = sticky.exec(this.text);
    if (found) this.at = sticky.lastIndex;
    return found;
  }

  expect(sticky: RegExp, problem: string): RegExpExecArray {
    const found = this.match(sticky);
    if (!found) throw this.error(problem);
    return found;
  }

  error(problem: string): PiezoError {
    const message = `'${this.pattern}' is not a valid regular expression: ${problem}.`;
    return runtimeError("INVALID_PARAMETER_VALUE.PATTERN", message, { value: `'${this.pattern}'` });
  }
}

export const codeOf = (character: string): number => character.codePointAt(0) ?? 0;
