import type { Settings } from "../config/settings.ts";
import { notSupported } from "../errors/error.ts";
import type { Term } from "../plan/unresolved-expression.ts";
import { isNested } from "../types/data-type.ts";
import { quoteIfNeeded, sqlName } from "../types/names.ts";
import { sqlLiteral } from "../types/text.ts";

/** A string literal that reads back as exactly this text. */
export const quotedString = (text: string, keepsBackslashes = false): string =>
  `'${keepsBackslashes ? text.replaceAll("'", "''") : text.replace(/['\\]/g, "\\$&")}'`;

/** A parameter's value as SQL, for a view or a default, whose text is stored. */
export function parameterText(term: Term, settings: Settings): string {
  if (term.kind === "call") {
    return `${quoteIfNeeded(term.name)}(${term.args.map((arg) => parameterText(arg, settings)).join(", ")})`;
  }
  if (term.kind !== "literal" || (isNested(term.type) && term.value !== null)) {
    throw notSupported("this kind of parameter in a stored definition");
  }
  if (typeof term.value === "string") return quotedString(term.value, settings.escapedStringLiterals);
  if (term.value === null) return `CAST(NULL AS ${sqlName(term.type)})`;
  const text = sqlLiteral(term.type, term.value, settings.timeZone);
  // After a minus sign, another would begin a comment.
  return text.startsWith("-") ? `(${text})` : text;
}
