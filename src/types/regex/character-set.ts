import { codeOf } from "./scanner.ts";

/**
 * A set of characters as JavaScript source: what goes between square brackets where that can say it, and otherwise an
 * expression that matches one character. The `v` flag's set operations would do, but Node 20 matches them wrongly.
 */
export type CharacterSet = { readonly members: string } | { readonly source: string };

export const ANY_CHARACTER = "[\\s\\S]";

export const sourceOf = (set: CharacterSet): string => ("members" in set ? `[${set.members}]` : set.source);

export function union(sets: readonly CharacterSet[]): CharacterSet {
  if (sets.length === 1) return sets[0];
  if (sets.every((set) => "members" in set)) return { members: sets.map((set) => set.members).join("") };
  return { source: `(?:(?=${sets.map(sourceOf).join("|")})${ANY_CHARACTER})` };
}

export const intersection = (a: CharacterSet, b: CharacterSet): CharacterSet => ({
  source: `(?:(?=${sourceOf(a)})${sourceOf(b)})`,
});

export const complement = (set: CharacterSet): CharacterSet => ({
  source: "members" in set ? `[^${set.members}]` : `(?:(?!${set.source})${ANY_CHARACTER})`,
});

export const escaped = (code: number): string => `\\u{${code.toString(16)}}`;

const LAST_CASED = 0x1e943;
let unicodeCases: readonly (readonly number[])[] | undefined;

/** The groups of characters that are one letter in different cases, by Java's rule of upper then lower case. */
function caseGroups(unicode: boolean): readonly (readonly number[])[] {
  if (!unicode) return Array.from({ length: 26 }, (_, i) => [0x41 + i, 0x61 + i]);
  if (unicodeCases) return unicodeCases;
  const groups = new Map<string, number[]>();
  for (let code = 0; code <= LAST_CASED; code++) {
    const character = String.fromCodePoint(code);
    const upper = character.toUpperCase();
    const folded = (upper.length === character.length ? upper : character).toLowerCase();
    if (folded !== character) groups.set(folded, [...(groups.get(folded) ?? [codeOf(folded)]), code]);
  }
  unicodeCases = [...groups.values()];
  return unicodeCases;
}

/** Cases are spelled out, as JavaScript can ignore them only in a whole pattern, and only by Unicode's rules. */
export function range(first: number, last: number, flags: ReadonlySet<string>): CharacterSet {
  const members = first === last ? escaped(first) : `${escaped(first)}-${escaped(last)}`;
  if (!flags.has("i")) return { members };
  const touched = caseGroups(flags.has("u")).filter((group) => group.some((code) => code >= first && code <= last));
  return { members: members + touched.flat().map(escaped).join("") };
}
