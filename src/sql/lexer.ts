import { type Settings, SPARK_4_DEFAULTS } from "../config/settings.ts";
import { spend } from "../guard/guard.ts";

export interface Token {
  /** `quoted` is a quoted name. `stray` is text that begins no token: only SET takes it. */
  readonly kind: "word" | "quoted" | "string" | "number" | "symbol" | "stray" | "openComment" | "end";
  /** What the grammar matches: a word in upper case or a symbol, and empty for other tokens. */
  readonly key: string;
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

const WORD = /[\p{L}\d_]+/uy;
const NUMBER = /(?:\d+\.\d*|\.\d+)(?:e[+-]?\d+)?(?:bd|[fd])?(?![a-z\d_])|\d+e[+-]\d+(?:bd|[fd])?/iy;
const WHOLE_NUMBER = /^\d+(?:[lsy]|(?:e\d+)?(?:bd|[fd])?)$/i;
const SYMBOL = /<=>|>>>|\|>|\|\||::|->|=>|==|<>|!=|<=|>=|!<|!>|<<|>>|[-+*/%~&|^:;,.()[\]<>=!?]/y;
const SPACE = /\s+|--(?:[^\r\n\\]+|\\\n?)*/y;

function matchEnd(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : -1;
}

/** Never fails: what is wrong with the text becomes a token that the parser does not expect. */
export function tokenize(text: string, settings: Settings): Token[] {
  const doubleQuotesAreNames = settings.ansi && settings.doubleQuotedIdentifiers;
  const tokens: Token[] = [];
  let at = 0;
  let inHint = false;
  const emit = (kind: Token["kind"], end: number): void => {
    const piece = text.slice(at, end);
    const key = kind === "word" ? piece.toUpperCase() : kind === "symbol" ? piece : "";
    spend();
    tokens.push({ kind, key, text: piece, start: at, end });
    at = end;
  };
  // After a quote that is never closed, others like it are stray too. Searching again for each would be quadratic.
  const unclosed = new Set<string>();
  const emitIfClosed = (kind: Token["kind"], findEnd: () => number): void => {
    const end = unclosed.has(text[at]) ? -1 : findEnd();
    if (end < 0) unclosed.add(text[at]);
    emit(end < 0 ? "stray" : kind, end < 0 ? at + 1 : end);
  };

  while (at < text.length) {
    const character = text[at];
    const next = text[at + 1];
    const spaceEnd = matchEnd(SPACE, text, at);
    if (spaceEnd >= 0) {
      at = spaceEnd;
    } else if (character === "/" && next === "*") {
      const opensHint = text[at + 2] === "+";
      const end = opensHint ? at + 3 : commentEnd(text, at);
      inHint ||= opensHint;
      if (opensHint) emit("symbol", end);
      else if (end < 0) emit("openComment", text.length);
      else at = end;
    } else if (inHint && character === "*" && next === "/") {
      inHint = false;
      emit("symbol", at + 2);
    } else if (character === "`" || (character === '"' && doubleQuotesAreNames)) {
      emitIfClosed("quoted", () => quotedEnd(text, at, false, true));
    } else if (character === "'" || character === '"') {
      emitIfClosed("string", () => quotedEnd(text, at, true, !settings.doubledQuoteEndsString));
    } else if ((character === "r" || character === "R") && (next === "'" || next === '"')) {
      emitIfClosed("string", () => text.indexOf(next, at + 2) + 1 || -1);
    } else {
      emit(...plainToken(text, at));
    }
  }
  emit("end", at);
  return tokens;
}

function plainToken(text: string, at: number): [Token["kind"], number] {
  const numberEnd = matchEnd(NUMBER, text, at);
  if (numberEnd >= 0) return ["number", numberEnd];
  // A name may begin with digits, as in `1st`.
  const wordEnd = matchEnd(WORD, text, at);
  if (wordEnd >= 0) return [WHOLE_NUMBER.test(text.slice(at, wordEnd)) ? "number" : "word", wordEnd];
  const symbolEnd = matchEnd(SYMBOL, text, at);
  if (symbolEnd >= 0) return ["symbol", symbolEnd];
  return ["stray", at + String.fromCodePoint(text.codePointAt(at) ?? 0).length];
}

/** Comments nest, but a hint inside one opens nothing. */
function commentEnd(text: string, start: number): number {
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    if (text.startsWith("/*", at) && text[at + 2] !== "+") {
      depth++;
      at++;
    } else if (text.startsWith("*/", at)) {
      at++;
      if (--depth === 0) return at + 1;
    }
  }
  return -1;
}

function quotedEnd(text: string, start: number, backslashEscapes: boolean, doublingEscapes: boolean): number {
  const quote = text[start];
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === "\\" && backslashEscapes) at++;
    else if (text[at] === quote && (text[++at] !== quote || !doublingEscapes)) return at;
  }
  return -1;
}

const ESCAPES = new Map([
  ["0", "\0"],
  ["b", "\b"],
  ["n", "\n"],
  ["r", "\r"],
  ["t", "\t"],
  ["Z", "\x1a"],
  // These two keep their backslash, for LIKE.
  ["%", "\\%"],
  ["_", "\\_"],
]);

/** What a string token stands for. */
export function stringValue({ text }: Token, keepBackslashes: boolean): string {
  const quote = text[0];
  if (quote !== "'" && quote !== '"') return text.slice(2, -1);
  if (keepBackslashes) return text.slice(1, -1).replaceAll(quote + quote, quote);
  return text
    .slice(1, -1)
    .replace(/\\(u[\da-fA-F]{4}|U[\da-fA-F]{8}|[01][0-7]{2}|.)|''|""/gs, (whole, code?: string) => {
      if (code === undefined) return whole[0] === quote ? quote : whole;
      if (code.length === 1) return ESCAPES.get(code) ?? code;
      const point = code.length === 3 ? Number.parseInt(code, 8) : Number.parseInt(code.slice(1), 16);
      return point > 0x10ffff ? "??" : String.fromCodePoint(point);
    });
}

/** What a word or a quoted name stands for. */
export function nameValue({ kind, text }: Token): string {
  return kind === "quoted" ? text.slice(1, -1).replaceAll(text[0] + text[0], text[0]) : text;
}

const CLOSED_BY_NAME = ["IF", "WHILE", "LOOP", "REPEAT", "FOR"];

/** How many more of BEGIN and CASE are open after a token than before it. */
function depthChange(tokens: readonly Token[], position: number): number {
  const { key } = tokens[position];
  const before = tokens[position - 1]?.key;
  if (before === ".") return 0;
  if (key === "BEGIN" || (key === "CASE" && before !== "END")) return 1;
  return key === "END" && !CLOSED_BY_NAME.includes(tokens[position + 1].key) ? -1 : 0;
}

/**
 * Cuts text at the semicolons that are outside BEGIN ... END. `rest` is what follows the last of them, and is empty if
 * that is only comments.
 */
export function splitStatements(script: string): { statements: string[]; rest: string } {
  const statements: string[] = [];
  let start: number | undefined;
  let depth = 0;
  const tokens = tokenize(script, SPARK_4_DEFAULTS);
  for (const [position, token] of tokens.entries()) {
    if (token.kind === "end") break;
    if (depth > 0 || (start === undefined && token.key === "BEGIN")) depth += depthChange(tokens, position);
    if (token.key !== ";" || depth > 0) {
      start ??= token.start;
      if (token.kind === "stray" && /['"`]/.test(token.text)) break;
    } else if (start !== undefined) {
      statements.push(script.slice(start, token.start));
      start = undefined;
    }
  }
  return { statements, rest: start === undefined ? "" : script.slice(start) };
}
