import { BOOLEAN, LONG, STRING } from "../../types/data-type.ts";
import { MAX_PRECISION } from "../../types/decimal.ts";
import { type Variant, variantDecimal, variantScalar } from "../../types/variant/tree.ts";
import { typeOfDecimal } from "../merge-types.ts";
import type { DocumentContext } from "../options.ts";
import { decimalReader, integerParser, parseBoolean } from "../scalars.ts";
import { type Element, XmlNaming } from "./element.ts";

function scalarReader(context: DocumentContext): (text: string) => Variant {
  const nullValue = context.options.text("nullValue");
  const infers = context.options.flag("inferSchema", true);
  const parseLong = integerParser({ kind: "long" });
  const readDecimal = decimalReader(context);
  const asDecimal = (text: string): Variant | undefined => {
    const read = readDecimal(text);
    if (!read || read.scale < -MAX_PRECISION) return undefined;
    const decimal = read.scale < 0 ? { unscaled: read.unscaled * 10n ** BigInt(-read.scale), scale: 0 } : read;
    return typeOfDecimal(decimal) && variantDecimal(decimal.unscaled, decimal.scale);
  };
  return (text) => {
    if (text === nullValue) return null;
    if (!infers) return variantScalar(STRING, text);
    const flag = parseBoolean(text);
    if (flag !== undefined) return variantScalar(BOOLEAN, flag);
    const whole = parseLong(text);
    return whole === undefined ? (asDecimal(text) ?? variantScalar(STRING, text)) : variantScalar(LONG, whole);
  };
}

/** An element with only text is a scalar, and any other an object, in which a name that is repeated makes an array. */
export function xmlVariantReader(context: DocumentContext): (content: string | Element) => Variant {
  const naming = new XmlNaming(context.options);
  const scalarOf = scalarReader(context);
  const read = (content: string | Element): Variant => {
    if (typeof content === "string") return scalarOf(naming.trimmed(content));
    const groups = new Map<string, { readonly name: string; readonly items: Variant[] }>();
    for (const [name, member] of naming.members(content)) {
      const key = context.settings.caseSensitive ? name : name.toLowerCase();
      const group = groups.get(key) ?? { name, items: [] };
      group.items.push(read(member));
      groups.set(key, group);
    }
    const members = new Map<string, Variant>();
    for (const { name, items } of groups.values())
      members.set(name, items.length > 1 ? { kind: "array", items } : items[0]);
    if (members.size === (members.has(naming.valueTag) ? 1 : 0)) return members.get(naming.valueTag) ?? null;
    return { kind: "object", members };
  };
  return read;
}
