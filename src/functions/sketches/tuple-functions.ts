import { runtimeError } from "../../errors/error.ts";
import { literal } from "../../plan/build.ts";
import { BINARY, DOUBLE, INT, LONG, STRING } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { Declaration, Invocation } from "../declaration.ts";
import { mismatch } from "../mismatch.ts";
import { hashOf, KEY_TYPES } from "./keys.ts";
import { intersecting, isLgSize, Sample } from "./sample.ts";
import { constantAt, SKETCH, sizeOr } from "./shared.ts";
import { decodeTheta } from "./theta-bytes.ts";
import { DEFAULT_LG_SIZE, sampleSize } from "./theta-functions.ts";
import {
  combiner,
  decodeTuples,
  encodeTuples,
  initialSummary,
  MODES,
  type Mode,
  type SummaryKind,
  type Tuples,
  updated,
} from "./tuple.ts";

function modeNamed(name: Value | undefined): Mode {
  const mode = MODES.find((known) => known === `${name}`.toLowerCase());
  if (mode) return mode;
  throw runtimeError("TUPLE_INVALID_SKETCH_MODE", `The mode is one of ${MODES.join(", ")}, and not ${name}.`);
}

const SIZE = { ...sizeOr(DEFAULT_LG_SIZE), name: "lgNomEntries" };
const MODE = { accepts: STRING, exact: true, default: literal(STRING, "sum"), name: "mode" } as const;
const FIRST = { ...SKETCH, name: "first" };
const SECOND = { ...SKETCH, name: "second" };
const CONSTANT_SIZE = { ...SIZE, exact: undefined, constant: true } as const;
const CONSTANT_MODE = { ...MODE, constant: true } as const;

/** The mode comes last, after the size if there is one. */
function checkConstants(call: Invocation): Invocation["args"] {
  const { length } = call.args;
  const mode = constantAt(call, length - 1);
  const lgSize = length > 2 ? constantAt(call, length - 2) : DEFAULT_LG_SIZE;
  if (mode === null || lgSize === null)
    throw mismatch(call, "UNEXPECTED_NULL", "The size and the mode cannot be NULL.");
  if (isLgSize(Number(lgSize)) && MODES.includes(`${mode}`.toLowerCase() as Mode)) return call.args;
  throw mismatch(
    call,
    "TYPE_CHECK_FAILURE_WITH_HINT",
    `lgNomEntries is from 4 to 26, and the mode one of ${MODES.join(", ")}.`,
  );
}

function aggregates(kind: SummaryKind): Declaration[] {
  const shared = { kind: "aggregate", returns: BINARY, nullable: false, coerce: checkConstants } as const;
  const decode = (bytes: Uint8Array) => decodeTuples(kind, bytes);
  const encode = (sample: Tuples) => encodeTuples(kind, sample);
  const named = (stem: string, answer: string) => ({
    names: [`tuple_${stem}_agg_${kind}`],
    example: [
      `SELECT tuple_sketch_estimate_${kind}(tuple_${stem}_agg_${kind}(s)) FROM (SELECT tuple_sketch_agg_${kind}(id % 3, 1) s FROM range(5) GROUP BY id % 2)`,
      answer,
    ] as const,
  });
  return [
    {
      ...shared,
      names: [`tuple_sketch_agg_${kind}`],
      example: [`SELECT tuple_sketch_estimate_${kind}(tuple_sketch_agg_${kind}(id % 2, 5)) FROM range(3)`, "2.0"],
      parameters: [
        { accepts: KEY_TYPES, exact: true, name: "key" },
        { accepts: kind === "double" ? DOUBLE : INT, name: "summary" },
        CONSTANT_SIZE,
        CONSTANT_MODE,
      ],
      prepare: (call) => {
        const size = sampleSize(constantAt(call, 2));
        const mode = modeNamed(constantAt(call, 3));
        return () => {
          const sample: Tuples = new Sample();
          const add = (key: Value, value: number) => {
            const hash = hashOf(key, call.args[0].type);
            if (hash) sample.put(hash, size, (known) => updated(kind, known ?? initialSummary(kind, mode), value));
          };
          const merge = (partial: { sample: Tuples }) =>
            sample.unite(partial.sample, size, combiner(kind, mode)).trim(size);
          return { sample, add, merge, result: () => encode(sample.trim(size)) };
        };
      },
    },
    {
      ...shared,
      ...named("union", "3.0"),
      parameters: [{ ...SKETCH, name: "child" }, CONSTANT_SIZE, CONSTANT_MODE],
      prepare: (call) => {
        const size = sampleSize(constantAt(call, 1));
        const combine = combiner(kind, modeNamed(constantAt(call, 2)));
        return () => {
          const sample: Tuples = new Sample();
          return {
            add: (bytes: Uint8Array) => sample.unite(decode(bytes), size, combine),
            result: () => encode(sample.trim(size)),
          };
        };
      },
    },
    {
      ...shared,
      ...named("intersection", "2.0"),
      parameters: [{ ...SKETCH, name: "child" }, CONSTANT_MODE],
      prepare: (call) => () => intersecting(decode, encode, combiner(kind, modeNamed(constantAt(call, 1)))),
    },
  ];
}

/** The second sketch may be a theta sketch, whose members all have the mode's initial summary. */
function operations(kind: SummaryKind, withTheta: boolean): Declaration[] {
  const other = (bytes: Uint8Array, mode: Mode): Tuples =>
    withTheta ? decodeTheta(bytes).map(() => initialSummary(kind, mode)) : decodeTuples(kind, bytes);
  const named = (stem: string, answer: string) => {
    const name = `tuple_${stem}${withTheta ? "_theta" : ""}_${kind}`;
    const second = withTheta ? "theta_sketch_agg(id + 1)" : `tuple_sketch_agg_${kind}(id + 1, 1)`;
    const query = `SELECT tuple_sketch_estimate_${kind}(${name}(tuple_sketch_agg_${kind}(id, 1), ${second})) FROM range(3)`;
    return { names: [name], example: [query, answer] as const, returns: BINARY };
  };
  return [
    {
      ...named("union", "4.0"),
      parameters: [FIRST, SECOND, SIZE, MODE],
      compute: (a: Uint8Array, b: Uint8Array, lgSize: number, name: string) => {
        const size = sampleSize(lgSize);
        const mode = modeNamed(name);
        return encodeTuples(kind, decodeTuples(kind, a).unite(other(b, mode), size, combiner(kind, mode)).trim(size));
      },
    },
    {
      ...named("intersection", "2.0"),
      parameters: [FIRST, SECOND, MODE],
      compute: (a: Uint8Array, b: Uint8Array, name: string) => {
        const mode = modeNamed(name);
        return encodeTuples(kind, decodeTuples(kind, a).intersect(other(b, mode), combiner(kind, mode)));
      },
    },
    {
      ...named("difference", "1.0"),
      parameters: [FIRST, SECOND],
      compute: (a: Uint8Array, b: Uint8Array) => encodeTuples(kind, decodeTuples(kind, a).subtract(other(b, "sum"))),
    },
  ];
}

function total(kind: SummaryKind, bytes: Uint8Array, name: string): Value {
  const mode = modeNamed(name);
  const values = Array.from(decodeTuples(kind, bytes).entries.values(), ({ value }) =>
    mode === "alwaysone" ? 1 : value,
  );
  const fold = mode === "min" ? Math.min : mode === "max" ? Math.max : (a: number, b: number) => a + b;
  const result = values.length ? values.reduce((a, b) => fold(a, b)) : 0;
  return kind === "double" ? result : BigInt(result);
}

function readers(kind: SummaryKind): Declaration[] {
  const named = (stem: string, answer: string) => ({
    names: [`tuple_sketch_${stem}_${kind}`],
    example: [
      `SELECT tuple_sketch_${stem}_${kind}(tuple_sketch_agg_${kind}(id % 2, 5)) FROM range(3)`,
      answer,
    ] as const,
    parameters: [SKETCH],
    returns: DOUBLE,
  });
  return [
    { ...named("estimate", "2.0"), compute: (bytes: Uint8Array) => decodeTuples(kind, bytes).estimate },
    { ...named("theta", "1.0"), compute: (bytes: Uint8Array) => decodeTuples(kind, bytes).fraction },
    {
      ...named("summary", kind === "double" ? "15.0" : "15"),
      parameters: [SKETCH, MODE],
      returns: kind === "double" ? DOUBLE : LONG,
      compute: (bytes: Uint8Array, mode: string) => total(kind, bytes, mode),
    },
  ];
}

export const tupleFunctions: readonly Declaration[] = (["double", "integer"] as const).flatMap((kind) => [
  ...aggregates(kind),
  ...operations(kind, false),
  ...operations(kind, true),
  ...readers(kind),
]);
