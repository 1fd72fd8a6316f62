import { notSupported } from "../../errors/error.ts";
import { type CharacterSet, complement, intersection, range, union } from "./character-set.ts";
import { namedSet } from "./named-sets.ts";
import { codeOf, type Scanner } from "./scanner.ts";

// Reads the parts of a pattern that match one character: escapes and bracketed classes.

const CONTROLS = new Map(Object.entries({ a: 7, e: 27, f: 12, n: 10, r: 13, t: 9 }));

function utf16Escape(scanner: Scanner): number {
  const unit = Number.parseInt(scanner.expect(/[\da-f]{4}/iy, "\\u needs four hexadecimal digits")[0], 16);
  const low = unit >> 10 === 0x36 && scanner.match(/\\u([dD][c-fC-F][\da-fA-F]{2})/y);
  return low ? codeOf(String.fromCharCode(unit, Number.parseInt(low[1], 16))) : unit;
}

function hexEscape(scanner: Scanner): number {
  const [, short, long] = scanner.expect(/([\da-f]{2})|\{([\da-f]+)\}/iy, "\\x needs hexadecimal digits");
  const code = Number.parseInt(short ?? long, 16);
  if (code > 0x10ffff) throw scanner.error("a code point is too large");
  return code;
}

/** The code point that a backslash and this character, which has been consumed, stand for. */
export function escapedCode(character: string, scanner: Scanner): number {
  if (character === "0")
    return Number.parseInt(scanner.expect(/[0-3][0-7]{2}|[0-7]{1,2}/y, "\\0 needs octal digits")[0], 8);
  if (character === "x") return hexEscape(scanner);
  if (character === "u") return utf16Escape(scanner);
  if (character === "c") return codeOf(scanner.nextRaw()) ^ 64;
  if (character === "N") throw notSupported("\\N{name} in a regular expression", "Write \\x{code} instead.");
  if (!/[a-zA-Z\d]/.test(character)) return codeOf(character);
  const control = CONTROLS.get(character);
  if (control === undefined) throw scanner.error(`\\${character} has no meaning here`);
  return control;
}

function member(scanner: Scanner): CharacterSet {
  const written = scanner.next();
  const afterBackslash = written === "\\" ? scanner.nextRaw() : undefined;
  const named = afterBackslash && namedSet(afterBackslash, scanner);
  if (named) return named;
  const first = afterBackslash ? escapedCode(afterBackslash, scanner) : codeOf(written);
  if (scanner.peek() !== "-" || !scanner.match(/-(?![[\]])/y)) return range(first, first, scanner.flags);
  const last = scanner.accept("\\") ? escapedCode(scanner.nextRaw(), scanner) : codeOf(scanner.next());
  if (last < first) throw scanner.error("a range of characters runs backwards");
  return range(first, last, scanner.flags);
}

/** Reads a class whose opening bracket has been consumed. */
export function bracketedSet(scanner: Scanner): CharacterSet {
  const negated = scanner.match(/\^/y);
  const operands: CharacterSet[][] = [[]];
  // A closing bracket that comes first is a member.
  for (let first = true; first || !scanner.accept("]"); first = false) {
    if (scanner.peek() === "") throw scanner.error("a [ is not closed");
    if (scanner.accept("&&")) operands.push([]);
    else operands[operands.length - 1].push(scanner.accept("[") ? bracketedSet(scanner) : member(scanner));
  }
  const sets = operands.filter((members) => members.length > 0).map(union);
  if (sets.length === 0) throw scanner.error("a class is empty");
  const set = sets.reduce(intersection);
  return negated ? complement(set) : set;
}
