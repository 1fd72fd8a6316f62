import { JsonSyntaxFault, parseJson } from "../../../documents/json/parse.ts";
import { excerpt } from "../../../documents/malformed.ts";
import { variantOfJson } from "../../../documents/variant/from-json.ts";
import { parseVariantPath } from "../../../documents/variant/path.ts";
import { mergeVariantTypes, typeOfVariant, variantTypeName } from "../../../documents/variant/schema.ts";
import { isUserError, sparkError } from "../../../errors/error.ts";
import { caster } from "../../../types/cast/caster.ts";
import { canCast } from "../../../types/cast/rules.ts";
import {
  BOOLEAN,
  containsType,
  type DataType,
  field,
  INT,
  isNested,
  STRING,
  VARIANT,
  VOID,
} from "../../../types/data-type.ts";
import { quotedType } from "../../../types/names.ts";
import { remembering } from "../../../types/recent.ts";
import type { Value, VariantValue } from "../../../types/value.ts";
import { toVariantCaster, treeCaster } from "../../../types/variant/cast.ts";
import { decodeVariant, decodeVariantAt } from "../../../types/variant/decode.ts";
import { encodeVariant } from "../../../types/variant/encode.ts";
import type { Declaration, GeneratorFunction, ScalarFunction } from "../../declaration.ts";
import { mismatch } from "../../mismatch.ts";
import { typeArgument, typeLiteral, typeOfLiteral } from "../arguments.ts";

const A_VARIANT = { accepts: VARIANT, exact: true } as const;
const A_STRING = { accepts: STRING, exact: true } as const;

export function orNull<Result>(compute: () => Result): Result | null {
  try {
    return compute();
  } catch (error) {
    if (isUserError(error)) return null;
    throw error;
  }
}

function parseVariant(text: string): VariantValue {
  const json = parseJson(text, {});
  const variant = json === undefined || json instanceof JsonSyntaxFault ? null : orNull(() => [variantOfJson(json)]);
  if (variant) return encodeVariant(variant[0]);
  const cause =
    json === undefined
      ? "It is empty."
      : json instanceof JsonSyntaxFault
        ? json.cause
        : "It has a key twice in one object, or half of a surrogate pair.";
  const message = `Cannot read ${excerpt(text)} as JSON. ${cause} Use try_parse_json to get NULL instead.`;
  throw sparkError("MALFORMED_RECORD_IN_PARSING.WITHOUT_SUGGESTION", message, {
    badRecord: text,
    failFastMode: "FAILFAST",
  });
}

const getting = (lenient: boolean): Omit<ScalarFunction, "names" | "example"> => ({
  parameters: [A_VARIANT, A_STRING, { accepts: "any", optional: true }],
  coerce: (call, resolver) => {
    const type = call.args[2] ? typeArgument(call.args[2], resolver) : VARIANT;
    if (!canCast(VARIANT, type, "ansi"))
      throw mismatch(call, "CAST_WITHOUT_SUGGESTION", `A variant cannot be cast to ${quotedType(type)}.`);
    return [call.args[0], call.args[1], typeLiteral(type)];
  },
  returns: ({ args }) => typeOfLiteral(args[2]),
  nullable: true,
  print: ([variant, path], { name }) => `${name}(${variant}, ${path})`,
  prepare: ({ name, type, settings }) => {
    const stepsOf = remembering((path) => parseVariantPath(path, name, "INVALID_VARIANT_GET_PATH"));
    const cast = treeCaster(type, lenient, settings.timeZone, caster);
    return (variant: VariantValue, path: string) => {
      const found = decodeVariantAt(variant, stepsOf(path));
      return found === undefined ? null : cast(found);
    };
  },
});

function explodeVariant(encoded: VariantValue | null): Value[][] {
  const variant = encoded && decodeVariant(encoded);
  if (variant?.kind === "array") return variant.items.map((item, i) => [i, null, encodeVariant(item)]);
  return variant?.kind === "object"
    ? Array.from(variant.members, ([key, item], i) => [i, key, encodeVariant(item)])
    : [];
}

const exploding: Omit<GeneratorFunction, "names" | "example"> = {
  kind: "generator",
  parameters: [{ name: "input", ...A_VARIANT }],
  columns: () => [field("pos", INT, false), field("key", STRING), field("value", VARIANT, false)],
  prepare: () => explodeVariant,
};

const fitsVariant = (type: DataType): boolean =>
  !containsType(type, (part) =>
    part.kind === "map" ? part.key.kind !== "string" : !isNested(part) && !canCast(part, VARIANT, "ansi"),
  );

export const variantFunctions: readonly Declaration[] = [
  {
    names: ["parse_json"],
    example: [`SELECT parse_json('{"b": 1.50, "a": [true, null]}')`, '{"a":[true,null],"b":1.5}'],
    parameters: [A_STRING],
    returns: VARIANT,
    compute: parseVariant,
  },
  {
    names: ["try_parse_json"],
    example: [`SELECT try_parse_json('[1, 2]'), try_parse_json('[1,')`, "[1,2]\tNULL"],
    parameters: [A_STRING],
    returns: VARIANT,
    nullable: true,
    compute: (text: string) => orNull(() => parseVariant(text)),
  },
  {
    names: ["to_variant_object"],
    example: ["SELECT to_variant_object(named_struct('b', array(1), 'a', map('k', 'v')))", '{"a":{"k":"v"},"b":[1]}'],
    parameters: ["any"],
    coerce: (call) => {
      const { type } = call.args[0];
      if (isNested(type) && fitsVariant(type)) return call.args;
      throw mismatch(call, "CAST_WITHOUT_SUGGESTION", `${quotedType(type)} cannot become a variant object or array.`);
    },
    returns: VARIANT,
    prepare: ({ args }) => toVariantCaster(args[0].type),
  },
  {
    names: ["variant_get"],
    example: [`SELECT variant_get(parse_json('{"a": [4, "5"]}'), '$.a[1]', 'int')`, "5"],
    ...getting(false),
  },
  {
    names: ["try_variant_get"],
    example: [`SELECT try_variant_get(parse_json('[4, "x"]'), '$', 'array<int>')`, "[4, null]"],
    ...getting(true),
  },
  {
    names: ["is_variant_null"],
    example: ["SELECT is_variant_null(parse_json('null')), is_variant_null(NULL)", "true\tfalse"],
    parameters: [A_VARIANT],
    returns: BOOLEAN,
    nullable: false,
    acceptsNulls: true,
    compute: (variant: VariantValue | null) => variant?.value[0] === 0,
  },
  {
    names: ["is_valid_variant"],
    example: ["SELECT is_valid_variant(parse_json('[1]'))", "true"],
    parameters: [A_VARIANT],
    returns: BOOLEAN,
    compute: (variant: VariantValue) => orNull(() => [decodeVariant(variant)]) !== null,
  },
  {
    names: ["schema_of_variant"],
    example: [
      `SELECT schema_of_variant(parse_json('{"b": [1, 2.5], "a": [1, "x"]}'))`,
      "OBJECT<a: ARRAY<VARIANT>, b: ARRAY<DECIMAL(21,1)>>",
    ],
    parameters: [A_VARIANT],
    returns: STRING,
    compute: (variant: VariantValue) => variantTypeName(typeOfVariant(decodeVariant(variant))),
  },
  {
    kind: "aggregate",
    names: ["schema_of_variant_agg"],
    example: [
      `SELECT schema_of_variant_agg(parse_json(j)) FROM VALUES ('{"a": 1}'), ('{"b": true}') AS t(j)`,
      "OBJECT<a: BIGINT, b: BOOLEAN>",
    ],
    parameters: [A_VARIANT],
    returns: STRING,
    nullable: false,
    prepare: () => () => {
      let type: DataType = VOID;
      return {
        add(variant: VariantValue) {
          type = mergeVariantTypes(type, typeOfVariant(decodeVariant(variant)));
        },
        result: () => variantTypeName(type),
      };
    },
  },
  {
    names: ["variant_explode"],
    example: [
      `SELECT pos, key, value::string FROM variant_explode(parse_json('{"b": 1, "a": "x"}'))`,
      "0\ta\tx\n1\tb\t1",
    ],
    ...exploding,
  },
  {
    names: ["variant_explode_outer"],
    example: ["SELECT * FROM variant_explode_outer(parse_json('[]'))", "NULL\tNULL\tNULL"],
    ...exploding,
    outer: true as const,
  },
];
