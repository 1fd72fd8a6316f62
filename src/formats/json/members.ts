import { byteTable, holdsAt } from "../../columns/byte-ranges.ts";
import { limits } from "../../config/limits.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import type { Lines } from "./records.ts";

// Most lines of most files are one flat object in standard JSON, with no escape. Those are read from their bytes.

export const KIND = { absent: 0, null: 1, string: 2, integer: 3, fraction: 4, true: 5, false: 6 } as const;

export const LINE = {
  /** It has only the members that were asked for. */
  known: 0,
  withOthers: 1,
  /** It is for the general parser. */
  hard: 2,
} as const;

/** The members with certain names, of many lines. That of name `n` on line `i` is at `n * lines.length + i`. */
export interface Members {
  readonly kinds: Uint8Array;
  /** A string's are inside its quotes. */
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  /** For each line. */
  readonly states: Uint8Array;
}

/** Beyond this the names are so many that most cells would be empty. */
const MOST_CELLS = 2 ** 22;
const LONGEST_NUMBER = 100;

const [SPACE, TAB, QUOTE, BACKSLASH, OPEN, CLOSE, COMMA, COLON, MINUS, PLUS, POINT, ZERO, SMALL_E] =
  Buffer.from(' \t"\\{},:-+.0e');
const STOPS = byteTable((byte) => byte === QUOTE || byte === BACKSLASH || byte < SPACE);
const WORDS = (["null", "true", "false"] as const).map((word) => ({ bytes: encodeUtf8(word), kind: KIND[word] }));

/** An undefined name is that of no member. */
export function findMembers(lines: Lines, names: readonly (string | undefined)[]): Members | undefined {
  const { length } = lines.starts;
  const cells = names.length * length;
  if (cells > MOST_CELLS || limits.maxJsonDepth === 0) return undefined;
  const members = {
    kinds: new Uint8Array(cells),
    starts: new Int32Array(cells),
    ends: new Int32Array(cells),
    states: new Uint8Array(length),
  };
  const finder = new NameFinder(names);
  for (let line = 0; line < length; line++)
    members.states[line] = scanLine(lines.chunk, lines.starts[line], lines.ends[line], line, finder, members);
  return members;
}

/** Lines mostly have the same names in the same order, so the one that came next last time is tried first. */
class NameFinder {
  private readonly seen = new Map<string, Name>();
  private readonly positions: ReadonlyMap<string | undefined, number>;
  readonly beforeFirst: Name = { bytes: new Uint8Array(0), position: -1, next: undefined };

  constructor(names: readonly (string | undefined)[]) {
    this.positions = new Map(names.map((name, position) => [name, position]));
  }

  /** The name that starts here, inside its quotes, if it is plain. */
  after(previous: Name, data: Buffer, start: number, lineEnd: number): Name | undefined {
    const { next } = previous;
    if (next && data[start + next.bytes.length] === QUOTE && holdsAt(data, start, next.bytes)) return next;
    const end = stringEnd(data, start, lineEnd);
    if (end < 0) return undefined;
    const text = data.toString("utf8", start, end);
    const name = this.seen.get(text) ?? {
      bytes: encodeUtf8(text),
      position: this.positions.get(text) ?? -1,
      next: undefined,
    };
    this.seen.set(text, name);
    previous.next = name;
    return name;
  }
}

interface Name {
  readonly bytes: Uint8Array;
  readonly position: number;
  next: Name | undefined;
}

function scanLine(
  data: Buffer,
  start: number,
  end: number,
  line: number,
  finder: NameFinder,
  members: Members,
): number {
  const { kinds, starts, ends, states } = members;
  let state: number = LINE.known;
  let at = pastBlanks(data, start, end);
  for (let name = finder.beforeFirst, opener = OPEN; at < end && data[at] === opener; opener = COMMA) {
    at = pastBlanks(data, at + 1, end);
    const found: Name | undefined = data[at] === QUOTE ? finder.after(name, data, at + 1, end) : undefined;
    if (!found) break;
    name = found;
    at = pastBlanks(data, at + name.bytes.length + 2, end);
    if (data[at] !== COLON) break;
    at = pastBlanks(data, at + 1, end);
    const quotes = +(data[at] === QUOTE);
    const valueEnd = quotes ? stringEnd(data, at + 1, end) : scalarEnd(data, at, end);
    if (valueEnd < 0) break;
    if (name.position < 0) {
      state = LINE.withOthers;
    } else {
      const cell = name.position * states.length + line;
      if (kinds[cell] !== KIND.absent) break;
      kinds[cell] = quotes ? KIND.string : lastScalar;
      starts[cell] = at + quotes;
      ends[cell] = valueEnd;
    }
    at = pastBlanks(data, valueEnd + quotes, end);
    if (at < end && data[at] === CLOSE) return state;
  }
  return LINE.hard;
}

function pastBlanks(data: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && (data[at] === SPACE || data[at] === TAB)) at++;
  return at;
}

/** Where the closing quote is, or -1 unless the string is plain. */
function stringEnd(data: Uint8Array, start: number, end: number): number {
  const stops = STOPS;
  // @unroll
  for (let at = start; at < end; at++) if (stops[data[at]] !== 0) return data[at] === QUOTE ? at : -1;
  return -1;
}

/** The kind of what `scalarEnd` has just passed. */
let lastScalar: number = KIND.absent;

/** For a number or a word, and otherwise -1. */
function scalarEnd(data: Uint8Array, start: number, end: number): number {
  const first = data[start] === MINUS ? start + 1 : start;
  let at = digitsEnd(data, first, end);
  if (at < 0) {
    const word = WORDS.find(({ bytes }) => holdsAt(data, start, bytes));
    lastScalar = word?.kind ?? KIND.absent;
    return word ? start + word.bytes.length : -1;
  }
  if (data[first] === ZERO && at > first + 1) return -1;
  const wholeEnd = at;
  if (data[at] === POINT) at = digitsEnd(data, at + 1, end);
  if (at >= 0 && (data[at] | 32) === SMALL_E)
    at = digitsEnd(data, data[at + 1] === MINUS || data[at + 1] === PLUS ? at + 2 : at + 1, end);
  lastScalar = at === wholeEnd ? KIND.integer : KIND.fraction;
  return at - start > LONGEST_NUMBER ? -1 : at;
}

/** -1 if there is none. */
function digitsEnd(data: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && (data[at] - ZERO) >>> 0 <= 9) at++;
  return at > start ? at : -1;
}
