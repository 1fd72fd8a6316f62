import { excerpt } from "../../documents/malformed.ts";
import { quoteIdentifier } from "../../types/names.ts";
import { warnOnce } from "../warnings.ts";
import { isNumberOrDate } from "./spellings.ts";

const SAMPLE_CELLS = 100;

/** A currency or a percent sign, or the brackets of a loss. */
const NUMBER_MARKS = /^\(|\)$|\p{Sc}\s?|\s?[\p{Sc}%]|^(USD|EUR|GBP|CHF)\s?|\s?(USD|EUR|GBP|CHF)$/gu;

const isMarkedNumber = (text: string): boolean =>
  !isNumberOrDate(text) && isNumberOrDate(text.replace(NUMBER_MARKS, ""));

/** The cell that made a column text, and whether the cells around it suggest that it was not meant to be. */
export class TextColumn {
  private seen = 0;
  private typed = 0;

  constructor(
    private readonly name: string,
    private readonly cell: string,
    private readonly place: string,
    /** Whether the cells before it had a type. */
    private readonly wasTyped: boolean,
  ) {}

  get wantsMore(): boolean {
    return !this.wasTyped && this.seen < SAMPLE_CELLS;
  }

  addLaterCell(text: string): void {
    this.seen++;
    if (isNumberOrDate(text) || isMarkedNumber(text)) this.typed++;
  }

  warnIfUnmeant(): void {
    const isMarked = isMarkedNumber(this.cell);
    const isMostlyTyped = 2 * (this.typed + Number(isMarked)) > this.seen;
    // A leading zero makes a code, which is meant to be text.
    if (/^0\d/.test(this.cell) || !(this.wasTyped || isMostlyTyped)) return;
    const advice = isMarked
      ? "To have numbers, take the sign out with regexp_replace, and cast."
      : "If that means no value, set the option nullValue. If it is a unit or a note, filter its row out, and cast.";
    warnOnce(
      `The column ${quoteIdentifier(this.name)} was read as text because of "${excerpt(this.cell)}" (${this.place}). ${advice}`,
    );
  }
}
