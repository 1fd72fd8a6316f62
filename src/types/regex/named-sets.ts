import { notSupported } from "../../errors/error.ts";
import { type CharacterSet, complement } from "./character-set.ts";
import type { Scanner } from "./scanner.ts";

const SPACE = " \\t-\\r";
const HORIZONTAL = " \\t\\xa0\\u1680\\u180e\\u2000-\\u200a\\u202f\\u205f\\u3000";
export const VERTICAL = "\\n-\\r\\x85\\u2028\\u2029";
export const UNICODE_WORD = "\\p{Alphabetic}\\p{M}\\p{Nd}\\p{Pc}\\p{Join_Control}";
const CASED = "\\p{Lowercase}\\p{Uppercase}\\p{Lt}";
const GRAPHIC = "\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}\\p{Cf}\\p{Co}";

/** Each POSIX class: its ASCII members, and those it has under `(?U)` or with the prefix `Is`. */
const POSIX = new Map<string, readonly [string, string]>([
  ["Lower", ["a-z", "\\p{Lowercase}"]],
  ["Upper", ["A-Z", "\\p{Uppercase}"]],
  ["ASCII", ["\\x00-\\x7f", "\\x00-\\x7f"]],
  ["Alpha", ["a-zA-Z", "\\p{Alphabetic}"]],
  ["Digit", ["0-9", "\\p{Nd}"]],
  ["Alnum", ["a-zA-Z0-9", "\\p{Alphabetic}\\p{Nd}"]],
  ["Punct", ["!-\\/:-@\\[-`\\{-~", "\\p{P}"]],
  ["Graph", ["!-~", GRAPHIC]],
  ["Print", [" -~", `${GRAPHIC}\\p{Zs}`]],
  ["Blank", [" \\t", "\\p{Zs}\\t"]],
  ["Cntrl", ["\\x00-\\x1f\\x7f", "\\p{Cc}"]],
  ["XDigit", ["0-9a-fA-F", "\\p{Nd}\\p{Hex_Digit}"]],
  ["Space", [SPACE, "\\p{White_Space}"]],
]);

/** What follows `Is`, in upper case and without underscores. */
const PROPERTIES = new Map([
  ["ALPHABETIC", "\\p{Alphabetic}"],
  ["ASSIGNED", "\\p{Assigned}"],
  ["CONTROL", "\\p{Cc}"],
  ["HEXDIGIT", "\\p{Nd}\\p{Hex_Digit}"],
  ["IDEOGRAPHIC", "\\p{Ideographic}"],
  ["JOINCONTROL", "\\p{Join_Control}"],
  ["LETTER", "\\p{L}"],
  ["LOWERCASE", "\\p{Lowercase}"],
  ["NONCHARACTERCODEPOINT", "\\p{Noncharacter_Code_Point}"],
  ["PUNCTUATION", "\\p{P}"],
  ["TITLECASE", "\\p{Lt}"],
  ["UPPERCASE", "\\p{Uppercase}"],
  ["WHITESPACE", "\\p{White_Space}"],
  ["WORD", UNICODE_WORD],
]);

const JAVA_NAMES = new Map([
  ["all", "\\s\\S"],
  ["L1", "\\x00-\\xff"],
  ["LD", "\\p{L}\\p{Nd}"],
  ["javaLowerCase", "\\p{Lowercase}"],
  ["javaUpperCase", "\\p{Uppercase}"],
  ["javaTitleCase", "\\p{Lt}"],
  ["javaAlphabetic", "\\p{Alphabetic}"],
  ["javaIdeographic", "\\p{Ideographic}"],
  ["javaDigit", "\\p{Nd}"],
  ["javaDefined", "\\p{Assigned}"],
  ["javaLetter", "\\p{L}"],
  ["javaLetterOrDigit", "\\p{L}\\p{Nd}"],
  ["javaSpaceChar", "\\p{Z}"],
  ["javaISOControl", "\\p{Cc}"],
  ["javaMirrored", "\\p{Bidi_Mirrored}"],
  ["javaWhitespace", "\\t-\\r\\x1c- \\u1680\\u2000-\\u2006\\u2008-\\u200a\\u2028\\u2029\\u205f\\u3000"],
]);

/** JavaScript knows no Unicode blocks. These are the ones met in everyday cleaning of text. */
const BLOCKS = new Map([
  ["BASICLATIN", "\\x00-\\x7f"],
  ["LATIN1SUPPLEMENT", "\\x80-\\xff"],
  ["LATINEXTENDEDA", "\\u0100-\\u017f"],
  ["LATINEXTENDEDB", "\\u0180-\\u024f"],
  ["COMBININGDIACRITICALMARKS", "\\u0300-\\u036f"],
  ["GREEK", "\\u0370-\\u03ff"],
  ["CYRILLIC", "\\u0400-\\u04ff"],
  ["HEBREW", "\\u0590-\\u05ff"],
  ["ARABIC", "\\u0600-\\u06ff"],
  ["DEVANAGARI", "\\u0900-\\u097f"],
  ["THAI", "\\u0e00-\\u0e7f"],
  ["GENERALPUNCTUATION", "\\u2000-\\u206f"],
  ["HIRAGANA", "\\u3040-\\u309f"],
  ["KATAKANA", "\\u30a0-\\u30ff"],
  ["CJKUNIFIEDIDEOGRAPHS", "\\u4e00-\\u9fff"],
  ["HANGULSYLLABLES", "\\uac00-\\ud7af"],
  ["EMOTICONS", "\\u{1f600}-\\u{1f64f}"],
]);

/** Ignoring case makes the class of one case stand for all of them. */
const WHEN_IGNORING_CASE = new Map([
  ["a-z", "a-zA-Z"],
  ["A-Z", "a-zA-Z"],
  ["\\p{Lowercase}", CASED],
  ["\\p{Uppercase}", CASED],
  ["\\p{Lu}", "\\p{LC}"],
  ["\\p{Ll}", "\\p{LC}"],
  ["\\p{Lt}", "\\p{LC}"],
]);

function knownToJavaScript(property: string): string | undefined {
  try {
    return new RegExp(`\\p{${property}}`, "u").source;
  } catch {
    return undefined;
  }
}

const squeezed = (name: string): string => name.replace(/[ _-]/g, "").toUpperCase();

function block(name: string): string {
  const members = BLOCKS.get(squeezed(name));
  if (!members) throw notSupported(`the Unicode block ${name} in a regular expression`, "Give its range instead.");
  return members;
}

function script(name: string): string | undefined {
  const titled = name.toLowerCase().replace(/(?<![a-z])[a-z]/g, (letter) => letter.toUpperCase());
  return /^\w+$/.test(name) ? knownToJavaScript(`Script=${titled}`) : undefined;
}

function plainName(name: string, unicode: boolean): string | undefined {
  const category = /^(?:[A-Z][a-z]?|LC)$/.test(name) ? knownToJavaScript(name) : undefined;
  const members = category ?? POSIX.get(name)?.[unicode ? 1 : 0] ?? JAVA_NAMES.get(name);
  if (!members && /^java\w*Identifier/.test(name)) throw notSupported(`\\p{${name}} in a regular expression`);
  return members;
}

function propertyMembers(name: string, unicode: boolean): string | undefined {
  const [key, value] = name.split("=");
  if (value !== undefined) {
    if (/^(?:sc|script)$/i.test(key)) return script(value);
    if (/^(?:blk|block)$/i.test(key)) return block(value);
    return /^(?:gc|general_category)$/i.test(key) ? plainName(value, false) : undefined;
  }
  const rest = name.slice(2);
  if (name.startsWith("In")) return block(rest);
  if (!name.startsWith("Is")) return plainName(name, unicode);
  return PROPERTIES.get(squeezed(rest)) ?? plainName(rest, true) ?? script(rest);
}

function property(scanner: Scanner): string {
  const [, braced, letter] = scanner.expect(/\{([^}]+)\}|([^{])/y, "\\p needs the name of a class");
  const members = propertyMembers(braced ?? letter, scanner.flags.has("U"));
  if (!members) throw scanner.error(`there is no class named ${braced ?? letter}`);
  return (scanner.flags.has("i") && WHEN_IGNORING_CASE.get(members)) || members;
}

function membersNamed(letter: string, scanner: Scanner): string | undefined {
  const unicode = scanner.flags.has("U");
  switch (letter) {
    case "d":
      return unicode ? "\\p{Nd}" : "\\d";
    case "w":
      return unicode ? UNICODE_WORD : "\\w";
    case "s":
      return unicode ? "\\p{White_Space}" : SPACE;
    case "h":
      return HORIZONTAL;
    case "v":
      return VERTICAL;
    case "p":
      return property(scanner);
    default:
      return undefined;
  }
}

/** The set that a backslash and this letter stand for, if any: `\d`, `\S`, `\p{Lu}`. */
export function namedSet(letter: string, scanner: Scanner): CharacterSet | undefined {
  const lower = letter.toLowerCase();
  const members = membersNamed(lower, scanner);
  if (members === undefined) return undefined;
  return letter === lower ? { members } : complement({ members });
}
