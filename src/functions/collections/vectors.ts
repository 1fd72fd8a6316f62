import { runtimeError } from "../../errors/error.ts";
import { literal } from "../../plan/build.ts";
import { arrayType, FLOAT } from "../../types/data-type.ts";
import { sameType } from "../../types/equality.ts";
import type { Accumulator, Declaration, Invocation } from "../declaration.ts";
import { wrongType } from "./checks.ts";

// Arrays of floats as vectors. Sums are kept in doubles, and a NULL element gives NULL.

type Floats = readonly number[];

const VECTOR = arrayType(FLOAT);

const isWhole = (vector: readonly (number | null)[]): vector is Floats => !vector.includes(null);

const vectorsFirst = (count: number) => (call: Invocation) =>
  call.args.map((arg, i) => {
    if (!sameType(arg.type, i < count ? VECTOR : FLOAT)) throw wrongType(call, i, i < count ? "ARRAY<FLOAT>" : "FLOAT");
    return arg;
  });

function checkDimensions(left: readonly unknown[], right: readonly unknown[]): void {
  if (left.length === right.length) return;
  throw runtimeError(
    "VECTOR_DIMENSION_MISMATCH",
    `The vectors must be of one length, and are of ${left.length} and ${right.length}.`,
  );
}

const dot = (left: Floats, right: Floats): number => left.reduce((sum, x, i) => sum + x * right[i], 0);

function norm(vector: Floats, degree: number): number {
  if (degree === 1) return vector.reduce((sum, x) => sum + Math.abs(x), 0);
  if (degree === 2) return Math.sqrt(dot(vector, vector));
  if (degree === Infinity) return vector.reduce((most, x) => Math.max(most, Math.abs(x)), 0);
  throw runtimeError("INVALID_VECTOR_NORM_DEGREE", `The degree of a norm must be 1, 2 or infinity, and is ${degree}.`, {
    degree: `${degree}`,
  });
}

const measuring = (measure: (left: Floats, right: Floats) => number | null) =>
  ({
    parameters: ["any", "any"],
    coerce: vectorsFirst(2),
    returns: FLOAT,
    nullable: true,
    compute: (left: Floats, right: Floats) => {
      checkDimensions(left, right);
      const result = isWhole(left) && isWhole(right) ? measure(left, right) : null;
      return result === null ? null : Math.fround(result);
    },
  }) as const;

const withDegree = {
  parameters: ["any", { accepts: "any", default: literal(FLOAT, 2) }],
  coerce: vectorsFirst(1),
  nullable: true,
} as const;

const combining = (combine: (state: number, x: number, count: number) => number) =>
  ({
    kind: "aggregate",
    parameters: ["any"],
    coerce: vectorsFirst(1),
    returns: arrayType(FLOAT, false),
    prepare: () => (): Accumulator => {
      let state: Floats | null = null;
      let count = 0;
      return {
        add(vector: Floats) {
          if (!isWhole(vector)) return;
          if (state) checkDimensions(state, vector);
          count++;
          state = state?.map((before, i) => Math.fround(combine(before, vector[i], count))) ?? vector;
        },
        result: () => state,
      };
    },
  }) as const;

const TWO_VECTORS = "FROM VALUES (array(1F, 2F)), (array(3F, 4F)) AS t(v)";

export const vectorFunctions: readonly Declaration[] = [
  {
    names: ["vector_inner_product"],
    example: ["SELECT vector_inner_product(array(1F, 2F), array(3F, 4F))", "11.0"],
    ...measuring(dot),
  },
  {
    names: ["vector_l2_distance"],
    example: ["SELECT vector_l2_distance(array(0F, 0F), array(3F, 4F))", "5.0"],
    ...measuring((left, right) =>
      norm(
        left.map((x, i) => x - right[i]),
        2,
      ),
    ),
  },
  {
    names: ["vector_cosine_similarity"],
    example: ["SELECT vector_cosine_similarity(array(1F, 0F), array(3F, 4F))", "0.6"],
    ...measuring((left, right) => {
      const lengths = Math.sqrt(dot(left, left) * dot(right, right));
      return lengths === 0 ? null : dot(left, right) / lengths;
    }),
  },
  {
    names: ["vector_norm"],
    example: ["SELECT vector_norm(array(3F, 4F))", "5.0"],
    ...withDegree,
    returns: FLOAT,
    compute: (vector: Floats, degree: number) => {
      const length = norm(vector, degree);
      return isWhole(vector) ? Math.fround(length) : null;
    },
  },
  {
    names: ["vector_normalize"],
    example: ["SELECT vector_normalize(array(3F, 4F))", "[0.6, 0.8]"],
    ...withDegree,
    returns: VECTOR,
    compute: (vector: Floats, degree: number) => {
      const length = norm(vector, degree);
      return vector.length > 0 && (length === 0 || vector.some((x) => x === null))
        ? null
        : vector.map((x) => Math.fround(x / length));
    },
  },
  {
    names: ["vector_sum"],
    example: [`SELECT vector_sum(v) ${TWO_VECTORS}`, "[4.0, 6.0]"],
    ...combining((sum, x) => sum + x),
  },
  {
    names: ["vector_avg"],
    example: [`SELECT vector_avg(v) ${TWO_VECTORS}`, "[2.0, 3.0]"],
    ...combining((mean, x, count) => mean + Math.fround(Math.fround(x - mean) * Math.fround(1 / count))),
  },
];
