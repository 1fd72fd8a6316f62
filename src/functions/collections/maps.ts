import { runtimeError } from "../../errors/error.ts";
import { spend } from "../../guard/guard.ts";
import { comparator } from "../../types/compare.ts";
import {
  arrayType,
  BOOLEAN,
  type Field,
  field,
  mapType,
  STRING,
  type StructType,
  structType,
} from "../../types/data-type.ts";
import type { MapValue, Value } from "../../types/value.ts";
import type { Declaration, Invocation } from "../declaration.ts";
import { unified } from "../operators/unify.ts";
import { widened } from "./array-search.ts";
import {
  anyNullable,
  arrayAt,
  endToEnd,
  type Items,
  mapAt,
  refuseUntypedNull,
  requireOrderable,
  wrongType,
  wrongTypes,
} from "./checks.ts";
import { commonType } from "./constructors.ts";
import { checkKeyType, mapBuilder } from "./map-builder.ts";

const entryFields = (call: Invocation): readonly Field[] => (arrayAt(call).element as StructType).fields;

export const mapFunctions: readonly Declaration[] = [
  {
    names: ["map_keys"],
    example: ["SELECT map_keys(map('a', 1, 'b', 2))", "[a, b]"],
    parameters: ["map"],
    returns: (call) => arrayType(mapAt(call).key),
    infallible: true,
    compute: (map: MapValue) => map.keys,
  },
  {
    names: ["map_values"],
    example: ["SELECT map_values(map('a', 1, 'b', 2))", "[1, 2]"],
    parameters: ["map"],
    returns: (call) => arrayType(mapAt(call).value),
    infallible: true,
    compute: (map: MapValue) => map.values,
  },
  {
    names: ["map_entries"],
    example: ["SELECT map_entries(map('a', 1, 'b', 2))", "[{a, 1}, {b, 2}]"],
    parameters: ["map"],
    returns: (call) => {
      const { key, value, valueContainsNull } = mapAt(call);
      return arrayType(structType([field("key", key, false), field("value", value, valueContainsNull)]), false);
    },
    infallible: true,
    compute: ({ keys, values }: MapValue) =>
      keys.map((key, i) => {
        spend();
        return [key, values[i]];
      }),
  },
  {
    names: ["map_contains_key"],
    example: ["SELECT map_contains_key(map('a', 1), 'a')", "true"],
    parameters: ["any", "any"],
    coerce: (call, resolver) => {
      refuseUntypedNull(call, [1]);
      const [map, wanted] = call.args;
      const key = map.type.kind === "map" && widened(map.type.key, wanted.type, call.settings);
      if (!key) throw wrongTypes(call, "MAP_FUNCTION_DIFF_TYPES", "a map and a value of its key type");
      requireOrderable(call, key);
      return [resolver.cast(map, { ...mapAt(call), key }), resolver.cast(wanted, key)];
    },
    returns: BOOLEAN,
    nullable: true,
    infallible: true,
    prepare: (call) => {
      const compare = comparator(mapAt(call).key);
      return ({ keys }: MapValue, wanted: Value) => keys.some((key) => compare(key, wanted) === 0);
    },
  },
  {
    names: ["map_concat"],
    example: ["SELECT map_concat(map('a', 1), map('b', 2))", "{a -> 1, b -> 2}"],
    parameters: [],
    rest: "any",
    coerce: (call, resolver) => {
      if (call.args.some((arg) => arg.type.kind !== "map"))
        throw wrongTypes(call, "MAP_CONCAT_DIFF_TYPES", "only maps");
      return call.args.length ? unified(call.args, call, resolver) : call.args;
    },
    returns: (call) => (call.args.length ? commonType(call, call.args) : mapType(STRING, STRING)),
    prepare: (call) => {
      const build = mapBuilder(call);
      return (...maps: MapValue[]) =>
        build(endToEnd(maps.map((map) => map.keys)), endToEnd(maps.map((map) => map.values)));
    },
  },
  {
    names: ["map_from_arrays"],
    example: ["SELECT map_from_arrays(array('a', 'b'), array(1, 2))", "{a -> 1, b -> 2}"],
    parameters: ["array", "array"],
    coerce: (call) => {
      checkKeyType(call, arrayAt(call).element);
      return call.args;
    },
    returns: (call) => mapType(arrayAt(call).element, arrayAt(call, 1).element, arrayAt(call, 1).containsNull),
    prepare: (call) => {
      const build = mapBuilder(call);
      return (keys: Items, values: Items) => {
        if (keys.length === values.length) return build(keys, values);
        const message = `map_from_arrays was given ${keys.length} keys and ${values.length} values.`;
        throw runtimeError("_LEGACY_ERROR_TEMP_2128", message);
      };
    },
  },
  {
    names: ["map_from_entries"],
    example: ["SELECT map_from_entries(array(struct('a', 1), struct('b', 2)))", "{a -> 1, b -> 2}"],
    parameters: ["any"],
    coerce: (call) => {
      const { type } = call.args[0];
      if (type.kind !== "array" || type.element.kind !== "struct" || type.element.fields.length !== 2) {
        throw wrongType(call, 0, "an array of structs of two fields");
      }
      checkKeyType(call, type.element.fields[0].type);
      return call.args;
    },
    returns: (call) => {
      const [key, value] = entryFields(call);
      return mapType(key.type, value.type, value.nullable);
    },
    nullable: (call) => anyNullable(call) || arrayAt(call).containsNull,
    prepare: (call) => {
      const build = mapBuilder(call);
      return (entries: readonly (Items | null)[]) => {
        if (!entries.every((entry) => entry !== null)) return null;
        return build(
          entries.map(([key]) => key),
          entries.map(([, value]) => value),
        );
      };
    },
  },
];
