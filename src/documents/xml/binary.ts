import type { Settings } from "../../config/settings.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import type { TextParser } from "../scalars.ts";

const hex: TextParser = (text) => (/^([0-9a-f]{2})*$/i.test(text) ? Buffer.from(text, "hex") : undefined);

const unbracketed = (text: string): string => text.replace(/^\[(.*)\]$/s, "$1");

function signedBytes(text: string): Uint8Array | undefined {
  if (!/^\[\s*-?\d+(\s*,\s*-?\d+)*\s*\]$/.test(text)) return undefined;
  const numbers = unbracketed(text).split(",").map(Number);
  return numbers.every((number) => number >= -128 && number < 128) ? Uint8Array.from(numbers) : undefined;
}

/** XML reads binary values in the style in which it writes them. */
export const BINARY_PARSERS: Readonly<Record<Settings["binaryStyle"], TextParser>> = {
  "UTF-8": encodeUtf8,
  BASE64: (text) => (/^[a-z0-9+/]*={0,2}$/i.test(text) ? Buffer.from(text, "base64") : undefined),
  HEX: hex,
  HEX_DISCRETE: (text) => {
    const pairs = unbracketed(text);
    return /^(\w\w( \w\w)*)?$/.test(pairs) ? hex(pairs.replaceAll(" ", "")) : undefined;
  },
  BASIC: signedBytes,
};
