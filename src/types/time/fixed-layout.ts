import { isUserError } from "../../errors/error.ts";
import { fieldPrinter, momentOf } from "./pattern-format.ts";
import { type FieldToken, patternTokens, type Token } from "./pattern-tokens.ts";
import { fixedZone } from "./zone.ts";

/** A pattern that has each of its numbers in one place, for the years from 1 to 9999. */
export interface FixedLayout {
  /** In ASCII, with a zero for each digit. */
  readonly text: string;
  /** Where each of `FIELDS` starts and ends. One that the pattern lacks is empty. */
  readonly bounds: Int32Array;
  /** What follows the text, where the pattern ends with an offset. */
  readonly ending?: (offset: number) => string;
}

/** The last is the fraction of a second. */
export const FIELDS = "yMdHmsS";

const MOST_FRACTION_DIGITS = 6;

const isFixed = ({ letter, count }: FieldToken): boolean =>
  letter === "S" ? count <= MOST_FRACTION_DIGITS : count === (letter === "y" ? 4 : 2);

/** What is optional is printed wherever the value has it. */
const flattened = (tokens: readonly Token[]): Token[] =>
  tokens.flatMap((token) => (token.kind === "optional" ? flattened(token.tokens) : token));

function tokensOf(pattern: string, parsing: boolean): readonly Token[] | undefined {
  try {
    const tokens = patternTokens(pattern, { parsing, hasLegacy: false });
    return parsing ? tokens : flattened(tokens);
  } catch (error) {
    if (isUserError(error)) return undefined;
    throw error;
  }
}

/** Nothing for any other pattern, or for a bad one. To be parsed, it must have the fields from the year down, with no gap. */
export function fixedLayoutOf(pattern: string, parsing: boolean): FixedLayout | undefined {
  const tokens = tokensOf(pattern, parsing);
  const last = tokens?.at(-1);
  const offset = !parsing && last?.kind === "field" && "XxZ".includes(last.letter) ? last : undefined;
  const bounds = new Int32Array(2 * FIELDS.length);
  let text = "";
  for (const token of (offset ? tokens?.slice(0, -1) : tokens) ?? []) {
    // A digit beside a field would be read as a part of it.
    if (token.kind === "text" && /^[ -/:-~]+$/.test(token.text)) {
      text += token.text;
      continue;
    }
    const at = token.kind === "field" && isFixed(token) ? 2 * FIELDS.indexOf(token.letter) : -1;
    if (at < 0 || bounds[at + 1] > 0) return undefined;
    bounds[at] = text.length;
    text += "0".repeat((token as FieldToken).count);
    bounds[at + 1] = text.length;
  }
  const present = Array.from(FIELDS, (_, field) => +(bounds[2 * field + 1] > 0)).join("");
  if (!(parsing ? /^1{3,}0*$/ : /1/).test(present)) return undefined;
  // A fraction is read at any width, which changes how the digits around it are divided.
  if (parsing && bounds[13] > 0 && (text[bounds[12] - 1] === "0" || text[bounds[13]] === "0")) return undefined;
  return { text, bounds, ending: offset && ((seconds) => offsetIn(offset, seconds)) };
}

const offsetIn = (token: FieldToken, offset: number): string =>
  fieldPrinter(token, { date: false, clock: false, zone: fixedZone(offset) }, false)?.(momentOf(0, 0)) ?? "";
