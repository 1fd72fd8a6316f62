import { notSupported, runtimeError } from "../../errors/error.ts";
import { spend } from "../../guard/guard.ts";
import { allowElements, allowText } from "../../guard/sizes.ts";
import { joinText, TextBuilder } from "../../guard/text.ts";
import { type Collation, isLinguistic } from "../../types/collation/names.ts";
import { lowered, orderOf, trimmed } from "../../types/collation/order.ts";
import type { Implementation } from "../declaration.ts";
import { lengthOf } from "../text/characters.ts";

// The functions that look for one string in another, under a collation.

type Span = readonly [start: number, end: number];
type Fold = (text: string) => string;

/** Characters that ICU's root order weighs one by one, and tells apart but for their case. */
const SIMPLE = /^[\t\n -~À-ÅÇ-ÏÑ-ÖÙ-Ýà-åç-ïñ-öù-ýÿА-я一-龥]*$/;

/** Gives text whose characters are equal where the collation says so. */
function foldOf(collation: Collation): Fold {
  const fold: Fold = collation.ignoresCase ? lowered : (text) => text;
  if (!isLinguistic(collation)) return fold;
  return (text) => {
    if (SIMPLE.test(text)) return fold(text);
    const advice = "UTF8_LCASE searches any text.";
    throw notSupported(
      `searching under ${collation.name} in other than common Latin, Russian and Chinese text`,
      advice,
    );
  };
}

/** Every place where `part` stands, even those that overlap. */
function spansOf(text: string, part: string, fold: Fold): Span[] {
  const folded = fold(text);
  const sought = fold(part);
  const places = folded.length === text.length ? undefined : placesBeforeFolding(text, folded.length);
  const spans: Span[] = [];
  for (let at = folded.indexOf(sought); sought && at >= 0; at = folded.indexOf(sought, at + 1)) {
    spend(sought.length);
    const span: Span = places ? [places[at], places[at + sought.length]] : [at, at + sought.length];
    if (span[0] >= 0 && span[1] >= 0) allowElements(spans.push(span));
  }
  return spans;
}

/** İ alone lowers to two characters, and no match may start or end between them. */
function placesBeforeFolding(text: string, foldedLength: number): Int32Array {
  const places = new Int32Array(foldedLength + 1).fill(-1);
  for (let at = 0, folded = 0; at <= text.length; folded += text[at++] === "İ" ? 2 : 1) places[folded] = at;
  return places;
}

function piecesBetween(text: string, spans: readonly Span[]): string[] {
  const pieces: string[] = [];
  let from = 0;
  for (const [start, end] of spans) {
    if (start < from) continue;
    pieces.push(text.slice(from, start));
    from = end;
  }
  pieces.push(text.slice(from));
  return pieces;
}

const CHARACTER = /[iI]\u0307|./gsu;

/** A dotted i written as two characters is one, where the set holds it as one. */
function* charactersOf(text: string, set: { has(key: string): boolean }, fold: Fold): Generator<string> {
  for (const [unit] of text.matchAll(CHARACTER)) {
    spend();
    if (unit.length === 1 || set.has(fold(unit))) yield unit;
    else yield* unit;
  }
}

function occurrenceIn(text: string, spans: readonly Span[], start: number, occurrence: number): number {
  let counted = 0;
  let position = 1;
  const positions = spans.map(([at]) => {
    position += lengthOf(text.slice(counted, at));
    counted = at;
    return position;
  });
  if (start > 0) return positions.filter((at) => at >= start)[occurrence - 1] ?? 0;
  const last = lengthOf(text) + start + 1;
  return positions.filter((at) => at <= last).at(-occurrence) ?? 0;
}

/** By the name of the function that each stands in for. */
export function searchesUnder(collation: Collation): Readonly<Record<string, Implementation>> {
  const fold = foldOf(collation);
  const clip = collation.trims ? trimmed : (text: string) => text;
  const find = (text: string, part: string) => spansOf(text, clip(part), fold);
  const holding = (test: (span: Span, length: number) => boolean) => (whole: string, part: string) => {
    const text = clip(whole);
    return clip(part) === "" || find(text, part).some((span) => test(span, text.length));
  };
  const instr = (text: string, part: string, start = 1, occurrence = 1): number => {
    if (occurrence < 1) throw runtimeError("INVALID_PARAMETER_VALUE.OCCURRENCE", "The occurrence must be at least 1.");
    if (start === 0) return 0;
    return clip(part) === "" ? 1 : occurrenceIn(text, find(text, part), start, occurrence);
  };
  const locate = (part: string | null, text: string | null, start: number | null) => {
    if (start === null) return 0;
    return part === null || text === null ? null : instr(text, part, Math.max(0, start));
  };
  const trim = (text: string, unwanted: string, leading: boolean, trailing: boolean): string => {
    allowElements(unwanted.length);
    const set = new Set(Array.from(unwanted, fold));
    let start = -1;
    let end = 0;
    let at = 0;
    for (const character of charactersOf(text, set, fold)) {
      at += character.length;
      if (set.has(fold(character))) continue;
      if (start < 0) start = at - character.length;
      end = at;
    }
    return start < 0 ? "" : text.slice(leading ? start : 0, trailing ? end : text.length);
  };
  const { compare } = orderOf(collation);
  return {
    contains: holding(() => true),
    startswith: holding(([start]) => start === 0),
    endswith: holding(([, end], length) => end === length),
    instr,
    locate,
    position: locate,
    find_in_set: (item: string, list: string) =>
      piecesBetween(list, spansOf(list, ",", String)).findIndex(
        (piece) => !item.includes(",") && compare(piece, item) === 0,
      ) + 1,
    replace: (text: string, part: string, replacement = "") => {
      const pieces = piecesBetween(text, spansOf(text, part, fold));
      allowText(text.length + (pieces.length - 1) * replacement.length);
      return joinText(pieces, replacement);
    },
    translate: (text: string, from: string, to: string) => {
      allowElements(from.length + to.length);
      const targets = [...to];
      const table = new Map(Array.from(from, (character, i) => [fold(character), targets[i] ?? ""] as const).reverse());
      const result = new TextBuilder();
      for (const character of charactersOf(text, table, fold)) result.add(table.get(fold(character)) ?? character);
      return result.finish();
    },
    substring_index: (text: string, delimiter: string, count: number) => {
      if (count === 0 || clip(delimiter) === "") return "";
      const span = find(text, delimiter).at(count > 0 ? count - 1 : count);
      return !span ? text : count > 0 ? text.slice(0, span[0]) : text.slice(span[1]);
    },
    split_part: (text: string, delimiter: string, index: number) => {
      if (index === 0) throw runtimeError("INVALID_INDEX_OF_ZERO", "Parts count from 1, or from -1 at the end.");
      return piecesBetween(text, find(text, delimiter)).at(index > 0 ? index - 1 : index) ?? "";
    },
    trim: (unwanted: string, text: string) => trim(text, unwanted, true, true),
    ltrim: (unwanted: string, text: string) => trim(text, unwanted, true, false),
    rtrim: (unwanted: string, text: string) => trim(text, unwanted, false, true),
    btrim: (text: string, unwanted: string) => trim(text, unwanted, true, true),
  };
}
