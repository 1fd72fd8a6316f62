import { runtimeError } from "../../errors/error.ts";
import { spend } from "../../guard/guard.ts";
import { allowBytes } from "../../guard/sizes.ts";
import { joinText } from "../../guard/text.ts";
import { literal } from "../../plan/build.ts";
import { comparator } from "../../types/compare.ts";
import { type ArrayType, arrayType, BOOLEAN, field, INT, STRING, structType } from "../../types/data-type.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import type { MapValue, Value } from "../../types/value.ts";
import type { Declaration, Invocation, Kernel, Resolver, ScalarFunction } from "../declaration.ts";
import { literalString } from "../text/arguments.ts";
import { narrowPosition } from "./access.ts";
import { requireArray, withElement } from "./array-search.ts";
import {
  anyNullable,
  arrayAt,
  checkArraySize,
  endToEnd,
  type Items,
  indexOfZero,
  requireOrderable,
  wrongType,
} from "./checks.ts";
import { ownName } from "./constructors.ts";
import { spansOf } from "./lambdas.ts";
import { joinedLists, sortedLists } from "./list-kernels.ts";

/** Outside ANSI mode, the size of NULL is -1. */
const sizeOfNull = ({ name, settings }: Invocation): number | null =>
  name === "array_size" || settings.ansi || !settings.legacySizeOfNull ? null : -1;

const sizeKernel =
  (ofNull: number | null): Kernel =>
  ([list], length) => {
    const { validity } = list;
    const { starts, ends } = spansOf(list);
    const values = new Int32Array(length);
    for (let row = 0; row < length; row++) values[row] = validity && !validity[row] ? -1 : ends[row] - starts[row];
    return { layout: "fixed", length, validity: ofNull === null ? validity : undefined, values };
  };

const sizing: Omit<ScalarFunction, "names" | "example" | "parameters"> = {
  returns: INT,
  indexes: true,
  nullable: (call) => sizeOfNull(call) === null && anyNullable(call),
  acceptsNulls: true,
  infallible: true,
  prepare: (call) =>
    call.args[0].type.kind === "map"
      ? (map: MapValue | null) => map?.keys.length ?? sizeOfNull(call)
      : (items: Items | null) => items?.length ?? sizeOfNull(call),
  kernel: (call) => sizeKernel(sizeOfNull(call)),
};

function sliceArray(items: Items, start: number, length: number): Items {
  if (start === 0)
    throw runtimeError("INVALID_PARAMETER_VALUE.START", "slice cannot start at 0: the first position is 1.");
  if (length < 0)
    throw runtimeError("INVALID_PARAMETER_VALUE.LENGTH", `slice cannot take a negative length: ${length}.`, {
      length: `${length}`,
    });
  const offset = start < 0 ? start + items.length : start - 1;
  return offset < 0 ? [] : items.slice(offset, offset + length);
}

function insert(items: Items | null, position: number | null, item: Value): Items | null {
  if (items === null || position === null) return null;
  if (position === 0) throw indexOfZero();
  checkArraySize(Math.abs(position), "array_insert", "FUNCTION");
  const gap: Value[] = new Array(Math.max(0, Math.abs(position) - 1 - items.length)).fill(null);
  if (gap.length) return position > 0 ? [...items, ...gap, item] : [item, ...gap, ...items];
  return items.toSpliced(position > 0 ? position - 1 : items.length + position + 1, 0, item);
}

/** About what it takes in a vector. */
function bytesOfValue(value: Value): number {
  if (typeof value === "string" || value instanceof Uint8Array) return value.length;
  if (value === null || typeof value !== "object") return 8;
  const members: Items = Array.isArray(value) ? value : Object.values(value);
  return members.reduce<number>((sum, member) => sum + bytesOfValue(member), 0);
}

const growing = {
  returns: (call: Invocation) => arrayType(arrayAt(call).element),
  acceptsNulls: true,
} as const;

const extending = {
  ...growing,
  parameters: ["any", "any"],
  coerce: (call: Invocation, resolver: Resolver) => {
    requireArray(call);
    return withElement(call, resolver);
  },
  nullable: ({ args }: Invocation) => args[0].nullable,
  infallible: true,
} as const;

function zip(...arrays: Items[]): Items {
  const length = Math.max(0, ...arrays.map((items) => items.length));
  return Array.from({ length }, (_, i) => {
    spend(arrays.length);
    return arrays.map((items) => items[i] ?? null);
  });
}

export const arrayFunctions: readonly Declaration[] = [
  {
    names: ["size", "cardinality"],
    example: ["SELECT size(array(1, 2)), size(map('a', 1))", "2\t1"],
    parameters: [["array", "map"]],
    ...sizing,
  },
  { names: ["array_size"], example: ["SELECT array_size(array(1, 2))", "2"], parameters: ["array"], ...sizing },
  {
    names: ["slice"],
    example: ["SELECT slice(array(1, 2, 3, 4), -3, 2)", "[2, 3]"],
    parameters: ["array", INT, INT],
    returns: arrayAt,
    indexes: true,
    compute: sliceArray,
  },
  {
    names: ["array_append"],
    example: ["SELECT array_append(array(1, 2), 3)", "[1, 2, 3]"],
    ...extending,
    compute: (items: Items | null, item: Value) => items && [...items, item],
  },
  {
    names: ["array_prepend"],
    example: ["SELECT array_prepend(array(1, 2), 0)", "[0, 1, 2]"],
    ...extending,
    compute: (items: Items | null, item: Value) => items && [item, ...items],
  },
  {
    names: ["array_insert"],
    example: ["SELECT array_insert(array(1, 2), 4, 9), array_insert(array(1, 2), -2, 9)", "[1, 2, null, 9]\t[1, 9, 2]"],
    ...growing,
    parameters: ["any", "any", "any"],
    coerce: (call, resolver) => {
      const position = narrowPosition(call, resolver);
      const [array, item] = withElement(call, resolver);
      return [array, position, item];
    },
    nullable: ({ args }) => args[0].nullable || args[1].nullable,
    prepare: ({ settings }) =>
      settings.insertsBeforeNegativeIndex
        ? (items: Items | null, position: number | null, item: Value) =>
            insert(items, position !== null && position < 0 ? position - 1 : position, item)
        : insert,
  },
  {
    names: ["array_compact"],
    example: ["SELECT array_compact(array(1, NULL, 2))", "[1, 2]"],
    parameters: ["array"],
    returns: (call) => arrayType(arrayAt(call).element, false),
    infallible: true,
    compute: (items: Items) => items.filter((item) => item !== null),
  },
  {
    names: ["array_repeat"],
    example: ["SELECT array_repeat('ab', 2)", "[ab, ab]"],
    parameters: ["any", { accepts: INT, exact: true }],
    returns: ({ args: [item] }) => arrayType(item.type, item.nullable),
    nullable: ({ args }) => args[1].nullable,
    acceptsNulls: true,
    compute: (item: Value, count: number | null) => {
      if (count === null) return null;
      checkArraySize(count, "array_repeat", "PARAMETER");
      allowBytes(count * bytesOfValue(item));
      return new Array<Value>(Math.max(0, count)).fill(item);
    },
  },
  {
    names: ["array_join"],
    example: ["SELECT array_join(array('a', NULL, 'b'), '-'), array_join(array('a', NULL), '-', '?')", "a-b\ta-?"],
    parameters: [arrayType(STRING), { accepts: STRING, exact: true }, { accepts: STRING, exact: true, optional: true }],
    returns: STRING,
    infallible: true,
    compute: (items: readonly (string | null)[], separator: string, ofNull?: string) =>
      joinText(
        items.flatMap((item) => item ?? ofNull ?? []),
        separator,
      ),
    kernel: ({ args }) => {
      const separator = args.length === 2 ? literalString(args[1]) : undefined;
      return separator === undefined ? undefined : ([list]) => joinedLists(list, encodeUtf8(separator));
    },
  },
  {
    names: ["flatten"],
    example: ["SELECT flatten(array(array(1, 2), array(3)))", "[1, 2, 3]"],
    parameters: ["any"],
    coerce: (call) => {
      const { type } = call.args[0];
      if (type.kind !== "array" || type.element.kind !== "array") throw wrongType(call, 0, "an array of arrays");
      return call.args;
    },
    returns: (call) => arrayAt(call).element as ArrayType,
    nullable: (call) => anyNullable(call) || arrayAt(call).containsNull,
    infallible: true,
    compute: (arrays: readonly (Items | null)[]) => (arrays.includes(null) ? null : endToEnd(arrays as Items[])),
  },
  {
    names: ["sort_array"],
    example: [
      "SELECT sort_array(array(2, NULL, 1)), sort_array(array(2, NULL, 1), false)",
      "[null, 1, 2]\t[2, 1, null]",
    ],
    parameters: ["array", { accepts: BOOLEAN, exact: true, constant: true, default: literal(BOOLEAN, true) }],
    coerce: (call) => {
      requireOrderable(call, arrayAt(call));
      return call.args;
    },
    returns: arrayAt,
    infallible: true,
    prepare: (call) => {
      const compare = comparator(arrayAt(call).element);
      return (items: Items, ascending: boolean) => items.toSorted(ascending ? compare : (a, b) => compare(b, a));
    },
    kernel: ({ args: [, order] }) => {
      if (order.kind !== "literal" || order.value === null) return undefined;
      return ([list]) => sortedLists(list, { descending: !order.value, nullsFirst: order.value === true });
    },
  },
  {
    names: ["arrays_zip"],
    example: ["SELECT arrays_zip(array(1, 2), array('a'))", "[{1, a}, {2, null}]"],
    parameters: [],
    rest: "array",
    returns: (call) =>
      arrayType(structType(call.args.map((arg, i) => field(ownName(arg) ?? `${i}`, arrayAt(call, i).element))), false),
    infallible: true,
    compute: zip,
  },
];
