import { requireWithin } from "../../config/limits.ts";
import { notSupported } from "../../errors/error.ts";
import { spend } from "../../guard/guard.ts";
import { requiredText } from "./required-text.ts";
import { parsePattern } from "./syntax.ts";
import { Translation } from "./translate.ts";

/** A regular expression in Java's dialect, run by JavaScript's engine. */
export class JavaPattern {
  readonly groupCount: number;
  readonly groupNames: ReadonlyMap<string, number>;
  /** ASCII that every match has, which may be empty. */
  readonly requiredText: string;
  private readonly translation: Translation;
  private readonly regex: RegExp;
  private readonly regexFromStart: RegExp;

  /** `flags` are Java's inline flags, such as `i` and `s`. */
  constructor(pattern: string, flags = "") {
    requireWithin("maxPatternLength", pattern.length);
    const parsed = parsePattern(pattern, flags);
    this.groupCount = parsed.groupCount;
    this.groupNames = parsed.groupNames;
    this.translation = new Translation(parsed);
    this.requiredText = this.translation.ignoreCase ? "" : requiredText(parsed.root);
    this.regex = this.toRegExp("g");
    this.regexFromStart = this.toRegExp("", this.translation.sourceFromStart);
  }

  toRegExp(flags: string, source = this.translation.source): RegExp {
    return new RegExp(source, `${flags}u${this.translation.ignoreCase ? "i" : ""}`);
  }

  find(text: string, from = 0): RegExpExecArray | null {
    if (from === 0) return this.regexFromStart.exec(text);
    this.regex.lastIndex = from;
    return this.regex.exec(text);
  }

  test(text: string): boolean {
    return this.regexFromStart.test(text);
  }

  /** For a replacement with no `$` in it. */
  replaceAll(text: string, replacement: string): string {
    return text.replace(this.regex, replacement);
  }

  /** Visits each match in turn, until `visit` gives false. */
  forEach(text: string, visit: (match: RegExpExecArray) => unknown): void {
    for (let match = this.find(text); match && visit(match) !== false; ) {
      spend();
      const end = match.index + match[0].length;
      const step = match[0] ? 0 : (text.codePointAt(end) ?? 0) > 0xffff ? 2 : 1;
      match = this.find(text, end + step);
    }
  }

  /** What a group captured; `undefined` if it took no part. */
  group(match: RegExpExecArray, group: number): string | undefined {
    const { groupNumbers, forgettable, unreliable } = this.translation;
    const text: string | undefined = match[groupNumbers[group]];
    if (unreliable.has(group) || (text === undefined && forgettable.has(group))) {
      throw notSupported(`reading group ${group}, which a repetition around it may skip or leave empty`);
    }
    return text;
  }
}

/**
 * A Java pattern as a JavaScript one, for finding matches; to read groups use `JavaPattern`.
 * `flags` may mix Java's inline flags with JavaScript's `g` and `y`.
 */
export const javaRegex = (pattern: string, flags = ""): RegExp =>
  new JavaPattern(pattern, flags).toRegExp(flags.replace(/[^gy]/g, ""));
