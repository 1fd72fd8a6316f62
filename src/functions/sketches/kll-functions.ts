import { runtimeError } from "../../errors/error.ts";
import { spend } from "../../guard/guard.ts";
import { arrayType, BINARY, type DataType, DOUBLE, FLOAT, INT, LONG, STRING } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { Accepts, Declaration, Invocation, ScalarFunction } from "../declaration.ts";
import { mismatch } from "../mismatch.ts";
import { type Item, Kll, LEAST_WIDTH } from "./kll.ts";
import { decodeKll, describeKll, encodeKll, ITEM_KINDS, type ItemKind } from "./kll-bytes.ts";
import { constantAt, SKETCH } from "./shared.ts";

const DEFAULT_K = 200;
const K = { accepts: INT, exact: true, optional: true, constant: true } as const;

function checkK(call: Invocation): Invocation["args"] {
  const k = constantAt(call, 1);
  if (k === null) throw mismatch(call, "UNEXPECTED_NULL", "k cannot be NULL.");
  if (k === undefined || (Number(k) >= LEAST_WIDTH && Number(k) <= 0xffff)) return call.args;
  throw mismatch(call, "TYPE_CHECK_FAILURE_WITH_HINT", `k must be from ${LEAST_WIDTH} to 65535.`);
}

type Ranked = ReturnType<Kll["ranked"]>;

function quantileAt(items: Ranked, count: number, fraction: number): Item {
  if (!(fraction >= 0 && fraction <= 1))
    throw runtimeError("KLL_SKETCH_INVALID_QUANTILE_RANGE", "A rank is from 0 to 1.");
  // Rounding first keeps 0.3 of ten values from being a little over three.
  const rank = Math.ceil(count <= 1e7 ? Math.round(fraction * count * 1e7) / 1e7 : fraction * count);
  return (items.find((entry) => entry.rank >= rank) ?? items[items.length - 1]).item;
}

const rankOf = (items: Ranked, count: number, item: Item): number =>
  (items.findLast((entry) => entry.item <= item)?.rank ?? 0) / count;

class Collector {
  private isMerged = false;

  constructor(
    private sketch: Kll,
    private readonly kind: ItemKind,
  ) {}

  add(item: Item): void {
    this.sketch.add(this.kind === ITEM_KINDS.bigint ? BigInt(item) : item);
  }

  merge(partial: Collector): void {
    this.sketch = this.shuffled().merge(partial.sketch);
    this.isMerged = true;
  }

  result(): Uint8Array {
    return encodeKll(this.shuffled(), this.kind);
  }

  /** Spark merges every partition's sketch, even the only one, into a new sketch, which reverses its newest items. */
  private shuffled(): Kll {
    return this.isMerged ? this.sketch : new Kll(this.sketch.k).merge(this.sketch);
  }
}

function family(suffix: keyof typeof ITEM_KINDS, type: DataType, accepts: Accepts): Declaration[] {
  const kind = ITEM_KINDS[suffix];
  const decode = (bytes: Uint8Array) => decodeKll(bytes, kind);
  const made = `kll_sketch_agg_${suffix}(${suffix}(id))`;
  const named = (stem: string, expression: (name: string) => string, answer: string) => ({
    names: [`kll_${stem}_${suffix}`],
    example: [`SELECT ${expression(`kll_${stem}_${suffix}`)} FROM (SELECT ${made} s FROM range(5))`, answer] as const,
  });
  const counted = (sketch: string) => `kll_sketch_get_n_${suffix}(${sketch})`;
  const aggregate = { kind: "aggregate", coerce: checkK, returns: BINARY, nullable: false } as const;
  /** It takes one constant or an array of them, and gives the same. */
  const query = (given: DataType, result: DataType, answer: (items: Ranked, count: number, given: never) => Value) =>
    ({
      parameters: [BINARY, { accepts: [given, arrayType(given)], constant: true }],
      returns: ({ args }) => (args[1].type.kind === "array" ? arrayType(result, false) : result),
      compute: (bytes: Uint8Array, wanted: Value) => {
        const sketch = decode(bytes);
        if (sketch.count === 0) throw runtimeError("KLL_INVALID_INPUT_SKETCH_BUFFER", "The sketch is empty.");
        const items = sketch.ranked();
        const one = (value: Value) => {
          spend(items.length);
          return answer(items, sketch.count, (value ?? 0) as never);
        };
        return Array.isArray(wanted) ? wanted.map(one) : one(wanted);
      },
    }) satisfies Partial<ScalarFunction>;
  return [
    {
      ...aggregate,
      ...named("sketch_agg", () => counted("s"), "5"),
      parameters: [{ accepts, exact: true }, K],
      prepare: (call) => () => new Collector(new Kll(Number(constantAt(call, 1) ?? DEFAULT_K)), kind),
    },
    {
      ...aggregate,
      ...named("merge_agg", (name) => counted(`${name}(s)`), "5"),
      parameters: [SKETCH, K],
      prepare: (call) => () => {
        const k = constantAt(call, 1);
        let merged = k === undefined ? undefined : new Kll(Number(k));
        return {
          add(bytes: Uint8Array) {
            merged = merged?.merge(decode(bytes)) ?? decode(bytes);
          },
          result: () => encodeKll(merged ?? new Kll(DEFAULT_K), kind),
        };
      },
    },
    {
      ...named("sketch_merge", (name) => counted(`${name}(s, s)`), "10"),
      parameters: [SKETCH, SKETCH],
      returns: BINARY,
      compute: (a: Uint8Array, b: Uint8Array) => encodeKll(decode(a).merge(decode(b)), kind),
    },
    {
      ...named("sketch_get_n", () => counted("s"), "5"),
      parameters: [SKETCH],
      returns: LONG,
      compute: (bytes: Uint8Array) => BigInt(decode(bytes).count),
    },
    {
      ...named("sketch_to_string", (name) => `${name}(s) LIKE '%Free Space%: 195%'`, "true"),
      parameters: [SKETCH],
      returns: STRING,
      compute: (bytes: Uint8Array) => describeKll(decode(bytes), kind),
    },
    { ...named("sketch_get_quantile", (name) => `int(${name}(s, 0.5))`, "2"), ...query(DOUBLE, type, quantileAt) },
    { ...named("sketch_get_rank", (name) => `${name}(s, 1)`, "0.4"), ...query(type, DOUBLE, rankOf) },
  ];
}

export const kllFunctions: readonly Declaration[] = [
  ...family("bigint", LONG, "integral"),
  ...family("float", FLOAT, FLOAT),
  ...family("double", DOUBLE, [DOUBLE, FLOAT]),
];
