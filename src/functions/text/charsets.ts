import { illegalArgumentError, runtimeError } from "../../errors/error.ts";
import { literal } from "../../plan/build.ts";
import type { Expression } from "../../plan/expression.ts";
import { BINARY, BOOLEAN, STRING } from "../../types/data-type.ts";
import { decodeUtf8, encodeUtf8 } from "../../types/utf8.ts";
import type { Declaration, Invocation, Resolver } from "../declaration.ts";
import { bufferOf, validText } from "./characters.ts";

/** Each direction gives `undefined` for what the character set cannot hold. */
interface Charset {
  encode(text: string): Uint8Array | undefined;
  decode(bytes: Buffer): string | undefined;
}

const wellFormed = (text: string): string | undefined => (text.isWellFormed() ? text : undefined);

const singleByte = (beyond: RegExp): Charset => ({
  encode: (text) => (beyond.test(text) ? undefined : Buffer.from(text, "latin1")),
  decode: (bytes) => (beyond.test(bytes.toString("latin1")) ? undefined : bytes.toString("latin1")),
});

const UTF_16LE: Charset = {
  encode: (text) => Buffer.from(text, "utf16le"),
  decode: (bytes) => (bytes.length % 2 ? undefined : wellFormed(bytes.toString("utf16le"))),
};

const UTF_16BE: Charset = {
  encode: (text) => Buffer.from(text, "utf16le").swap16(),
  decode: (bytes) => (bytes.length % 2 ? undefined : UTF_16LE.decode(Buffer.from(bytes).swap16())),
};

const BYTE_ORDER_MARK = "\ufeff";
const withoutMark = (text: string | undefined) => (text?.startsWith(BYTE_ORDER_MARK) ? text.slice(1) : text);

const UTF_16: Charset = {
  encode: (text) => UTF_16BE.encode(text && BYTE_ORDER_MARK + text),
  decode: (bytes) => withoutMark((bytes[0] === 0xff && bytes[1] === 0xfe ? UTF_16LE : UTF_16BE).decode(bytes)),
};

const UTF_32: Charset = {
  encode: (text) => Buffer.from(Uint32Array.from(text, (character) => character.codePointAt(0) ?? 0).buffer).swap32(),
  decode: (bytes) => {
    if (bytes.length % 4) return undefined;
    const little = bytes.length > 0 && bytes.readUInt32LE(0) === 0xfeff;
    const codes = Array.from({ length: bytes.length / 4 }, (_, i) =>
      little ? bytes.readUInt32LE(4 * i) : bytes.readUInt32BE(4 * i),
    );
    return codes.some((code) => code > 0x10ffff)
      ? undefined
      : withoutMark(wellFormed(codes.map((code) => String.fromCodePoint(code)).join("")));
  },
};

const CHARSETS = new Map<string, Charset>([
  ["iso-8859-1", singleByte(/[\u0100-\uffff]/)],
  ["us-ascii", singleByte(/[\u0080-\uffff]/)],
  ["utf-16", UTF_16],
  ["utf-16be", UTF_16BE],
  ["utf-16le", UTF_16LE],
  ["utf-32", UTF_32],
  ["utf-8", { encode: encodeUtf8, decode: (bytes) => wellFormed(decodeUtf8(bytes)) }],
]);

function convert<Result>(name: string, use: (charset: Charset) => Result | undefined): Result {
  const charset = CHARSETS.get(name.toLowerCase());
  if (!charset) {
    throw illegalArgumentError(
      "INVALID_PARAMETER_VALUE.CHARSET",
      `There is no character set ${name}. Use one of ${[...CHARSETS.keys()].join(", ")}.`,
    );
  }
  const result = use(charset);
  if (result === undefined)
    throw runtimeError(
      "MALFORMED_CHARACTER_CODING",
      `The value has characters or bytes that are not valid in ${name}.`,
    );
  return result;
}

/** With more than two arguments, `decode` looks a value up among pairs. */
function rewriteDecode({ args }: Invocation, { call }: Resolver): Expression {
  if (args.length === 2) return call("$decode", ...args);
  const [value, ...cases] = args;
  const branches = cases.map((arg, i) => (i % 2 === 0 && i + 1 < cases.length ? call("<=>", value, arg) : arg));
  return call("when", ...branches, ...(cases.length % 2 ? [] : [literal(STRING, null)]));
}

function validate(text: string): string {
  if (text.isWellFormed()) return text;
  throw illegalArgumentError(
    "INVALID_UTF8_STRING",
    `'${validText(text)}' is not valid UTF-8. Use make_valid_utf8 to mend it.`,
  );
}

const checking = { parameters: [STRING], returns: STRING, nullable: true } as const;

export const charsetFunctions: readonly Declaration[] = [
  {
    names: ["encode"],
    example: ["SELECT hex(encode('a', 'UTF-16'))", "FEFF0061"],
    parameters: [STRING, STRING],
    returns: BINARY,
    nullable: true,
    compute: (text: string, name: string) => convert(name, (charset) => charset.encode(validText(text))),
  },
  {
    names: ["$decode"],
    example: ["SELECT decode(X'E9', 'ISO-8859-1')", "é"],
    parameters: [BINARY, STRING],
    returns: STRING,
    nullable: true,
    compute: (bytes: Uint8Array, name: string) => convert(name, (charset) => charset.decode(bufferOf(bytes))),
  },
  {
    kind: "rewrite",
    names: ["decode"],
    example: ["SELECT decode(X'61', 'UTF-8'), decode(2, 1, 'one', 2, 'two', 'many')", "a\ttwo"],
    parameters: ["any", "any"],
    rest: "any",
    rewrite: rewriteDecode,
  },
  {
    names: ["is_valid_utf8"],
    example: ["SELECT is_valid_utf8(X'FF')", "false"],
    ...checking,
    returns: BOOLEAN,
    compute: (text: string) => text.isWellFormed(),
  },
  {
    names: ["make_valid_utf8"],
    example: ["SELECT hex(make_valid_utf8(X'61FF'))", "61EFBFBD"],
    ...checking,
    compute: validText,
  },
  { names: ["validate_utf8"], example: ["SELECT validate_utf8('a')", "a"], ...checking, compute: validate },
  {
    names: ["try_validate_utf8"],
    example: ["SELECT try_validate_utf8(X'FF')", "NULL"],
    ...checking,
    compute: (text: string) => wellFormed(text) ?? null,
  },
];
