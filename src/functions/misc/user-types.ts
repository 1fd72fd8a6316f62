import { analysisError, illegalArgumentError, runtimeError, sparkError } from "../../errors/error.ts";
import { allowElements } from "../../guard/sizes.ts";
import { canUpCast } from "../../types/cast/rules.ts";
import { type ArrayType, arrayType, DOUBLE, FLOAT, STRING } from "../../types/data-type.ts";
import { quotedType } from "../../types/names.ts";
import { isVector, type StoredVector, storedAs, VECTOR } from "../../types/user-types.ts";
import type { Declaration, Invocation } from "../declaration.ts";
import { mismatch } from "../mismatch.ts";

// In Spark the two conversions are Scala UDFs, which shows in their columns' names and their errors.

const failed = (problem: string) => sparkError("FAILED_EXECUTE_UDF", problem);

function elementType({ args: [, name] }: Invocation) {
  const dtype = name.kind === "literal" ? name.value : null;
  if (dtype === "float64" || dtype === "float32") return dtype === "float64" ? DOUBLE : FLOAT;
  throw illegalArgumentError("INVALID_PARAMETER_VALUE.DTYPE", `dtype is float64 or float32, and not ${dtype}.`);
}

function denseValues(vector: StoredVector | null): readonly number[] {
  if (vector === null) throw failed("vector_to_array needs a vector, and was given NULL.");
  const [form, size, indices, values] = vector;
  if (values && form === 1) return values;
  if (
    size === null ||
    size < 0 ||
    !indices ||
    indices.length !== values?.length ||
    indices.some((at) => at < 0 || at >= size)
  ) {
    throw failed("vector_to_array was given a malformed vector.");
  }
  allowElements(size);
  const dense = new Array<number>(size).fill(0);
  for (const [i, at] of indices.entries()) dense[at] = values[i];
  return dense;
}

export const userTypeFunctions: readonly Declaration[] = [
  {
    names: ["unwrap_udt"],
    example: ["SELECT unwrap_udt(array_to_vector(array(1D)))", "{1, null, null, [1.0]}"],
    parameters: ["any"],
    coerce(call) {
      if (call.args[0].type.userType) return call.args;
      throw mismatch(call, "UNEXPECTED_INPUT_TYPE", "The argument must have a user-defined type.");
    },
    returns: ({ args }) => storedAs(args[0].type),
    infallible: true,
    control: () => (args) => args.evaluate(0),
  },
  {
    names: ["vector_to_array"],
    example: ["SELECT vector_to_array(array_to_vector(array(1, 2)), 'float32')", "[1.0, 2.0]"],
    parameters: ["any", { accepts: STRING, constant: true }],
    coerce(call) {
      if (isVector(call.args[0].type)) return call.args;
      throw failed(`vector_to_array needs a vector, and was given ${quotedType(call.args[0].type)}.`);
    },
    print: ([vector]) => `UDF(${vector})`,
    returns: (call) => arrayType(elementType(call), false),
    nullable: false,
    acceptsNulls: true,
    prepare: (call) =>
      elementType(call) === DOUBLE
        ? denseValues
        : (vector: StoredVector | null) => denseValues(vector).map(Math.fround),
  },
  {
    names: ["array_to_vector"],
    example: ["SELECT array_to_vector(array(1, 2))", "[1.0,2.0]"],
    parameters: ["array"],
    coerce({ args: [items] }, resolver) {
      const { element, containsNull } = items.type as ArrayType;
      if (canUpCast(element, DOUBLE)) return [resolver.cast(items, arrayType(DOUBLE, containsNull))];
      throw analysisError(
        "CANNOT_UP_CAST_DATATYPE",
        `Cast the elements from ${quotedType(element)} to "DOUBLE" first.`,
      );
    },
    print: ([items]) => `UDF(${items})`,
    returns: VECTOR,
    nullable: true,
    acceptsNulls: true,
    compute: (items: readonly (number | null)[] | null) => {
      if (items === null) throw failed("array_to_vector needs an array, and was given NULL.");
      if (items.includes(null)) throw runtimeError("NOT_NULL_ASSERT_VIOLATION", "A vector cannot hold NULL.");
      return [1, null, null, items];
    },
  },
];
