import type { Settings } from "../config/settings.ts";
import { type MessageParameters, type PiezoError, parseError } from "../errors/error.ts";
import { located } from "../plan/origins.ts";
import type { Parameters } from "../plan/unresolved.ts";
import type { Term } from "../plan/unresolved-expression.ts";
import type { DataType } from "../types/data-type.ts";
import type { Value } from "../types/value.ts";
import { type Token, tokenize } from "./lexer.ts";
import { parameterText } from "./parameter-text.ts";

/** What a statement may take from outside its text. */
export interface Bindings {
  /** The values of `:name` and `?`. */
  readonly parameters?: Parameters;
  /** Whether some values have no name, so that only `?` can reach them. */
  readonly refusesNames?: boolean;
  /** Computes an expression that has no input, for `IDENTIFIER(...)`. */
  readonly constant?: (term: Term) => { readonly type: DataType; readonly value: Value };
  /** A setting's value, for `${key}`. */
  readonly setting?: (key: string) => string | undefined;
}

const EXCERPT_WIDTH = 100;

/**
 * A position in a list of tokens. The grammar is functions over it, which choose by looking ahead and never go back.
 * Keywords and symbols are given in upper case, and several of them mean a sequence.
 */
export class Parser {
  private readonly tokens: Token[];
  private readonly source: { readonly text: string };
  /** For each opening bracket's position, that of its closing one. */
  private readonly closers = new Map<number, number>();
  /** Remembers which brackets hold a query, so that nested brackets are looked into once. */
  readonly queryStarts = new Map<number, boolean>();
  position = 0;
  /** The parameter markers met so far. */
  readonly markers = { named: 0, positional: 0, taken: [] as { start: number; end: number; value: Term }[] };
  /** Inside a select list a quoted name may be a pattern. */
  selectListDepth = 0;

  constructor(
    readonly text: string,
    readonly settings: Settings,
    readonly bindings: Bindings = {},
  ) {
    this.source = { text };
    this.tokens = tokenize(text, settings);
    const open: number[] = [];
    this.tokens.forEach((token, index) => {
      if (token.key === "(") open.push(index);
      else if (token.key === ")") this.closers.set(open.pop() ?? -1, index);
      else if (token.kind === "openComment") {
        throw this.error("UNCLOSED_BRACKETED_COMMENT", "This comment is never closed with */", token);
      }
    });
  }

  get token(): Token {
    return this.tokens[this.position];
  }

  peek(ahead = 1): Token {
    return this.tokens[Math.min(this.position + ahead, this.tokens.length - 1)];
  }

  next(): Token {
    const { token } = this;
    if (token.kind !== "end") this.position++;
    return token;
  }

  /** How far ahead the token is that follows the bracket opened `ahead` tokens from here. */
  pastBracket(ahead = 0): number {
    return (this.closers.get(this.position + ahead) ?? this.tokens.length) + 1 - this.position;
  }

  at(...keys: string[]): boolean {
    return keys.every((key, ahead) => this.peek(ahead).key === key);
  }

  atAny(...keys: string[]): boolean {
    return keys.includes(this.token.key);
  }

  get atEnd(): boolean {
    return this.token.kind === "end" || this.at(";");
  }

  accept(...keys: string[]): boolean {
    const found = this.at(...keys);
    if (found) this.position += keys.length;
    return found;
  }

  acceptAny<Key extends string>(...keys: Key[]): Key | undefined {
    return this.atAny(...keys) ? (this.next().key as Key) : undefined;
  }

  expect(...keys: string[]): void {
    for (const key of keys) if (!this.accept(key)) throw this.unexpected(key);
  }

  expectAny<Key extends string>(...keys: Key[]): Key {
    const key = this.acceptAny(...keys);
    if (!key) throw this.unexpected(keys.join(" or "));
    return key;
  }

  /** Takes one `>`, also from the `>>` that ends two nested types. */
  expectClosingAngle(): void {
    const { token } = this;
    if (token.key.length > 1 && token.key[0] === ">") {
      const rest = token.key.slice(1);
      this.tokens[this.position] = { ...token, key: rest, text: rest, start: token.start + 1 };
    } else {
      this.expect(">");
    }
  }

  /** One or more, between commas. */
  list<Item>(item: (parser: Parser) => Item): Item[] {
    const items = [item(this)];
    while (this.accept(",")) items.push(item(this));
    return items;
  }

  bracketed<Inner>(inner: (parser: Parser) => Inner): Inner {
    this.expect("(");
    const result = inner(this);
    this.expect(")");
    return result;
  }

  bracketedList<Item>(item: (parser: Parser) => Item, mayBeEmpty = false): Item[] {
    return this.bracketed(() => (mayBeEmpty && this.at(")") ? [] : this.list(item)));
  }

  /** Notes that the term was written from this token to the last one taken. */
  located(first: Token, term: Term): Term {
    return located(term, { source: this.source, start: first.start, end: this.peek(-1).end });
  }

  /** The text from this token to the last one taken. */
  textFrom(first: Token): string {
    return this.text.slice(first.start, this.tokens[this.position - 1].end);
  }

  /** The same, with each parameter marker replaced by its value, so that the text can be parsed again later. */
  storedTextFrom(first: Token): string {
    let text = "";
    let at = first.start;
    for (const { start, end, value } of this.markers.taken.filter((marker) => marker.start >= first.start)) {
      text += this.text.slice(at, start) + parameterText(value, this.settings);
      at = end;
    }
    return text + this.text.slice(at, this.peek(-1).end);
  }

  /** Takes everything up to the semicolons at the end. */
  takeRest(): string {
    const first = this.token;
    let last = this.tokens.length - 1;
    while (last > this.position && this.tokens[last - 1].key === ";") last--;
    if (last === this.position) return "";
    this.position = last;
    return this.textFrom(first);
  }

  unexpected(expected?: string): PiezoError {
    const { kind, text } = this.token;
    const found = kind === "end" ? "end of input" : `'${text.slice(0, EXCERPT_WIDTH)}'`;
    const unclosed = kind === "stray" && /['"`]/.test(text);
    const hint = unclosed ? ": the quote is never closed" : expected ? `: expected ${expected}` : "";
    return this.error("PARSE_SYNTAX_ERROR", `Syntax error at or near ${found}${hint}`, this.token, {
      error: found,
      hint,
    });
  }

  /** An error whose message ends with the token's line and a mark under the token. */
  error(condition: string, message: string, token = this.token, parameters?: MessageParameters): PiezoError {
    const lines = this.text.slice(0, token.start).split("\n");
    const lead = lines[lines.length - 1];
    const shownLead = lead.slice(-EXCERPT_WIDTH);
    const tail = this.text.slice(token.start, token.start + EXCERPT_WIDTH).split(/[\r\n]/)[0];
    const mark = shownLead.replace(/[^\t]/gu, " ") + "^".repeat(Math.max(1, Math.min(token.text.length, tail.length)));
    const place = `line ${lines.length}, column ${lead.length + 1}`;
    return parseError(condition, `${message} (${place}).\n\n${shownLead}${tail}\n${mark}\n`, parameters);
  }
}
