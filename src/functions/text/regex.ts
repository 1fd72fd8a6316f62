import { runtimeError } from "../../errors/error.ts";
import { allowAnother } from "../../guard/sizes.ts";
import { TextBuilder } from "../../guard/text.ts";
import { arrayType, BOOLEAN, INT, mapType, STRING } from "../../types/data-type.ts";
import type { JavaPattern } from "../../types/regex/java-regex.ts";
import { mapBuilder } from "../collections/map-builder.ts";
import type { Declaration, TypedInvocation } from "../declaration.ts";
import { mismatch } from "../resolve.ts";
import { intOr, literalInt, literalString, stringOr } from "./arguments.ts";
import { charactersOf, lengthOf, validText } from "./characters.ts";
import { splitKernel } from "./kernels.ts";
import { compiler, matching } from "./matching.ts";
import { timeLimited } from "./time-limit.ts";

function groupOf(pattern: JavaPattern, match: RegExpExecArray, group: number): string {
  if (group >= 0 && group <= pattern.groupCount) return pattern.group(match, group) ?? "";
  const message = `There is no group ${group}: the regular expression has groups 0 to ${pattern.groupCount}.`;
  throw runtimeError("INVALID_PARAMETER_VALUE.REGEX_GROUP_INDEX", message, {
    groupCount: `${pattern.groupCount}`,
    groupIndex: `${group}`,
  });
}

const REFERENCE = /\\(.?)|\$(?:\{([a-zA-Z][a-zA-Z\d]*)\}|(\d+))?/gsu;

/** Texts, and the numbers of groups. */
type Template = readonly (string | number)[];

/** Java's replacement syntax: `$1`, `${name}`, and a backslash before a character that is meant as it is. */
function templateOf(replacement: string, pattern: JavaPattern): Template {
  const parts: (string | number)[] = [];
  let end = 0;
  for (const { 0: written, 1: escaped, 2: name, 3: digits = "", index } of replacement.matchAll(REFERENCE)) {
    parts.push(replacement.slice(end, index));
    end = index + written.length;
    if (escaped) {
      parts.push(escaped);
      continue;
    }
    let used = 1;
    while (used < digits.length && Number(digits.slice(0, used + 1)) <= pattern.groupCount) used++;
    const group = digits ? Number(digits.slice(0, used)) : pattern.groupNames.get(name ?? "");
    if (group === undefined || group > pattern.groupCount) {
      const message = `In the replacement '${replacement}', ${written} names no group. Write \\$ for a dollar sign and \\\\ for a backslash.`;
      throw runtimeError("INVALID_REGEXP_REPLACE", message);
    }
    parts.push(group, digits.slice(used));
  }
  return [...parts, replacement.slice(end)].filter((part) => part !== "");
}

let last: { readonly replacement: string; readonly pattern: JavaPattern; readonly template: Template } | undefined;

/** A faulty replacement is an error only once there is a match. */
function expand(replacement: string, pattern: JavaPattern, match: RegExpExecArray): string {
  if (last?.pattern !== pattern || last.replacement !== replacement)
    last = { replacement, pattern, template: templateOf(replacement, pattern) };
  let text = "";
  for (const part of last.template) text += typeof part === "string" ? part : groupOf(pattern, match, part);
  return text;
}

/** Up to this size, a result is left to V8 to build in one step. */
const SHORT_RESULT = 2 ** 20;

function replaceAll(whole: string, pattern: JavaPattern, replacement: string, position: number): string {
  if (position > 1 && position > whole.length) return whole;
  const before = whole.slice(0, position - 1);
  const text = whole.slice(position - 1);
  const plain = !replacement.includes("$") && !replacement.includes("\\");
  const longest = (text.length + 1) * (replacement.length + 1);
  if (plain && longest <= SHORT_RESULT) return before + pattern.replaceAll(text, replacement);
  const result = new TextBuilder();
  let end = 0;
  pattern.forEach(text, (match) => {
    result.add(text.slice(end, match.index) + (plain ? replacement : expand(replacement, pattern, match)));
    end = match.index + match[0].length;
  });
  return before + result.finish() + text.slice(end);
}

function extractAll(text: string, pattern: JavaPattern, group: number): string[] {
  const found: string[] = [];
  pattern.forEach(text, (match) => allowAnother(found.push(groupOf(pattern, match, group))));
  return found;
}

function countMatches(text: string, pattern: JavaPattern): number {
  let count = 0;
  pattern.forEach(text, () => count++);
  return count;
}

function split(text: string, pattern: JavaPattern, limit: number): string[] {
  const parts: string[] = [];
  let start = 0;
  pattern.forEach(text, ({ index, 0: separator }) => {
    if (parts.length + 1 === limit) return false;
    if (index > 0 || separator !== "") allowAnother(parts.push(text.slice(start, index)));
    start = index + separator.length;
    return true;
  });
  parts.push(text.slice(start));
  return parts;
}

function splitCharacters(text: string, limit: number): string[] {
  const characters = charactersOf(text);
  if (characters.length === 0) return [""];
  return limit > 0 && limit < characters.length
    ? [...characters.slice(0, limit - 1), characters.slice(limit - 1).join("")]
    : characters;
}

/** The patterns that can only mean one ASCII character. */
const ONE_CHARACTER = /^(?:([\t\n ,;:=_#@&~%!'"/<>-])|\\([.|*+?$^\\]))$/;

const splitting = timeLimited(splitter);

function splitter(): (text: string, source: string, limit: number) => string[] {
  const compile = compiler();
  return (text, source, limit) =>
    source === "" ? splitCharacters(text, limit) : split(validText(text), compile(source), limit);
}

function mapReader(call: TypedInvocation) {
  const build = mapBuilder(call);
  const splitEntries = splitter();
  const splitEntry = splitter();
  return (text: string, betweenEntries: string, withinEntry: string) => {
    const entries = splitEntries(text, betweenEntries, -1).map((entry) => splitEntry(entry, withinEntry, 2));
    return build(
      entries.map(([key]) => key),
      entries.map(([, value]) => value ?? null),
    );
  };
}

export const regexFunctions: readonly Declaration[] = [
  {
    names: ["rlike", "regexp", "regexp_like"],
    example: ["SELECT 'a12' RLIKE '[0-9]+$'", "true"],
    parameters: [STRING, STRING],
    print: (args, { name }) => `${name.toUpperCase()}(${args.join(", ")})`,
    returns: BOOLEAN,
    ...matching((text, pattern) => pattern.test(text), false),
  },
  {
    names: ["regexp_extract"],
    example: ["SELECT regexp_extract('10-20', '([0-9]+)-([0-9]+)', 2)", "20"],
    parameters: [STRING, STRING, intOr(1)],
    returns: STRING,
    ...matching((text, pattern, group: number) => {
      const match = pattern.find(text);
      return match ? groupOf(pattern, match, group) : "";
    }, ""),
  },
  {
    names: ["regexp_extract_all"],
    example: ["SELECT regexp_extract_all('a1 b2', '([a-z])[0-9]')", "[a, b]"],
    parameters: [STRING, STRING, intOr(1)],
    returns: arrayType(STRING),
    ...matching(extractAll, []),
  },
  {
    names: ["regexp_count"],
    example: ["SELECT regexp_count('a1 b2', '[0-9]')", "2"],
    parameters: [STRING, STRING],
    returns: INT,
    ...matching(countMatches, 0),
  },
  {
    names: ["regexp_substr"],
    example: ["SELECT regexp_substr('a12', '[0-9]+')", "12"],
    parameters: [STRING, STRING],
    returns: STRING,
    nullable: true,
    ...matching((text, pattern) => pattern.find(text)?.[0] || null, null),
  },
  {
    names: ["regexp_instr"],
    example: ["SELECT regexp_instr('a12', '[0-9]+')", "2"],
    parameters: [STRING, STRING, intOr(0)],
    returns: INT,
    ...matching((text, pattern) => {
      const match = pattern.find(text);
      return match ? lengthOf(text.slice(0, match.index)) + 1 : 0;
    }, 0),
  },
  {
    names: ["regexp_replace"],
    example: ["SELECT regexp_replace('10-20', '([0-9]+)', '<$1>')", "<10>-<20>"],
    parameters: [STRING, STRING, STRING, { ...intOr(1), constant: true }],
    coerce: (call) => {
      if ((literalInt(call.args[3]) ?? 1) < 1)
        throw mismatch(call, "VALUE_OUT_OF_RANGE", "The position must be at least 1.");
      return call.args;
    },
    returns: STRING,
    ...matching(replaceAll),
  },
  {
    names: ["split"],
    example: ["SELECT split('a1b22c', '[0-9]+'), split('a,b,c', ',', 2)", "[a, b, c]\t[a, b,c]"],
    parameters: [STRING, STRING, intOr(-1)],
    returns: arrayType(STRING, false),
    ...splitting,
    kernel: (call) => {
      const general = splitting.kernel(call);
      const [, plain, escaped] = ONE_CHARACTER.exec(literalString(call.args[1]) ?? "") ?? [];
      const isUnlimited = (literalInt(call.args[2]) ?? 1) <= 0;
      return isUnlimited && (plain ?? escaped) ? splitKernel((plain ?? escaped).charCodeAt(0), general) : general;
    },
  },
  {
    names: ["str_to_map"],
    example: ["SELECT str_to_map('a:1,b')", "{a -> 1, b -> null}"],
    parameters: [
      { accepts: STRING, exact: true },
      { ...stringOr(","), exact: true },
      { ...stringOr(":"), exact: true },
    ],
    returns: mapType(STRING, STRING),
    ...timeLimited(mapReader),
  },
];
