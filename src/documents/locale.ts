import { notSupported } from "../errors/error.ts";
import { type Decimal, parseDecimal } from "../types/decimal.ts";
import { NO_LANGUAGE } from "../types/time/pattern-locale.ts";
import type { Options } from "./options.ts";

/** Those for which Intl has the JVM's signs in numbers. */
const NUMBER_LOCALES =
  `cs cs-CZ da da-DK de de-DE de-AT de-CH el-GR en en-AU en-GB en-IE en-IN en-NZ es es-AR es-ES es-MX fi
  fi-FI fr fr-BE fr-CA fr-CH fr-FR hu-HU id-ID it it-IT ja ja-JP ko ko-KR nb-NO nl nl-BE nl-NL pl pl-PL pt pt-BR pt-PT
  ro-RO ru ru-RU sv sv-SE tr tr-TR uk-UA zh zh-CN`.split(/\s+/);

/** In its standard spelling, or `undefined` for Spark's default. */
export function localeOf(options: Options): string | undefined {
  const tag = options
    .text("locale")
    ?.toLowerCase()
    .replace(/-[a-z]{2}$/, (region) => region.toUpperCase());
  // Java takes a tag such as de_DE for no language at all.
  if (tag?.includes("_")) return NO_LANGUAGE;
  return tag === "en-US" ? undefined : tag;
}

/** Reads a number as a locale writes it. Marks between groups of digits may stand anywhere before the last digit. */
export function localDecimalReader(tag: string): (text: string) => Decimal | undefined {
  const locale = tag === NO_LANGUAGE ? "en" : tag;
  if (!NUMBER_LOCALES.includes(locale))
    throw notSupported(`numbers in the locale ${locale}`, "Give a tag such as de-DE or fr-FR.");
  const parts = [
    ...new Intl.NumberFormat(locale).formatToParts(-1_234_567.5),
    ...new Intl.NumberFormat(locale, { notation: "scientific" }).formatToParts(1e5),
  ];
  const [minus, group, point, exponent] = ["minusSign", "group", "decimal", "exponentSeparator"].map((sign) =>
    // Newer versions of Intl have a straight apostrophe for the Swiss.
    (parts.find(({ type }) => type === sign)?.value ?? "").replace("'", "’").replace(/[.^]/g, "\\$&"),
  );
  const syntax = new RegExp(
    `^(${minus})?([\\d${group}]*)(?:${point}(\\d*))?(?:${exponent}(${minus})?(\\d+))?(?<!${group})$`,
  );
  return (text) => {
    const [, sign, whole = "", fraction = "", powerSign, power = "0"] = syntax.exec(text) ?? [];
    const digits = `${whole.replace(/\D/g, "")}.${fraction}`;
    return digits === "." ? undefined : parseDecimal(`${sign ? "-" : ""}${digits}E${powerSign ? "-" : ""}${power}`);
  };
}
