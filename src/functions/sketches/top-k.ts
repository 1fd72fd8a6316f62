import { hashOfString } from "../../documents/avro/map-order.ts";
import { notSupported, runtimeError } from "../../errors/error.ts";
import { literal } from "../../plan/build.ts";
import { arrayType, type DataType, field, INT, LONG, structType } from "../../types/data-type.ts";
import { sqlName } from "../../types/names.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import type { Value } from "../../types/value.ts";
import type { AggregateFunction, Invocation, TypedInvocation } from "../declaration.ts";
import { mismatch } from "../mismatch.ts";
import { FrequentItems, type Item } from "./frequent-items.ts";
import { constantAt } from "./shared.ts";

const MOST_TRACKED = 1_000_000;

const longCode = (value: bigint): number => Number(BigInt.asIntN(32, value ^ (value >> 32n)));

/** Java's `hashCode` of a value, for the types that Spark counts. */
function hashCodeOf({ kind }: DataType): ((item: never) => number) | undefined {
  switch (kind) {
    case "boolean":
      return (item: boolean) => (item ? 1231 : 1237);
    case "byte":
    case "short":
    case "int":
    case "date":
      return Number;
    case "long":
    case "timestamp":
    case "timestampNtz":
      return longCode;
    case "float":
      return (item: number) => new Int32Array(Float32Array.of(Number.isNaN(item) ? Number.NaN : item).buffer)[0];
    case "double":
      return (item: number) =>
        longCode(new BigInt64Array(Float64Array.of(Number.isNaN(item) ? Number.NaN : item).buffer)[0]);
    case "string":
      return (item: string) => {
        const bytes = encodeUtf8(item);
        return hashOfString(bytes, 0, bytes.length);
      };
    default:
      return undefined;
  }
}

function checkType(call: Invocation): Invocation["args"] {
  const { type } = call.args[0];
  if (hashCodeOf(type)) return call.args;
  if (type.kind === "decimal" || type.kind === "time") throw notSupported(`approx_top_k of ${sqlName(type)}`);
  throw mismatch(call, "TYPE_CHECK_FAILURE_WITH_HINT", `It cannot count values of ${sqlName(type)}.`);
}

function sizesOf(call: Invocation): { k: number; slots: number } {
  const [k, tracked] = [1, 2].map((position) => constantAt(call, position) as number | null);
  if (k === null || tracked === null)
    throw runtimeError("APPROX_TOP_K_NULL_ARG", "k and maxItemsTracked cannot be NULL.");
  if (k <= 0) throw runtimeError("APPROX_TOP_K_NON_POSITIVE_ARG", "k must be positive.");
  if (tracked > MOST_TRACKED) {
    throw runtimeError("APPROX_TOP_K_MAX_ITEMS_TRACKED_EXCEEDS_LIMIT", `maxItemsTracked is at most ${MOST_TRACKED}.`);
  }
  if (tracked < k)
    throw runtimeError("APPROX_TOP_K_MAX_ITEMS_TRACKED_LESS_THAN_K", "maxItemsTracked must be at least k.");
  return { k, slots: 2 ** Math.ceil(Math.log2(Math.ceil(tracked / 0.75))) };
}

class TopItems {
  private items: FrequentItems;
  private nulls = 0;
  private isMerged = false;

  constructor(
    private readonly k: number,
    private readonly newItems: () => FrequentItems,
  ) {
    this.items = newItems();
  }

  add(item: Item | null): void {
    if (item === null) this.nulls++;
    else this.items.add(item);
  }

  merge(partial: TopItems): void {
    this.items = this.shuffled().merge(partial.items);
    this.nulls += partial.nulls;
    this.isMerged = true;
  }

  result(): Value {
    const counted = [...this.shuffled().frequent(), ...(this.nulls ? [{ item: null, count: this.nulls }] : [])];
    const top = counted.sort((a, b) => b.count - a.count).slice(0, this.k);
    return top.map(({ item, count }) => [item, BigInt(count)]);
  }

  /** Spark merges every partition's sketch, even the only one, into a new sketch. */
  private shuffled(): FrequentItems {
    return this.isMerged ? this.items : this.newItems().merge(this.items);
  }
}

function counting(call: TypedInvocation): () => TopItems {
  const { k, slots } = sizesOf(call);
  const hashCode = hashCodeOf(call.args[0].type) as (item: Item) => number;
  return () => new TopItems(k, () => new FrequentItems(slots, hashCode));
}

export const approxTopK: AggregateFunction = {
  kind: "aggregate",
  names: ["approx_top_k"],
  example: ["SELECT approx_top_k(id % 3, 2) FROM VALUES 0, 1, 3, 4, 6, 2 t(id)", "[{0, 3}, {1, 2}]"],
  parameters: [
    "any",
    { accepts: INT, default: literal(INT, 5), constant: true },
    { accepts: INT, default: literal(INT, 10_000), constant: true },
  ],
  coerce: checkType,
  returns: ({ args }) => arrayType(structType([field("item", args[0].type), field("count", LONG, false)]), false),
  nullable: false,
  acceptsNulls: true,
  prepare: counting,
};
