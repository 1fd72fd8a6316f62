import { concat } from "../../columns/concat.ts";
import { jointValidity, trueRows } from "../../columns/rows.ts";
import { take } from "../../columns/select.ts";
import { readerOf, valuesOf, vectorOf } from "../../columns/values.ts";
import type { ListVector, StructVector, Vector } from "../../columns/vector.ts";
import { castAddsNulls } from "../../types/cast/rules.ts";
import { widerType } from "../../types/coercion.ts";
import { valueKey } from "../../types/compare.ts";
import { type DataType, mapType } from "../../types/data-type.ts";
import type { MapValue } from "../../types/value.ts";
import type { Declaration, Invocation, LazyArguments, ScalarFunction } from "../declaration.ts";
import { mapAt, requireOrderable, wrongTypes } from "./checks.ts";
import { coercePredicate, eitherNullable, firstNullable, gather, keep, layOut, mapBefore, spread } from "./lambdas.ts";
import { checkKeyType, mapBuilder } from "./map-builder.ts";

const overEntries = (name: string): Pick<ScalarFunction, "names" | "parameters" | "lambda" | "nullable"> => ({
  names: [name],
  parameters: ["any", "any"],
  lambda: (position, _, args, settings) => {
    if (position === 0) return undefined;
    const { key, value, valueContainsNull } = mapBefore(name, { args, settings });
    return [
      { type: key, nullable: false },
      { type: value, nullable: valueContainsNull },
    ];
  },
  nullable: firstNullable,
});

function applyToEntries(args: LazyArguments) {
  const maps = spread(args.evaluate(0));
  const [keys, values] = (maps.items as StructVector).children;
  return { maps, keys, values, results: args.apply(1, [keys, values], maps.rows) };
}

const entries = (keys: Vector, values: Vector): StructVector => ({
  layout: "struct",
  length: keys.length,
  validity: undefined,
  children: [keys, values],
});

function commonKey(call: Invocation): DataType {
  const keys = [0, 1].map((position) => mapBefore(call.name, call, position).key);
  const common = widerType(keys, call.settings);
  if (!common || keys.some((key) => castAddsNulls(key, common, "legacy"))) {
    throw wrongTypes(call, "MAP_ZIP_WITH_DIFF_TYPES", "two maps with keys of one type");
  }
  requireOrderable(call, common);
  return common;
}

function zipMaps(keyType: DataType, args: LazyArguments): Vector {
  const maps = [args.evaluate(0), args.evaluate(1)] as ListVector[];
  const [[leftKeys, leftValues], [rightKeys, rightValues]] = maps.map((map) => (map.elements as StructVector).children);
  const readers = [readerOf(leftKeys, keyType), readerOf(rightKeys, keyType)];
  const identify = valueKey(keyType);
  // For each key of each row, its position in each map, or -1.
  const pairs: number[][] = [];
  const places = layOut(args.length, jointValidity(maps), (row) => {
    const byKey = new Map<unknown, number[]>();
    maps.forEach(({ offsets }, side) => {
      for (let at = offsets[row]; at < offsets[row + 1]; at++) {
        const key = identify(readers[side](at));
        const pair = byKey.get(key) ?? [-1, -1];
        if (pair[side] < 0) pair[side] = at;
        byKey.set(key, pair);
      }
    });
    for (const pair of byKey.values()) pairs.push(pair);
    return byKey.size;
  });
  const [left, right] = [0, 1].map((side) => Int32Array.from(pairs, (pair) => pair[side]));
  const keys = take(
    concat([leftKeys, rightKeys]),
    left.map((at, i) => (at >= 0 ? at : leftKeys.length + right[i])),
  );
  return gather(
    places,
    entries(keys, args.apply(2, [keys, take(leftValues, left), take(rightValues, right)], places.rows)),
  );
}

export const mapLambdaFunctions: readonly Declaration[] = [
  {
    ...overEntries("map_filter"),
    example: ["SELECT map_filter(map('a', 1, 'b', 2), (k, v) -> v > 1)", "{b -> 2}"],
    coerce: coercePredicate,
    returns: mapAt,
    infallible: true,
    control: () => (args) => {
      const { maps, results } = applyToEntries(args);
      return keep(maps, trueRows(results));
    },
  },
  {
    ...overEntries("transform_values"),
    example: ["SELECT transform_values(map('a', 1), (k, v) -> v + 1)", "{a -> 2}"],
    returns: (call) => mapType(mapAt(call).key, call.args[1].type, call.args[1].nullable),
    infallible: true,
    control: () => (args) => {
      const { maps, keys, results } = applyToEntries(args);
      return gather(maps, entries(keys, results));
    },
  },
  {
    ...overEntries("transform_keys"),
    example: ["SELECT transform_keys(map('a', 1), (k, v) -> upper(k))", "{A -> 1}"],
    coerce: (call) => {
      checkKeyType(call, call.args[1].type);
      return call.args;
    },
    returns: (call) => ({ ...mapAt(call), key: call.args[1].type }),
    control: (call) => {
      const build = mapBuilder(call);
      return (args) => {
        const { maps, values, results } = applyToEntries(args);
        const unchecked = valuesOf(gather(maps, entries(results, values)), call.type) as (MapValue | null)[];
        return vectorOf(
          unchecked.map((map) => map && build(map.keys, map.values)),
          call.type,
        );
      };
    },
  },
  {
    names: ["map_zip_with"],
    example: ["SELECT map_zip_with(map('a', 1), map('a', 2, 'b', 3), (k, x, y) -> x + y)", "{a -> 3, b -> null}"],
    parameters: ["any", "any", "any"],
    lambda: (position, _, args, settings) => {
      if (position < 2) return undefined;
      const call = { name: "map_zip_with", args, settings };
      return [
        { type: commonKey(call), nullable: false },
        ...[0, 1].map((i) => ({ type: mapAt(call, i).value, nullable: true })),
      ];
    },
    coerce: (call, resolver) =>
      call.args.map((arg, i) => (i < 2 ? resolver.cast(arg, { ...mapAt(call, i), key: commonKey(call) }) : arg)),
    returns: (call) => mapType(mapAt(call).key, call.args[2].type, call.args[2].nullable),
    nullable: eitherNullable,
    infallible: true,
    control: (call) => (args) => zipMaps(mapAt(call).key, args),
  },
];
