import { merge } from "../../columns/concat.ts";
import { rowRange } from "../../columns/rows.ts";
import { valuesOf } from "../../columns/values.ts";
import type { Vector } from "../../columns/vector.ts";
import { allowBytes } from "../../guard/sizes.ts";
import { joinText } from "../../guard/text.ts";
import type { Expression } from "../../plan/expression.ts";
import { implicitCastType } from "../../types/coercion.ts";
import { arrayType, BINARY, INT, STRING } from "../../types/data-type.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import { outOfBounds } from "../collections/access.ts";
import { endToEnd, type Items, wrongType, wrongTypes } from "../collections/checks.ts";
import { commonType } from "../collections/constructors.ts";
import { joinedLists } from "../collections/list-kernels.ts";
import type { Declaration, Invocation, LazyArguments, Resolver, TypedInvocation } from "../declaration.ts";
import { unified } from "../operators/unify.ts";
import { firstType, isBinary, literalString, TEXT_OR_BYTES } from "./arguments.ts";
import { reversedText } from "./characters.ts";
import { concatKernel, separatedKernel } from "./joining-kernels.ts";

const fitsString = ({ type }: Expression, { settings }: Invocation): boolean =>
  implicitCastType(type, STRING, settings) !== undefined;

function coerceConcat(call: Invocation, resolver: Resolver): readonly Expression[] {
  const { args } = call;
  if (args.every(isBinary) && !call.settings.concatGivesString) return args;
  if (args.every((arg) => arg.type.kind === "array")) return unified(args, call, resolver);
  const misfit = args.findIndex((arg) => !fitsString(arg, call) && arg.type.kind !== "array");
  if (misfit >= 0) throw wrongType(call, misfit, "a string, a binary value or an array");
  if (!args.every((arg) => fitsString(arg, call)))
    throw wrongTypes(call, "DATA_DIFF_TYPES", "only arrays, or no array");
  return args.map((arg) => resolver.cast(arg, STRING));
}

function coerceElt(call: Invocation, { cast }: Resolver): readonly Expression[] {
  const [index, ...choices] = call.args;
  return choices.every(isBinary) && !call.settings.eltGivesString
    ? call.args
    : [index, ...choices.map((choice) => cast(choice, STRING))];
}

/** Only the chosen argument is evaluated. */
function choose(call: TypedInvocation, args: LazyArguments): Vector {
  const count = call.args.length - 1;
  const indexes = valuesOf(args.evaluate(0), INT) as (number | null)[];
  const stray = indexes.find((index) => index !== null && (index < 1 || index > count));
  if (typeof stray === "number" && call.settings.ansi)
    throw outOfBounds("INVALID_ARRAY_INDEX", stray, count, "elt counts from 1.");
  const parts = call.args.slice(1).map((_, i) => {
    const rows = rowRange(0, args.length).filter((row) => indexes[row] === i + 1);
    return { rows, vector: args.evaluate(i + 1, rows) };
  });
  return merge(parts, args.length);
}

function repeated(text: string, count: number): string {
  allowBytes(Buffer.byteLength(text) * count);
  return text.repeat(Math.max(0, count));
}

function joinPresent(separator: string | null, ...parts: (string | null | (string | null)[])[]): string | null {
  if (separator === null) return null;
  const present: string[] = [];
  for (const part of parts) {
    if (typeof part === "string") present.push(part);
    else if (part) for (const item of part) if (item !== null) present.push(item);
  }
  return joinText(present, separator);
}

export const joiningFunctions: readonly Declaration[] = [
  {
    names: ["concat"],
    example: ["SELECT concat('a', 1), concat(array(1), array(2))", "a1\t[1, 2]"],
    parameters: [],
    rest: "any",
    coerce: coerceConcat,
    returns: (call) => (call.args.length ? commonType(call, call.args) : STRING),
    infallible: true,
    prepare: ({ type }) => {
      if (type.kind === "array") return (...arrays: Items[]) => endToEnd(arrays);
      return type.kind === "binary"
        ? (...parts: Uint8Array[]) => Buffer.concat(parts)
        : (...parts: string[]) => joinText(parts);
    },
    kernel: ({ type }) => (type.kind === "array" ? undefined : concatKernel),
  },
  {
    names: ["concat_ws"],
    example: ["SELECT concat_ws('-', 'a', NULL, array('b', 'c'))", "a-b-c"],
    parameters: [STRING],
    rest: [STRING, arrayType(STRING)],
    returns: STRING,
    nullable: ({ args }) => args[0].nullable,
    acceptsNulls: true,
    infallible: true,
    compute: joinPresent,
    kernel: ({ args }) => {
      const text = literalString(args[0]);
      if (text === undefined) return undefined;
      const separator = encodeUtf8(text);
      if (args.every(({ type }) => type.kind !== "array")) return separatedKernel(separator);
      return args.length > 2 ? undefined : ([, list]) => ({ ...joinedLists(list, separator), validity: undefined });
    },
  },
  {
    names: ["elt"],
    example: ["SELECT elt(2, 'a', 'b')", "b"],
    parameters: [INT, TEXT_OR_BYTES],
    rest: TEXT_OR_BYTES,
    coerce: coerceElt,
    returns: ({ args }) => args[1].type,
    nullable: true,
    control: (call) => (args) => choose(call, args),
  },
  {
    names: ["repeat"],
    example: ["SELECT repeat('ab', 2)", "abab"],
    parameters: [STRING, INT],
    returns: STRING,
    compute: repeated,
  },
  {
    names: ["space"],
    example: ["SELECT concat('a', space(2), 'b')", "a  b"],
    parameters: [INT],
    returns: STRING,
    compute: (count: number) => repeated(" ", count),
  },
  {
    names: ["reverse"],
    example: ["SELECT reverse('abc'), reverse(array(1, 2))", "cba\t[2, 1]"],
    parameters: [[STRING, BINARY, "array"]],
    returns: firstType,
    infallible: true,
    compute: (whole: string | Uint8Array | Items) =>
      typeof whole === "string" ? reversedText(whole) : whole.toReversed(),
  },
];
