import { sparkError } from "../../errors/error.ts";

export const BINARY_COLLATION = "UTF8_BINARY";
/** What a string has that was made of others whose collations disagree. It cannot be compared or stored. */
export const INDETERMINATE = "null";

export interface Collation {
  /** As Spark spells it. */
  readonly name: string;
  /** UTF8_BINARY, UTF8_LCASE, UNICODE or a locale such as `sr_Latn_SRB`. */
  readonly base: string;
  readonly ignoresCase: boolean;
  readonly ignoresAccents: boolean;
  readonly trims: boolean;
}

const ICU_BASES = `UNICODE af am ar ar_SAU as az be bg blo bn bo br bs bs_Cyrl ca ceb chr cs cy da de de_AUT dsb dz ee el en
  en_USA eo es et fa fa_AFG ff ff_Adlm fi fil fo fr fr_CAN fy ga gl gu ha haw he he_ISR hi hr hsb hu hy id id_IDN ig is it
  ja ka kk kk_Arab kl km kn ko kok ku ky lb lij lkt ln lo lt lv mk ml mn mr ms mt my nb nb_NOR ne nl nn no nso om or pa
  pa_Guru pa_Guru_IND pl ps pt ro ru sa se si sk sl smn sq sr sr_Cyrl sr_Cyrl_BIH sr_Cyrl_MNE sr_Cyrl_SRB sr_Latn
  sr_Latn_BIH sr_Latn_SRB st sv sw ta te th tk tn to tr ug uk ur uz vi wae wo xh yi yo zh zh_Hans zh_Hans_CHN zh_Hans_SGP
  zh_Hant zh_Hant_HKG zh_Hant_MAC zh_Hant_TWN zu`;

const known = new Map<string, Collation>();

/** Reads a name in any case, with or without `system.builtin`, and its specifiers in any order. */
export function collationNamed(written: string): Collation {
  const name = written.toUpperCase().replace(/^SYSTEM\.BUILTIN\./, "");
  const collation = known.get(name) ?? parsed(name);
  if (!collation) {
    const message = `There is no collation named ${written}. Names look like UTF8_LCASE, UNICODE_CI_AI or de_CI.`;
    throw sparkError("COLLATION_INVALID_NAME", message, { collationName: written, proposals: "UTF8_LCASE, UNICODE" });
  }
  known.set(name, collation);
  return collation;
}

/** A name from a schema, which may be that of no collation at all. */
export const storedCollation = (name: string): string => (name === INDETERMINATE ? name : collationNamed(name).name);

function parsed(name: string): Collation | undefined {
  const [, bytewise, trimmed] = /^(UTF8_BINARY|UTF8_LCASE)(_RTRIM)?$/.exec(name) ?? [];
  if (bytewise) {
    return { name, base: bytewise, ignoresCase: bytewise === "UTF8_LCASE", ignoresAccents: false, trims: !!trimmed };
  }
  const base = ICU_BASES.split(/\s+/).findLast((locale) => `${name}_`.startsWith(`${locale.toUpperCase()}_`));
  if (!base) return undefined;
  const specifiers = name.slice(base.length).split("_").slice(1);
  const isValid = specifiers.every((specifier) => /^([CA][IS]|RTRIM)$/.test(specifier));
  if (!isValid || new Set(specifiers.map(([subject]) => subject)).size < specifiers.length) return undefined;
  return {
    name: [base, ...["CI", "AI", "RTRIM"].filter((specifier) => specifiers.includes(specifier))].join("_"),
    base,
    ignoresCase: specifiers.includes("CI"),
    ignoresAccents: specifiers.includes("AI"),
    trims: specifiers.includes("RTRIM"),
  };
}

/** Whether ICU decides its order. The others compare the bytes of a key. */
export const isLinguistic = ({ base }: Collation): boolean => !base.startsWith("UTF8_");
