import { notSupported, runtimeError, sparkError } from "../../errors/error.ts";
import { spend } from "../../guard/guard.ts";
import { type CsvDialect, trimCell } from "./dialect.ts";

/** NULL where there is nothing between the delimiters. */
export type Cell = string | null;

export const tooLarge = (record: string, problem: string, option: string): Error =>
  runtimeError("MALFORMED_CSV_RECORD", `${record} has ${problem}. Raise the option ${option}.`);

/** A negative limit is none. */
export function checkCellLengths(cells: readonly Cell[], limit: number, record: string): void {
  if (limit >= 0 && cells.some((cell) => cell !== null && cell.length > limit))
    throw tooLarge(record, `a cell of more than ${limit} characters`, "maxCharsPerColumn");
}

/**
 * Splits a record into cells. A quote that is neither escaped nor at the end of its cell is "stray": by default the
 * cell is then taken as unquoted, with its opening quote, up to the next delimiter.
 */
export class CsvSplitter {
  /** Where the last record ended: at its line break, or at the end of the text. */
  end = 0;
  /** Whether the text ended inside quotes. */
  isUnclosed = false;
  private text = "";
  /** Finds the next character that may mean something inside quotes. */
  private readonly marks: RegExp;

  /** Without a `lineBreak`, the whole text is one record. */
  constructor(
    private readonly dialect: CsvDialect,
    private readonly lineBreak = "",
  ) {
    const marks = [...dialect.quote, ...dialect.escape, ...dialect.escapeEscape];
    const escapes = marks.map((mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`);
    this.marks = new RegExp(`[${escapes.join("")}]`, "g");
  }

  split(text: string, start = 0): Cell[] {
    const { delimiter, quote, trimsStart, trimsEnd } = this.dialect;
    this.text = text;
    this.end = start;
    this.isUnclosed = false;
    const cells: Cell[] = [];
    for (;;) {
      spend();
      if (trimsStart) this.skipBlanks();
      cells.push(text[this.end] === quote ? this.quoted() : trimCell(this.restOfCell(), false, trimsEnd) || null);
      if (!text.startsWith(delimiter, this.end)) return cells;
      this.end += delimiter.length;
    }
  }

  private atCellEnd(): boolean {
    const { text, end, lineBreak } = this;
    return (
      end >= text.length ||
      (lineBreak !== "" && text.startsWith(lineBreak, end)) ||
      text.startsWith(this.dialect.delimiter, end)
    );
  }

  private skipBlanks(): string {
    const start = this.end;
    while (this.text.charCodeAt(this.end) <= 32 && !this.atCellEnd()) this.end++;
    return this.text.slice(start, this.end);
  }

  private restOfCell(): string {
    const start = this.end;
    while (!this.atCellEnd()) this.end++;
    return this.text.slice(start, this.end);
  }

  private quoted(): Cell {
    const { text } = this;
    const { quote, escape: escapeMark, escapeEscape, emptyValue, trimsEnd, strayQuotes } = this.dialect;
    let value = "";
    const first = ++this.end;
    while (this.end < text.length) {
      spend();
      this.marks.lastIndex = this.end;
      const plainEnd = this.marks.test(text) ? this.marks.lastIndex - 1 : text.length;
      value += text.slice(this.end, plainEnd);
      this.end = plainEnd;
      if (plainEnd === text.length) break;
      const character = text[this.end];
      const next = text[this.end + 1];
      this.end++;
      if ((character === escapeMark && next === quote) || (character === escapeEscape && next === escapeMark)) {
        value += next;
        this.end++;
      } else if (character !== quote) {
        if (character !== escapeMark || next !== undefined) value += character;
      } else if (next === quote || next === escapeMark) {
        value += quote;
      } else {
        const blanks = this.skipBlanks();
        if (this.atCellEnd()) return value || emptyValue;
        value += quote + blanks;
        if (strayQuotes === "STOP_AT_CLOSING_QUOTE") continue;
        const whole = trimCell(quote + value + this.restOfCell(), false, trimsEnd);
        return strayQuotes === "STOP_AT_DELIMITER" ? whole : this.strayQuote(whole);
      }
    }
    this.isUnclosed = true;
    return first === text.length ? quote : value || emptyValue;
  }

  private strayQuote(cell: string): null {
    const { strayQuotes } = this.dialect;
    if (strayQuotes === "SKIP_VALUE") return null;
    if (strayQuotes === "RAISE_ERROR")
      throw sparkError("MALFORMED_CSV_RECORD", `The cell ${cell} has a quote that is not escaped.`);
    throw notSupported(`the option unescapedQuoteHandling=${strayQuotes}`);
  }
}
