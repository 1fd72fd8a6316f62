import { requireWithin } from "../../config/limits.ts";
import { illegalArgumentError, type PiezoError, runtimeError, upgradeError } from "../../errors/error.ts";

/** A run of one letter, such as `yyyy`. */
export interface FieldToken {
  readonly kind: "field";
  readonly letter: string;
  readonly count: number;
  /** Of the months or the weekdays, where they are not the English ones. */
  readonly names?: readonly string[];
}

export interface TextToken {
  readonly kind: "text";
  readonly text: string;
}

export type Token = FieldToken | TextToken | { readonly kind: "optional"; readonly tokens: readonly Token[] };

const PIECE = /([A-Za-z])\1*|'((?:[^']|'')*)('?)|./gsy;

/** Quoted text is a piece of its own, as is each other character. `undefined` if a quote is left open. */
function pieces(pattern: string): (FieldToken | (TextToken & { quoted: boolean }))[] | undefined {
  requireWithin("maxPatternLength", pattern.length);
  const matches = [...pattern.matchAll(PIECE)];
  if (matches.at(-1)?.[3] === "") return undefined;
  return matches.map(([whole, letter, quoted]) => {
    if (letter) return { kind: "field", letter, count: whole.length };
    const text = quoted === undefined ? whole : quoted.replaceAll("''", "'") || "'";
    return { kind: "text", text, quoted: quoted !== undefined };
  });
}

/** The tokens of a pattern as Spark 2 read it, or `undefined` if it could not. */
export function legacyTokens(pattern: string): (FieldToken | TextToken)[] | undefined {
  const tokens = pieces(pattern);
  const isKnown = ({ letter, count }: FieldToken): boolean =>
    letter === "X" ? count <= 3 : "GyYMLwWDdFEuaHkKhmsSzZ".includes(letter);
  return tokens?.every((token) => token.kind === "text" || isKnown(token)) ? tokens : undefined;
}

const LONGEST_RUN: Readonly<Record<string, number>> = {
  G: 4,
  y: 6,
  Q: 4,
  q: 4,
  M: 4,
  L: 4,
  D: 3,
  d: 2,
  E: 4,
  F: 1,
  g: 19,
  a: 1,
  H: 2,
  k: 2,
  K: 2,
  h: 2,
  m: 2,
  s: 2,
  S: 9,
  z: 4,
  X: 5,
  x: 5,
  Z: 5,
};
const ONLY_RUNS = new Set(["VV", "O", "OOOO", "v", "vvvv"]);

function nested(pattern: string): Token[] | undefined {
  const flat = pieces(pattern);
  if (!flat) return undefined;
  const open: Token[][] = [[]];
  for (const piece of flat) {
    const current = open[open.length - 1];
    const mark = piece.kind === "text" && !piece.quoted ? piece.text : undefined;
    if (mark === "[") {
      const tokens: Token[] = [];
      current.push({ kind: "optional", tokens });
      open.push(tokens);
    } else if (mark === "]") {
      if (open.length === 1) return undefined;
      open.pop();
    } else if (piece.kind === "field") {
      const { letter, count } = piece;
      if (count > (LONGEST_RUN[letter] ?? 0) && !ONLY_RUNS.has(letter.repeat(count))) return undefined;
      current.push(piece);
    } else if (mark === "#" || mark === "{" || mark === "}") {
      return undefined;
    } else {
      current.push(piece);
    }
  }
  return open[0];
}

/** The letters that the JVM knows and Spark bans. */
function bannedLetters(pattern: string, parsing: boolean): PiezoError | undefined {
  const letters = pattern.replace(/'[^']*'?/g, " ");
  const [weekBased] = /[YWwuec]/.exec(letters) ?? [];
  if (weekBased) {
    const message = `The week-based letter '${weekBased}' cannot be used in a pattern. Use extract instead.`;
    return illegalArgumentError("INCONSISTENT_BEHAVIOR_CROSS_VERSION.DATETIME_WEEK_BASED_PATTERN", message, {
      c: weekBased,
    });
  }
  const [illegal] = (parsing ? /[ABnNpEFqQ]/ : /[ABnNp]/).exec(letters) ?? [];
  if (illegal) {
    const message = `The letter '${illegal}' cannot be used here, in the pattern '${pattern}'.`;
    return illegalArgumentError("INVALID_DATETIME_PATTERN.ILLEGAL_CHARACTER", message, { c: illegal, pattern });
  }
  const [tooLong] = /([GMLEQq])\1{4}|y{7}/.exec(letters) ?? [];
  if (!tooLong) return undefined;
  return illegalArgumentError("INVALID_DATETIME_PATTERN.LENGTH", `'${tooLong}' has too many letters.`, {
    pattern: tooLong,
  });
}

export const invalidPattern = (pattern: string): PiezoError =>
  runtimeError(
    "INVALID_DATETIME_PATTERN.WITH_SUGGESTION",
    `'${pattern}' is not a date and time pattern. Put letters that stand for themselves in single quotes.`,
    { pattern: `'${pattern}'` },
  );

export interface PatternUse {
  readonly parsing: boolean;
  /** Whether Spark 2 had the type, and so might have taken a pattern that is refused now. */
  readonly hasLegacy: boolean;
}

export function patternTokens(pattern: string, { parsing, hasLegacy }: PatternUse): readonly Token[] {
  const banned = bannedLetters(pattern, parsing);
  const tokens = banned ? undefined : nested(pattern);
  if (tokens) return tokens;
  if (!hasLegacy) throw invalidPattern(pattern);
  if (!legacyTokens(pattern)) throw banned ?? invalidPattern(pattern);
  throw upgradeError(
    "INCONSISTENT_BEHAVIOR_CROSS_VERSION.DATETIME_PATTERN_RECOGNITION",
    `Only Spark 2 knew the pattern '${pattern}'. Change it, or set spark.sql.legacy.timeParserPolicy to LEGACY.`,
    { pattern: `'${pattern}'` },
  );
}

/** With an era in the pattern, `y` counts from 1 in both directions and has no sign. */
export const hasEra = (tokens: readonly Token[]): boolean =>
  tokens.some((token) =>
    token.kind === "optional" ? hasEra(token.tokens) : token.kind === "field" && token.letter === "G",
  );
