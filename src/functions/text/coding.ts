import type { Settings } from "../../config/settings.ts";
import { illegalArgumentError, runtimeError } from "../../errors/error.ts";
import { allowText } from "../../guard/sizes.ts";
import { literal } from "../../plan/build.ts";
import type { Expression } from "../../plan/expression.ts";
import { BINARY, BOOLEAN, STRING } from "../../types/data-type.ts";
import { remembering } from "../../types/recent.ts";
import type { Declaration, Invocation, Resolver } from "../declaration.ts";
import { bufferOf, validText } from "./characters.ts";
import { type Charset, findCharset } from "./charsets.ts";

function converter<Input, Result>(
  settings: Settings,
  use: (charset: Charset, input: Input, miscoded: () => void) => Result,
) {
  const charsetFor = remembering((name) => findCharset(name, settings.javaCharsets));
  return (input: Input, name: string) =>
    use(charsetFor(name), input, () => {
      if (settings.replacesMiscoded) return;
      throw runtimeError(
        "MALFORMED_CHARACTER_CODING",
        `The value has characters or bytes that are not valid in ${name}.`,
      );
    });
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

export const codingFunctions: readonly Declaration[] = [
  {
    names: ["encode"],
    example: ["SELECT hex(encode('a', 'UTF-16'))", "FEFF0061"],
    parameters: [STRING, STRING],
    returns: BINARY,
    nullable: true,
    prepare: ({ settings }) =>
      converter(settings, (charset, text: string, miscoded) => charset.encode(validText(text), miscoded)),
  },
  {
    names: ["$decode"],
    example: ["SELECT decode(X'E9', 'ISO-8859-1')", "é"],
    parameters: [BINARY, STRING],
    returns: STRING,
    nullable: true,
    prepare: ({ settings }) =>
      converter(settings, (charset, bytes: Uint8Array, miscoded) => {
        allowText(bytes.length);
        return charset.decode(bufferOf(bytes), miscoded);
      }),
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
    compute: (text: string) => (text.isWellFormed() ? text : null),
  },
];
