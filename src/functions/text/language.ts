import { notSupported } from "../../errors/error.ts";
import { arrayType, BOOLEAN, DOUBLE, INT, STRING } from "../../types/data-type.ts";
import type { Declaration } from "../declaration.ts";
import { ONLY_STRING, stringOr } from "./arguments.ts";
import { charactersOf } from "./characters.ts";

// Functions on words, names and numbers as people write them.

function editDistance(from: string, to: string): number {
  const [source, target] = [charactersOf(from), charactersOf(to)];
  const costs = Int32Array.from({ length: target.length + 1 }, (_, j) => j);
  for (const character of source) {
    let diagonal = costs[0]++;
    for (let j = 1; j <= target.length; j++) {
      const replaced = diagonal + (character === target[j - 1] ? 0 : 1);
      diagonal = costs[j];
      costs[j] = Math.min(replaced, diagonal + 1, costs[j - 1] + 1);
    }
  }
  return costs[target.length];
}

function levenshtein(from: string, to: string, threshold = Infinity): number {
  const distance = editDistance(from, to);
  return distance > threshold ? -1 : distance;
}

const WINKLER = { longestPrefix: 4, weight: 0.1 };

function jaroWinkler(first: string, second: string): number {
  if (first === second) return 1;
  const [left, right] = [charactersOf(first), charactersOf(second)];
  const reach = Math.max(0, (Math.max(left.length, right.length) >> 1) - 1);
  const taken = new Uint8Array(right.length);
  const matched = left.filter((character, i) => {
    for (let j = Math.max(0, i - reach); j <= i + reach && j < right.length; j++) {
      if (taken[j] || right[j] !== character) continue;
      taken[j] = 1;
      return true;
    }
    return false;
  });
  const count = matched.length;
  if (count === 0) return 0;
  const transposed = right.filter((_, j) => taken[j]).filter((character, i) => character !== matched[i]).length;
  const jaro = (count / left.length + count / right.length + (count - transposed / 2) / count) / 3;
  let prefix = 0;
  while (prefix < WINKLER.longestPrefix && prefix < left.length && left[prefix] === right[prefix]) prefix++;
  return jaro + prefix * WINKLER.weight * (1 - jaro);
}

const SOUND_GROUPS = ["BFPV", "CGJKQSXZ", "DT", "L", "MN", "R"];
const soundOf = (letter: string): number => SOUND_GROUPS.findIndex((group) => group.includes(letter)) + 1;

function soundex(text: string): string {
  if (!/^[a-z]/i.test(text)) return text;
  const [first, ...rest] = text.replace(/[^a-z]/gi, "-").toUpperCase();
  const sounds = [first, ...rest.filter((letter) => letter !== "H" && letter !== "W")].map(soundOf);
  const digits = sounds.filter((sound, i) => i > 0 && sound > 0 && sound !== sounds[i - 1]);
  return (first + digits.slice(0, 3).join("")).padEnd(4, "0");
}

function passesLuhn(text: string): boolean {
  if (!/^\d+$/.test(text)) return false;
  const terms = [...text].reverse().map((digit, i) => Number(digit) * (1 + (i % 2)));
  return terms.reduce((sum, term) => sum + (term > 9 ? term - 9 : term), 0) % 10 === 0;
}

// Java's rules, which differ from those of `Intl.Segmenter` on hyphens, abbreviations and numbers.
const SENTENCE_END =
  /(?<=[!?！？。\u2029])|(?<=[.．][\p{Pe}\p{Pf}"']{0,9}\s{1,9})(?![\s\p{Ll}\p{N}])(?=[^\p{L}\p{N}]{0,9}\p{L})/u;
const SENTENCE_TAIL = /^[!?！？。.\p{Pe}\p{Pf}"'\s]*$/u;
const LETTERS = "(?:(?![\\p{sc=Han}\\p{sc=Hiragana}\\p{sc=Katakana}])[\\p{L}\\p{M}])+";
const WORD = `${LETTERS}(?:[\\p{Pd}\\p{Pc}\\u00ad\\u2027"'.]${LETTERS})*`;
const NUMBER = `\\p{N}+(?:["',.]\\p{N}+)*`;
const TOKEN = `(?:[\\p{Sc}#.](?=\\p{N}))?(?:${WORD}|${NUMBER})+(?:(?<=\\p{N})[%&¢‰])?|\\p{sc=Han}+|\\p{sc=Hiragana}+|[\\p{sc=Katakana}ー]+`;

function sentences(text: string | null, language: string | null): string[][] | null {
  if (text === null) return null;
  if (language?.toLowerCase() === "th") throw notSupported("finding the words of Thai in sentences");
  const token = new RegExp(TOKEN, "gu");
  return text
    .split(SENTENCE_END)
    .filter((sentence, i) => (i === 0 ? sentence !== "" : !SENTENCE_TAIL.test(sentence)))
    .map((sentence) => (sentence.match(token) ?? []).filter((word) => /^[\p{L}\p{Nd}]/u.test(word)));
}

export const languageFunctions: readonly Declaration[] = [
  {
    names: ["levenshtein"],
    example: ["SELECT levenshtein('kitten', 'sitting'), levenshtein('kitten', 'sitting', 2)", "3\t-1"],
    parameters: [STRING, STRING, { accepts: INT, optional: true }],
    returns: INT,
    infallible: true,
    compute: levenshtein,
  },
  {
    names: ["jaro_winkler_similarity"],
    example: ["SELECT jaro_winkler_similarity('DIXON', 'DICKSONX')", "0.8133333333333332"],
    parameters: [STRING, STRING],
    returns: DOUBLE,
    nullable: true,
    infallible: true,
    compute: jaroWinkler,
  },
  {
    names: ["soundex"],
    example: ["SELECT soundex('Tymczak')", "T522"],
    parameters: [ONLY_STRING],
    returns: STRING,
    infallible: true,
    compute: soundex,
  },
  {
    names: ["luhn_check"],
    example: ["SELECT luhn_check('79927398713')", "true"],
    parameters: [STRING],
    returns: BOOLEAN,
    nullable: true,
    infallible: true,
    compute: passesLuhn,
  },
  {
    names: ["sentences"],
    example: ["SELECT sentences('It works! A well-known fact.')", "[[It, works], [A, well-known, fact]]"],
    parameters: [STRING, stringOr(""), stringOr("")],
    returns: arrayType(arrayType(STRING, false), false),
    nullable: true,
    acceptsNulls: true,
    compute: sentences,
  },
];
