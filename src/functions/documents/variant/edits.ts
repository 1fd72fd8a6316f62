import { parseVariantPath } from "../../../documents/variant/path.ts";
import { isUserError, runtimeError } from "../../../errors/error.ts";
import { allowArray } from "../../../guard/sizes.ts";
import { literal } from "../../../plan/build.ts";
import { canCast } from "../../../types/cast/rules.ts";
import { BOOLEAN, STRING, VARIANT } from "../../../types/data-type.ts";
import { quotedType } from "../../../types/names.ts";
import { remembering } from "../../../types/recent.ts";
import type { Value, VariantValue } from "../../../types/value.ts";
import { duplicateVariantKey, treeOf } from "../../../types/variant/cast.ts";
import { decodeVariant } from "../../../types/variant/decode.ts";
import { encodeVariant, VARIANT_SIZE_LIMIT, variantTooLarge } from "../../../types/variant/encode.ts";
import type { Variant, VariantPath } from "../../../types/variant/tree.ts";
import type { Declaration, Parameter, ScalarFunction } from "../../declaration.ts";
import { mismatch } from "../../mismatch.ts";

// The functions that give a changed copy of a variant.

const A_VARIANT = { accepts: VARIANT, exact: true } as const;
const A_PATH = { accepts: STRING, exact: true } as const;
const A_SWITCH: Parameter = { accepts: BOOLEAN, exact: true, constant: true, default: literal(BOOLEAN, true) };
/** An item takes at least a byte, and four for its offset. */
const MOST_ITEMS = VARIANT_SIZE_LIMIT / 5;

type Step = VariantPath[number];
/** `undefined` stands for a place that holds nothing. */
type Slot = Variant | undefined;

const wrongKind = (wanted: string): Error =>
  runtimeError("VARIANT_PATH_TYPE_MISMATCH", `The path needs ${wanted} where the variant has something else.`);

const fits = (variant: Variant, step: Step): boolean =>
  variant?.kind === (typeof step === "string" ? "object" : "array");

function childAt(variant: Variant, step: Step): Slot {
  if (variant?.kind === "object" && typeof step === "string") return variant.members.get(step);
  if (variant?.kind === "array" && typeof step === "number") return variant.items[step];
  throw wrongKind(typeof step === "string" ? "an object" : "an array");
}

/** Puts the child at the step, in place of `replaced` others. A missing parent is made, and a short array padded. */
function withChild(parent: Slot, step: Step, child: Variant, replaced: 0 | 1): Variant {
  if (typeof step === "string")
    return { kind: "object", members: new Map(parent?.kind === "object" ? parent.members : []).set(step, child) };
  if (step > MOST_ITEMS) throw variantTooLarge();
  allowArray(step);
  const items = parent?.kind === "array" ? [...parent.items] : [];
  while (items.length < step) items.push(null);
  items.splice(step, replaced, child);
  return { kind: "array", items };
}

/** Replaces what the path leads to. Where `change` gives `undefined`, the variant stays as it is. */
function updated(variant: Slot, [step, ...rest]: VariantPath, change: (found: Slot) => Slot): Slot {
  if (step === undefined) return change(variant);
  const child = updated(variant === undefined ? undefined : childAt(variant, step), rest, change);
  return child === undefined ? undefined : withChild(variant, step, child, 1);
}

type Edit = (variant: Variant, path: VariantPath, value: Variant, creates: boolean) => Slot;

const set: Edit = (variant, path, value, creates) =>
  updated(variant, path, (found) => (found !== undefined || creates ? value : undefined));

const insert: Edit = (variant, path, value) =>
  updated(variant, path.slice(0, -1), (parent) => {
    const step = path[path.length - 1];
    const existing = parent === undefined ? undefined : childAt(parent, step);
    if (existing !== undefined && typeof step === "string") throw duplicateVariantKey(step);
    return withChild(parent, step, value, 0);
  });

const append: Edit = (variant, path, value) =>
  updated(variant, path, (found) => {
    if (found === undefined) return undefined;
    if (found?.kind !== "array") throw wrongKind("an array");
    return { kind: "array", items: [...found.items, value] };
  });

function without(variant: Variant, [step, ...rest]: VariantPath): Variant {
  const child = fits(variant, step) ? childAt(variant, step) : undefined;
  if (child === undefined) return variant;
  if (rest.length > 0) return withChild(variant, step, without(child, rest), 1);
  if (variant?.kind === "array") return { kind: "array", items: variant.items.toSpliced(step as number, 1) };
  return variant?.kind === "object"
    ? { kind: "object", members: new Map([...variant.members].filter(([key]) => key !== step)) }
    : variant;
}

function withoutNulls(variant: Variant, inArrays: boolean): Variant {
  if (variant?.kind === "array") {
    return {
      kind: "array",
      items: variant.items.filter((item) => item !== null || !inArrays).map((item) => withoutNulls(item, inArrays)),
    };
  }
  if (variant?.kind !== "object") return variant;
  const members = [...variant.members].filter(([, member]) => member !== null);
  return { kind: "object", members: new Map(members.map(([key, member]) => [key, withoutNulls(member, inArrays)])) };
}

const editing = (edit: Edit, lenient: boolean): Omit<ScalarFunction, "names" | "example"> => ({
  parameters: [A_VARIANT, A_PATH, "any", ...(edit === set ? [A_SWITCH] : [])],
  coerce: (call) => {
    const { type } = call.args[2];
    if (canCast(type, VARIANT, "ansi")) return call.args;
    throw mismatch(call, "CAST_WITHOUT_SUGGESTION", `${quotedType(type)} cannot be cast to a variant.`);
  },
  returns: VARIANT,
  nullable: lenient || undefined,
  prepare: ({ name, args }) => {
    const stepsOf = remembering((path) =>
      parseVariantPath(path, name, "INVALID_VARIANT_PATH", edit === append ? 0 : 1),
    );
    return (variant: VariantValue, path: string, value: Value, creates: boolean) => {
      const steps = stepsOf(path);
      try {
        const result = edit(decodeVariant(variant), steps, treeOf(value, args[2].type), creates);
        return result === undefined ? variant : encodeVariant(result);
      } catch (error) {
        if (lenient && isUserError(error) && error.condition !== "VARIANT_SIZE_LIMIT") return null;
        throw error;
      }
    };
  },
});

export const variantEditFunctions: readonly Declaration[] = [
  {
    names: ["variant_set"],
    example: [`SELECT variant_set(parse_json('{"a": 1}'), '$.b[1]', 'x')`, '{"a":1,"b":[null,"x"]}'],
    ...editing(set, false),
  },
  {
    names: ["try_variant_set"],
    example: [`SELECT try_variant_set(parse_json('{"a": 1}'), '$.a[0]', 2)`, "NULL"],
    ...editing(set, true),
  },
  {
    names: ["variant_insert"],
    example: ["SELECT variant_insert(parse_json('[1, 3]'), '$[1]', 2)", "[1,2,3]"],
    ...editing(insert, false),
  },
  {
    names: ["try_variant_insert"],
    example: [`SELECT try_variant_insert(parse_json('{"k": 0}'), '$.k', 1)`, "NULL"],
    ...editing(insert, true),
  },
  {
    names: ["variant_array_append"],
    example: ["SELECT variant_array_append(parse_json('[[1]]'), '$[0]', true)", "[[1,true]]"],
    ...editing(append, false),
  },
  {
    names: ["try_variant_array_append"],
    example: ["SELECT try_variant_array_append(parse_json('7'), '$', 8)", "NULL"],
    ...editing(append, true),
  },
  {
    names: ["variant_delete"],
    example: [`SELECT variant_delete(parse_json('{"a": [1, 2], "b": 3}'), '$.a[0]', '$.b')`, '{"a":[2]}'],
    parameters: [A_VARIANT, A_PATH],
    rest: STRING,
    returns: VARIANT,
    nullable: ({ args }) => args[0].nullable,
    acceptsNulls: true,
    compute: (variant: VariantValue | null, ...paths: (string | null)[]) => {
      if (variant === null) return null;
      const steps = paths
        .filter((path) => path !== null)
        .map((path) => parseVariantPath(path, "variant_delete", "INVALID_VARIANT_PATH", 1));
      return encodeVariant(steps.reduce(without, decodeVariant(variant)));
    },
  },
  {
    names: ["variant_strip_nulls"],
    example: [`SELECT variant_strip_nulls(parse_json('{"a": null, "b": [null, 1]}'))`, '{"b":[1]}'],
    parameters: [A_VARIANT, A_SWITCH],
    returns: VARIANT,
    compute: (variant: VariantValue, inArrays: boolean) =>
      encodeVariant(withoutNulls(decodeVariant(variant), inArrays)),
  },
];
