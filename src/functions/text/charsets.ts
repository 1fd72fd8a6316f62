import { isUtf8 } from "node:buffer";
import { createRequire } from "node:module";
import { illegalArgumentError, notSupported } from "../../errors/error.ts";
import { spend } from "../../guard/guard.ts";
import { TextBuilder } from "../../guard/text.ts";

/** Each direction calls `miscoded` on what does not convert and, if that returns, goes on with a replacement. */
export interface Charset {
  encode(text: string, miscoded: () => void): Uint8Array;
  decode(bytes: Buffer, miscoded: () => void): string;
}

const REPLACEMENT = "\ufffd";
const BYTE_ORDER_MARK = "\ufeff";
const EVERY_BYTE = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));

/** `characters` has what each byte stands for. */
function singleByte(characters: string): Charset {
  const byteOf = (character: string) => (character === REPLACEMENT ? -1 : characters.indexOf(character));
  return {
    encode(text, miscoded) {
      const bytes = new Uint8Array(text.length);
      let length = 0;
      for (const character of text) {
        const byte = byteOf(character);
        if (byte < 0) miscoded();
        bytes[length++] = byte < 0 ? byteOf("?") : byte;
        spend();
      }
      return bytes.subarray(0, length);
    },
    decode(bytes, miscoded) {
      const builder = new TextBuilder();
      for (const byte of bytes) builder.add(characters[byte] ?? REPLACEMENT);
      const text = builder.finish();
      if (text.includes(REPLACEMENT)) miscoded();
      return text;
    },
  };
}

function mended(text: string, truncated: boolean, miscoded: () => void): string {
  if (truncated || !text.isWellFormed()) miscoded();
  return text.toWellFormed() + (truncated ? REPLACEMENT : "");
}

const UTF_8: Charset = {
  encode: (text) => Buffer.from(text),
  decode(bytes, miscoded) {
    if (!isUtf8(bytes)) miscoded();
    return bytes.toString();
  },
};

function utf16(bigEndian: boolean): Charset {
  const ordered = (bytes: Buffer) => (bigEndian ? bytes.swap16() : bytes);
  return {
    encode: (text) => ordered(Buffer.from(text, "utf16le")),
    decode(bytes, miscoded) {
      const units = ordered(Buffer.from(bytes.subarray(0, bytes.length & ~1)));
      return mended(units.toString("utf16le"), bytes.length % 2 > 0, miscoded);
    },
  };
}

const withoutMark = (text: string): string => (text.startsWith(BYTE_ORDER_MARK) ? text.slice(1) : text);

const UTF_16: Charset = {
  encode: (text, miscoded) => utf16(true).encode(text && BYTE_ORDER_MARK + text, miscoded),
  decode: (bytes, miscoded) => withoutMark(utf16(bytes[0] !== 0xff || bytes[1] !== 0xfe).decode(bytes, miscoded)),
};

const UTF_32: Charset = {
  encode(text) {
    const bytes = Buffer.allocUnsafe(4 * text.length);
    let length = 0;
    for (const character of text) length = bytes.writeUInt32BE(character.codePointAt(0) ?? 0, length);
    return bytes.subarray(0, length);
  },
  decode(bytes, miscoded) {
    const little = bytes.length >= 4 && bytes.readUInt32LE(0) === 0xfeff;
    const text = new TextBuilder();
    for (let at = 0; at + 4 <= bytes.length; at += 4) {
      const code = little ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
      if (code > 0x10ffff) miscoded();
      text.add(code > 0x10ffff ? REPLACEMENT : String.fromCodePoint(code));
    }
    return withoutMark(mended(text.finish(), bytes.length % 4 > 0, miscoded));
  },
};

const STANDARD = new Map<string, Charset>([
  ["iso-8859-1", singleByte(EVERY_BYTE.toString("latin1"))],
  ["us-ascii", singleByte(EVERY_BYTE.toString("latin1", 0, 128))],
  ["utf-16", UTF_16],
  ["utf-16be", utf16(true)],
  ["utf-16le", utf16(false)],
  ["utf-32", UTF_32],
  ["utf-8", UTF_8],
]);

const ALIASES = new Map(Object.entries({ utf8: "utf-8", utf16: "utf-16", ascii: "us-ascii", latin1: "iso-8859-1" }));
/** Those of one byte a character, where the library's tables are Java's. */
const CODE_PAGES = /^((windows-|cp)125[0-46-8]|iso-8859-([2-9]|13|15)|koi8-[ru])$/;

export function findCharset(written: string, beyondStandard: boolean): Charset {
  const name = written.toLowerCase();
  const standard = STANDARD.get((beyondStandard && ALIASES.get(name)) || name);
  if (standard) return standard;
  if (beyondStandard && CODE_PAGES.test(name)) {
    // Loaded here because its tables would slow every start.
    const iconv: typeof import("iconv-lite") = createRequire(import.meta.url)("iconv-lite");
    return singleByte(iconv.decode(EVERY_BYTE, name));
  }
  if (beyondStandard && /^(gb|big5|euc|shift|sjis|ms9|ibm|cp|iso|windows|x-|utf)/.test(name))
    throw notSupported(`the character set ${written}`);
  const message = `There is no character set ${written}. Use one of ${[...STANDARD.keys()].join(", ")}.`;
  throw illegalArgumentError("INVALID_PARAMETER_VALUE.CHARSET", message);
}
