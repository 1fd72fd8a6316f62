import { runtimeError } from "../../errors/error.ts";
import { BINARY, LONG } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { Declaration } from "../declaration.ts";
import { hashOf, KEY_TYPES } from "./keys.ts";
import { intersecting, isLgSize, Sample } from "./sample.ts";
import { constantAt, SKETCH, sizeOr, withConstantSize } from "./shared.ts";
import { decodeTheta, encodeTheta, type Theta } from "./theta-bytes.ts";

export const DEFAULT_LG_SIZE = 12;

export function sampleSize(lgSize: Value | undefined): number {
  if (isLgSize(Number(lgSize))) return 2 ** Number(lgSize);
  throw runtimeError("SKETCH_INVALID_LG_NOM_ENTRIES", `lgNomEntries must be from 4 to 26, and is ${lgSize}.`);
}

const present = () => true as const;
const finished = (sample: Theta, size: number) => encodeTheta(sample.map(present).trim(size));
const AGGREGATE = { kind: "aggregate", returns: BINARY, nullable: false } as const;
const SIZED = { ...AGGREGATE, coerce: withConstantSize("THETA_LG_NOM_ENTRIES_MUST_BE_CONSTANT") };

const ofTwo = (name: string, answer: string): Declaration["example"] => [
  `SELECT theta_sketch_estimate(${name}(theta_sketch_agg(id), theta_sketch_agg(id + 1))) FROM range(3)`,
  answer,
];
const ofMany = (name: string, answer: string): Declaration["example"] => [
  `SELECT theta_sketch_estimate(${name}(s)) FROM (SELECT theta_sketch_agg(id % 3) s FROM range(5) GROUP BY id % 2)`,
  answer,
];

export const thetaFunctions: readonly Declaration[] = [
  {
    ...SIZED,
    names: ["theta_sketch_agg"],
    example: ["SELECT theta_sketch_estimate(theta_sketch_agg(x)) FROM VALUES 1, 2, 2, 7 t(x)", "3"],
    parameters: [{ accepts: KEY_TYPES, exact: true }, sizeOr(DEFAULT_LG_SIZE)],
    prepare: (call) => {
      const size = sampleSize(constantAt(call, 1));
      return () => {
        const sample: Theta = new Sample();
        const add = (value: Value) => {
          const hash = hashOf(value, call.args[0].type);
          if (hash) sample.put(hash, size, present);
        };
        return { add, result: () => finished(sample, size) };
      };
    },
  },
  {
    ...SIZED,
    names: ["theta_union_agg"],
    example: ofMany("theta_union_agg", "3"),
    parameters: [SKETCH, sizeOr(DEFAULT_LG_SIZE)],
    prepare: (call) => {
      const size = sampleSize(constantAt(call, 1));
      return () => {
        const sample: Theta = new Sample();
        return {
          add: (bytes: Uint8Array) => sample.unite(decodeTheta(bytes), size, present),
          result: () => finished(sample, size),
        };
      };
    },
  },
  {
    ...AGGREGATE,
    names: ["theta_intersection_agg"],
    example: ofMany("theta_intersection_agg", "2"),
    parameters: [SKETCH],
    prepare: () => () => intersecting(decodeTheta, encodeTheta, present),
  },
  {
    names: ["theta_union"],
    example: ofTwo("theta_union", "4"),
    parameters: [SKETCH, SKETCH, sizeOr(DEFAULT_LG_SIZE)],
    returns: BINARY,
    compute: (a: Uint8Array, b: Uint8Array, lgSize: number) => {
      const size = sampleSize(lgSize);
      return finished(decodeTheta(a).unite(decodeTheta(b), size, present), size);
    },
  },
  {
    names: ["theta_intersection"],
    example: ofTwo("theta_intersection", "2"),
    parameters: [SKETCH, SKETCH],
    returns: BINARY,
    compute: (a: Uint8Array, b: Uint8Array) => encodeTheta(decodeTheta(a).intersect(decodeTheta(b), present)),
  },
  {
    names: ["theta_difference"],
    example: ofTwo("theta_difference", "1"),
    parameters: [SKETCH, SKETCH],
    returns: BINARY,
    compute: (a: Uint8Array, b: Uint8Array) => encodeTheta(decodeTheta(a).subtract(decodeTheta(b))),
  },
  {
    names: ["theta_sketch_estimate"],
    example: ["SELECT theta_sketch_estimate(theta_sketch_agg(id, 4)) FROM range(100)", "135"],
    parameters: [SKETCH],
    returns: LONG,
    compute: (bytes: Uint8Array) => BigInt.asIntN(64, BigInt(Math.round(decodeTheta(bytes).estimate))),
  },
];
