import { illegalArgumentError } from "../../errors/error.ts";
import { allowBytes } from "../../guard/sizes.ts";
import { inPieces, TextBuilder } from "../../guard/text.ts";
import type { Expression } from "../../plan/expression.ts";
import { BINARY, LONG, STRING } from "../../types/data-type.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import type { Declaration, Invocation } from "../declaration.ts";
import { orNull } from "../misc/lenient.ts";
import { mismatch } from "../resolve.ts";
import { literalString } from "./arguments.ts";
import { bufferOf } from "./characters.ts";

// Bytes as hexadecimal, base 32 and base 64.

function hex(value: bigint | string | Uint8Array): string {
  if (typeof value === "bigint") return BigInt.asUintN(64, value).toString(16).toUpperCase();
  const bytes = typeof value === "string" ? encodeUtf8(value) : value;
  allowBytes(2 * bytes.length);
  return bufferOf(bytes).toString("hex").toUpperCase();
}

const unhex = (text: string): Uint8Array | null =>
  /^[\da-f]*$/i.test(text) ? Buffer.from(text.length % 2 ? `0${text}` : text, "hex") : null;

/** As MIME has it. */
const LINE_LENGTH = 76;

function base64(bytes: Uint8Array): string {
  allowBytes(1.4 * bytes.length);
  const digits = bufferOf(bytes).toString("base64");
  if (digits.length <= LINE_LENGTH) return digits;
  const lines = new TextBuilder();
  for (let at = 0; at < digits.length; at += LINE_LENGTH)
    lines.add((at ? "\r\n" : "") + digits.slice(at, at + LINE_LENGTH));
  return lines.finish();
}

/** Decodes digits that are followed by nothing or by the right padding. */
function fromPaddedBase64(text: string): Uint8Array | null {
  const end = text.includes("=") ? text.indexOf("=") : text.length;
  const padding = text.slice(end);
  const fits = end % 4 !== 1 && (padding === "" || (end % 4 > 0 && padding === "=".repeat(4 - (end % 4))));
  return fits ? Buffer.from(text, "base64") : null;
}

/** Java's MIME decoder overlooks more padding after the right amount. */
function withoutSurplus(text: string): string {
  const end = 4 * Math.ceil(text.indexOf("=") / 4);
  return text[end - 1] === "=" && /^=*$/.test(text.slice(end)) ? text.slice(0, end) : text;
}

const without = (unwanted: RegExp, text: string): string => inPieces(text, (piece) => piece.replace(unwanted, ""));

function unbase64(text: string): Uint8Array {
  const bytes = fromPaddedBase64(withoutSurplus(without(/[^A-Za-z\d+/=]+/g, text)));
  if (!bytes) throw malformed(text, "base64");
  return bytes;
}

const malformed = (text: string, format: string) =>
  illegalArgumentError(
    "CONVERSION_INVALID_INPUT",
    `'${text}' is not valid ${format}. Use try_to_binary to have NULL instead.`,
    { str: `'${text}'`, fmt: `'${format.toUpperCase()}'` },
  );

const BASE32 = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

/** Regroups bits. What is left over at the end is filled with zeros, or dropped. */
function regroup(units: Uint8Array, from: number, to: number, fill: boolean): Uint8Array {
  const result = new Uint8Array((fill ? Math.ceil : Math.floor)((units.length * from) / to));
  const mask = (1 << to) - 1;
  let pending = 0;
  let count = 0;
  let length = 0;
  for (const unit of units) {
    pending = (pending << from) | unit;
    for (count += from; count >= to; count -= to) result[length++] = (pending >> (count - to)) & mask;
  }
  if (length < result.length) result[length] = (pending << (to - count)) & mask;
  return result;
}

function toBase32(bytes: Uint8Array): string {
  allowBytes(1.6 * bytes.length);
  const digits = bufferOf(regroup(bytes, 8, 5, true).map((digit) => BASE32.charCodeAt(digit)));
  return digits.toString("latin1").padEnd(8 * Math.ceil(digits.length / 8), "=");
}

function fromBase32(text: string): Uint8Array {
  const digits = Buffer.from(without(/[^A-Za-z2-7]+/g, text.split("=", 1)[0]).toUpperCase(), "latin1");
  return regroup(
    digits.map((code) => BASE32.indexOf(String.fromCharCode(code))),
    5,
    8,
    false,
  );
}

const READERS = new Map<string, (text: string) => Uint8Array | null>([
  ["hex", unhex],
  ["utf-8", encodeUtf8],
  ["utf8", encodeUtf8],
  ["base64", (text) => (/[^A-Za-z\d+/=\s]|=\s+=/.test(text) ? null : fromPaddedBase64(without(/\s+/g, text)))],
]);

function toBinary(text: string, format = "hex"): Uint8Array {
  const bytes = READERS.get(format.toLowerCase())?.(text);
  if (!bytes) throw malformed(text, format);
  return bytes;
}

const formatOf = ({ args }: Invocation): string | undefined =>
  args[1] ? literalString(args[1])?.toLowerCase() : "hex";

function checkFormat(call: Invocation): readonly Expression[] {
  if (READERS.has(formatOf(call) ?? "hex")) return call.args;
  throw mismatch(call, "INVALID_ARG_VALUE", "The format must be 'hex', 'utf-8', 'utf8' or 'base64'.");
}

const converting = {
  parameters: [STRING, { accepts: STRING, optional: true, constant: true }],
  returns: BINARY,
} as const;
const encoding = { parameters: [BINARY], returns: STRING, infallible: true } as const;
const decoding = { parameters: [STRING], returns: BINARY } as const;

export const radixFunctions: readonly Declaration[] = [
  {
    names: ["hex"],
    example: ["SELECT hex(255), hex('ab')", "FF\t6162"],
    ...encoding,
    parameters: [[LONG, BINARY, STRING]],
    compute: hex,
  },
  {
    names: ["unhex"],
    example: ["SELECT unhex('6162')", "ab"],
    ...decoding,
    nullable: true,
    infallible: true,
    compute: unhex,
  },
  { names: ["base64"], example: ["SELECT base64('a')", "YQ=="], ...encoding, compute: base64 },
  { names: ["unbase64"], example: ["SELECT unbase64('YQ==')", "a"], ...decoding, compute: unbase64 },
  { names: ["to_base32"], example: ["SELECT to_base32('a')", "ME======"], ...encoding, compute: toBase32 },
  {
    names: ["from_base32"],
    example: ["SELECT from_base32('ME======')", "a"],
    ...decoding,
    infallible: true,
    compute: fromBase32,
  },
  {
    names: ["to_binary"],
    example: ["SELECT to_binary('YQ==', 'base64')", "a"],
    ...converting,
    coerce: checkFormat,
    nullable: (call) => formatOf(call) !== "base64" || call.args[0].nullable,
    compute: toBinary,
  },
  {
    names: ["try_to_binary"],
    example: ["SELECT try_to_binary('zz')", "NULL"],
    ...converting,
    nullable: true,
    infallible: true,
    compute: orNull(toBinary),
  },
];
