import { analysisError, type PiezoError, runtimeError } from "../../errors/error.ts";
import { allowArray, allowElements } from "../../guard/sizes.ts";
import { type ArrayType, type DataType, isOrderable, type MapType } from "../../types/data-type.ts";
import { quotedType, sqlName } from "../../types/names.ts";
import type { Value } from "../../types/value.ts";
import type { Invocation } from "../declaration.ts";
import { argumentAt } from "../mismatch.ts";
import { mismatch } from "../resolve.ts";

export type Items = readonly Value[];

/** The type of an argument that coercion has found to be an array. */
export const arrayAt = ({ args }: Invocation, position = 0): ArrayType => args[position].type as ArrayType;

/** The type of an argument that coercion has found to be a map. */
export const mapAt = ({ args }: Invocation, position = 0): MapType => args[position].type as MapType;

export const anyNullable = ({ args }: Invocation): boolean => args.some((arg) => arg.nullable);

export function wrongType(call: Invocation, position: number, wanted: string): PiezoError {
  const found = sqlName(call.args[position].type);
  return mismatch(call, "UNEXPECTED_INPUT_TYPE", `Argument ${position + 1} must be ${wanted}, and it is ${found}.`, {
    ...argumentAt(call, position),
    requiredType: wanted,
  });
}

/** For arguments that are each acceptable alone, but do not go together. */
export function wrongTypes(call: Invocation, subCondition: string, wanted: string): PiezoError {
  const found = call.args.map((arg) => sqlName(arg.type)).join(", ");
  return mismatch(call, subCondition, `It takes ${wanted}, and was given ${found}.`, { arrayType: '"ARRAY"' });
}

export function wrongCount({ name, args }: Invocation, wanted: string): PiezoError {
  const message = `${name} takes ${wanted}, and was given ${args.length}.`;
  return analysisError("WRONG_NUM_ARGS.WITHOUT_SUGGESTION", message, {
    functionName: `\`${name}\``,
    expectedNum: wanted,
    actualNum: `${args.length}`,
  });
}

export function requireOrderable(call: Invocation, type: DataType): void {
  if (!isOrderable(type))
    throw mismatch(call, "INVALID_ORDERING_TYPE", `${sqlName(type)} values cannot be compared.`, {
      dataType: quotedType(type),
    });
}

export function refuseUntypedNull(call: Invocation, positions: readonly number[]): void {
  if (positions.some((position) => call.args[position].type.kind === "void")) {
    throw mismatch(call, "NULL_TYPE", "It cannot take an untyped NULL. Cast the NULL to a type.");
  }
}

export const indexOfZero = (): PiezoError =>
  runtimeError("INVALID_INDEX_OF_ZERO", "There is no position 0: the first is 1 and the last is -1.");

const SPARK_MAX_ELEMENTS = 2_147_483_632;

export function checkArraySize(size: number, name: string, cause: "FUNCTION" | "PARAMETER"): void {
  if (size > SPARK_MAX_ELEMENTS) {
    const message = `${name} would make an array of ${size} elements, and the limit is ${SPARK_MAX_ELEMENTS}.`;
    throw runtimeError(`COLLECTION_SIZE_LIMIT_EXCEEDED.${cause}`, message);
  }
  allowElements(size);
}

/** As `flat`, which takes several times as long. */
export function endToEnd(arrays: readonly Items[]): Items {
  allowArray(arrays.reduce((length, items) => length + items.length, 0));
  const all: Value[] = [];
  for (const items of arrays) for (let i = 0; i < items.length; i++) all.push(items[i]);
  return all;
}
