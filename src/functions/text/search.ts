import { runtimeError } from "../../errors/error.ts";
import { spend } from "../../guard/guard.ts";
import { BOOLEAN, INT, STRING } from "../../types/data-type.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import { anyNullable } from "../collections/checks.ts";
import type { Declaration, ScalarFunction } from "../declaration.ts";
import { intOr, isBinary, literalString, TEXT_OR_BYTES } from "./arguments.ts";
import { bufferOf, lengthOf, sliceText } from "./characters.ts";
import { piecesKernel } from "./search-kernels.ts";

const asLatin1 = (bytes: Uint8Array): string => bufferOf(bytes).toString("latin1");

/** `pieces` says the same as `test`, in the manner of LIKE. */
const holding = (
  test: (text: string, part: string) => boolean,
  pieces: (part: string) => string[],
): Omit<ScalarFunction, "names" | "example"> => ({
  parameters: [TEXT_OR_BYTES, TEXT_OR_BYTES],
  coerce: ({ args }, { cast }) => (args.every(isBinary) ? args : args.map((arg) => cast(arg, STRING))),
  returns: BOOLEAN,
  nullable: (call) => isBinary(call.args[0]) || anyNullable(call),
  infallible: true,
  prepare: ({ args }) =>
    isBinary(args[0]) ? (bytes: Uint8Array, part: Uint8Array) => test(asLatin1(bytes), asLatin1(part)) : test,
  kernel: ({ args }) => {
    const part = literalString(args[1]);
    return part === undefined ? undefined : piecesKernel(pieces(part).map(encodeUtf8));
  },
});

/** Positions count from 1. A negative start counts from the end, and the search then goes backwards. */
function findOccurrence(text: string, part: string, start = 1, occurrence = 1): number {
  if (occurrence < 1)
    throw runtimeError(
      "INVALID_PARAMETER_VALUE.OCCURRENCE",
      `The occurrence to find must be at least 1, and is ${occurrence}.`,
    );
  if (start === 0) return 0;
  if (part === "") return 1;
  let at =
    start > 0
      ? sliceText(text, 0, start - 1).length - 1
      : sliceText(text, 0, Math.max(0, lengthOf(text) + start + 1)).length;
  for (let left = occurrence; left > 0; left--) {
    at = start > 0 ? text.indexOf(part, at + 1) : at > 0 ? text.lastIndexOf(part, at - 1) : -1;
    if (at < 0) return 0;
    spend(part.length);
  }
  return lengthOf(text.slice(0, at)) + 1;
}

function findInSet(item: string, list: string): number {
  for (let start = 0, position = 1; start <= list.length; position++) {
    const comma = list.indexOf(",", start);
    const end = comma < 0 ? list.length : comma;
    if (end - start === item.length && list.startsWith(item, start)) return position;
    start = end + 1;
  }
  return 0;
}

export const searchFunctions: readonly Declaration[] = [
  {
    names: ["contains"],
    example: ["SELECT contains('Spark', 'ar')", "true"],
    ...holding(
      (text, part) => text.includes(part),
      (part) => ["", part, ""],
    ),
  },
  {
    names: ["startswith"],
    example: ["SELECT startswith('Spark', 'Sp')", "true"],
    ...holding(
      (text, part) => text.startsWith(part),
      (part) => [part, ""],
    ),
  },
  {
    names: ["endswith"],
    example: ["SELECT endswith('Spark', 'Sp')", "false"],
    ...holding(
      (text, part) => text.endsWith(part),
      (part) => ["", part],
    ),
  },
  {
    names: ["instr"],
    example: ["SELECT instr('abab', 'b'), instr('abab', 'a', -1)", "2\t3"],
    parameters: [STRING, STRING, { accepts: INT, optional: true }, { accepts: INT, optional: true }],
    print: (args) => `instr(${(args.length === 3 ? [...args, "1"] : args).join(", ")})`,
    returns: INT,
    infallible: ({ args }) => args.length < 4,
    compute: findOccurrence,
  },
  {
    names: ["locate", "position"],
    example: ["SELECT locate('a', 'abab', 2), position('b' IN 'abab')", "3\t2"],
    parameters: [STRING, STRING, intOr(1)],
    returns: INT,
    nullable: ({ args }) => args[0].nullable || args[1].nullable,
    acceptsNulls: true,
    infallible: true,
    compute: (part: string | null, text: string | null, start: number | null) => {
      if (start === null) return 0;
      return part === null || text === null ? null : findOccurrence(text, part, Math.max(0, start));
    },
  },
  {
    names: ["find_in_set"],
    example: ["SELECT find_in_set('b', 'a,b,c')", "2"],
    parameters: [STRING, STRING],
    returns: INT,
    infallible: true,
    compute: findInSet,
  },
];
