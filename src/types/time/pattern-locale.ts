import { notSupported } from "../../errors/error.ts";
import type { FieldToken, Token } from "./pattern-tokens.ts";

/** Those for which Intl has the JVM's names of months and weekdays. */
const NAMED_LOCALES =
  `de de-DE de-AT de-CH en-GB es es-ES fr fr-FR fr-BE fr-CA fr-CH hu-HU id-ID it it-IT pl pl-PL pt pt-BR
  ro-RO ru ru-RU sv sv-SE tr tr-TR`.split(/\s+/);

/** Its short names are the English ones. */
export const NO_LANGUAGE = "und";

/** Gives the tokens that stand for words a language's words. `locale` is a tag in its standard spelling. */
export function inLocale<Some extends Token>(tokens: readonly Some[], locale: string | undefined): readonly Some[] {
  if (locale === undefined || locale === "en-US" || locale === "en") return tokens;
  return tokens.map((token) => {
    if (token.kind === "optional") return { ...token, tokens: inLocale(token.tokens, locale) };
    if (locale === NO_LANGUAGE && token.kind === "field" && token.count === 3 && "MLE".includes(token.letter))
      return token;
    return token.kind === "field" && isWord(token) ? { ...token, names: namesOf(token, locale) } : token;
  });
}

const isWord = ({ letter, count }: FieldToken): boolean =>
  "EaGzv".includes(letter) || ("MLQq".includes(letter) && count >= 3);

function namesOf({ letter, count }: FieldToken, locale: string): string[] {
  if (!NAMED_LOCALES.includes(locale) || !"MLE".includes(letter))
    throw notSupported(`the pattern letters ${letter.repeat(count)} with locale=${locale}`);
  const width = count >= 4 ? "long" : "short";
  const part = letter === "E" ? "weekday" : "month";
  // Beside a day, some languages put a name in another case.
  const around = letter === "L" ? {} : ({ day: "numeric", month: "long" } as const);
  const format = new Intl.DateTimeFormat(locale, { ...around, [part]: width, timeZone: "UTC" });
  // The year 2024 starts on a Monday.
  return Array.from({ length: letter === "E" ? 7 : 12 }, (_, i) => {
    const day = letter === "E" ? Date.UTC(2024, 0, 1 + i) : Date.UTC(2024, i, 1);
    if (letter === "L") return format.format(day);
    return format.formatToParts(day).find(({ type }) => type === part)?.value ?? "";
  });
}
