import { concat } from "../../columns/concat.ts";
import { inTurns, mapRows, rowRange } from "../../columns/rows.ts";
import { takeRows } from "../../columns/select.ts";
import { literal } from "../../plan/build.ts";
import type { Expression, Literal } from "../../plan/expression.ts";
import { widerType } from "../../types/coercion.ts";
import { arrayType, type DataType, field, mapType, STRING, structType, VOID } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { Declaration, Invocation, Kernel, Resolver } from "../declaration.ts";
import { unified } from "../operators/unify.ts";
import { expressionText } from "../print.ts";
import { mismatch } from "../resolve.ts";
import { literalString } from "../text/arguments.ts";
import { accessedField } from "./access.ts";
import { anyNullable, wrongCount, wrongTypes } from "./checks.ts";
import { checkKeyType, mapBuilder } from "./map-builder.ts";

const evens = <Item>(items: readonly Item[]): Item[] => items.filter((_, i) => i % 2 === 0);
const odds = <Item>(items: readonly Item[]): Item[] => items.filter((_, i) => i % 2 === 1);

/** The type that holds all of these arguments, which coercion has left differing at most in nullability. */
export const commonType = ({ settings }: Invocation, args: readonly Expression[]): DataType =>
  widerType(
    args.map((arg) => arg.type),
    settings,
  ) ?? VOID;

/** The name that an argument brings along, for a struct field made from it. */
export function ownName(arg: Expression): string | undefined {
  if (arg.alias !== undefined) return arg.alias;
  if (arg.kind === "column" || arg.kind === "outer" || arg.kind === "variable") return arg.name;
  if (arg.kind !== "call") return undefined;
  if (arg.name === "$field" || arg.name === "$fields") return accessedField(arg).name;
  const key = arg.name === "$value" ? arg.args[1] : undefined;
  return key?.kind === "literal" && typeof key.value === "string" ? key.value : undefined;
}

function fieldOf(name: string, arg: Expression) {
  const metadata = arg.kind === "column" ? arg.metadata : undefined;
  return { ...field(name, arg.type, arg.nullable), ...(metadata && { metadata }) };
}

function coerceNamedStruct(call: Invocation, resolver: Resolver): readonly Expression[] {
  if (call.args.length % 2) throw wrongCount(call, "an even number of arguments");
  return call.args.map((arg, i) => {
    if (i % 2) return arg;
    const name = arg.type.kind === "string" ? resolver.constant(arg) : undefined;
    if (name === null) throw mismatch(call, "UNEXPECTED_NULL", "A field's name cannot be NULL.");
    if (name !== undefined) return { ...literal(STRING, name), label: expressionText(arg) };
    throw mismatch(call, "CREATE_NAMED_STRUCT_WITHOUT_FOLDABLE_STRING", "Each field's name must be a constant string.");
  });
}

function coerceMap(call: Invocation, resolver: Resolver): readonly Expression[] {
  if (call.args.length % 2) throw wrongCount(call, "an even number of arguments");
  if (call.args.length === 0) return call.args;
  const [key, value] = [evens(call.args), odds(call.args)].map((args) =>
    widerType(
      args.map((arg) => arg.type),
      call.settings,
    ),
  );
  if (!key) throw wrongTypes(call, "CREATE_MAP_KEY_DIFF_TYPES", "keys of one type");
  if (!value) throw wrongTypes(call, "CREATE_MAP_VALUE_DIFF_TYPES", "values of one type");
  checkKeyType(call, key);
  return call.args.map((arg, i) => resolver.cast(arg, i % 2 ? value : key));
}

export const structOf: Kernel = (children, length) => ({ layout: "struct", length, validity: undefined, children });

/** Each row's list has an item from each vector. */
export const listOfEach: Kernel = (items, length) => ({
  layout: "list",
  length,
  validity: undefined,
  offsets: mapRows(rowRange(0, length + 1), (row) => row * items.length),
  elements: takeRows(concat(items), inTurns(items.length, length), false),
});

/** For keys that are different constant strings, and so need no checking. */
function mapKernel({ args }: Invocation): Kernel | undefined {
  const keys = evens(args).map(literalString);
  if (keys.length === 0 || keys.includes(undefined) || new Set(keys).size < keys.length) return undefined;
  return (vectors, length) =>
    listOfEach(
      keys.map((_, i) => structOf(vectors.slice(2 * i, 2 * i + 2), length)),
      length,
    );
}

const total = { parameters: [], rest: "any", acceptsNulls: true, nullable: false } as const;

export const constructorFunctions: readonly Declaration[] = [
  {
    names: ["struct"],
    example: ["SELECT struct(1, 'x' AS b).b", "x"],
    ...total,
    returns: ({ args }) => structType(args.map((arg, i) => fieldOf(ownName(arg) ?? `col${i + 1}`, arg))),
    infallible: true,
    compute: (...fields: Value[]) => fields,
    kernel: () => structOf,
  },
  {
    names: ["named_struct"],
    example: ["SELECT named_struct('a', 1, 'b', 'x')", "{1, x}"],
    ...total,
    coerce: coerceNamedStruct,
    returns: ({ args }) =>
      structType(odds(args).map((arg, i) => fieldOf((args[2 * i] as Literal).value as string, arg))),
    infallible: true,
    compute: (...args: Value[]) => odds(args),
    kernel: () => (args, length) => structOf(odds(args), length),
  },
  {
    names: ["array"],
    example: ["SELECT array(1, 2.5, NULL)", "[1.0, 2.5, null]"],
    ...total,
    coerce: (call, resolver) => (call.args.length ? unified(call.args, call, resolver) : call.args),
    returns: (call) => arrayType(commonType(call, call.args), anyNullable(call)),
    infallible: true,
    compute: (...items: Value[]) => items,
    kernel: ({ args }) => (args.length > 0 ? listOfEach : undefined),
  },
  {
    names: ["map"],
    example: ["SELECT map('a', 1, 'b', 2)", "{a -> 1, b -> 2}"],
    ...total,
    coerce: coerceMap,
    returns: (call) => {
      const values = odds(call.args);
      const nullable = values.some((value) => value.nullable);
      return mapType(commonType(call, evens(call.args)), commonType(call, values), nullable);
    },
    prepare: (call) => {
      const build = mapBuilder(call);
      return (...args: Value[]) => build(evens(args), odds(args));
    },
    kernel: mapKernel,
  },
];
