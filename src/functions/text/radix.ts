import { illegalArgumentError } from "../../errors/error.ts";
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
  return bufferOf(typeof value === "string" ? encodeUtf8(value) : value)
    .toString("hex")
    .toUpperCase();
}

const unhex = (text: string): Uint8Array | null =>
  /^[\da-f]*$/i.test(text) ? Buffer.from(text.length % 2 ? `0${text}` : text, "hex") : null;

/** In lines of 76 characters, as MIME has it. */
function base64(bytes: Uint8Array): string {
  const digits = bufferOf(bytes).toString("base64");
  return digits.length > 76 ? (digits.match(/.{1,76}/g) as string[]).join("\r\n") : digits;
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

function unbase64(text: string): Uint8Array {
  const bytes = fromPaddedBase64(withoutSurplus(text.replace(/[^A-Za-z\d+/=]/g, "")));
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
function regroup(units: Iterable<number>, from: number, to: number, fill: boolean): number[] {
  const result: number[] = [];
  let [pending, count] = [0, 0];
  for (const unit of units) {
    pending = (pending << from) | unit;
    for (count += from; count >= to; count -= to) result.push((pending >> (count - to)) & ((1 << to) - 1));
  }
  if (fill && count > 0) result.push((pending << (to - count)) & ((1 << to) - 1));
  return result;
}

function toBase32(bytes: Uint8Array): string {
  const digits = regroup(bytes, 8, 5, true).map((digit) => BASE32[digit]);
  return digits.join("").padEnd(8 * Math.ceil(digits.length / 8), "=");
}

function fromBase32(text: string): Uint8Array {
  const digits = text
    .split("=")[0]
    .replace(/[^A-Za-z2-7]/g, "")
    .toUpperCase();
  return Uint8Array.from(
    regroup(
      Array.from(digits, (digit) => BASE32.indexOf(digit)),
      5,
      8,
      false,
    ),
  );
}

const READERS = new Map<string, (text: string) => Uint8Array | null>([
  ["hex", unhex],
  ["utf-8", encodeUtf8],
  ["utf8", encodeUtf8],
  ["base64", (text) => (/[^A-Za-z\d+/=\s]|=\s+=/.test(text) ? null : fromPaddedBase64(text.replace(/\s/g, "")))],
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
