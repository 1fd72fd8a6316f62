import { runtimeError } from "../../errors/error.ts";
import { literal } from "../../plan/build.ts";
import { BINARY, BOOLEAN, INT, LONG, STRING } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { Declaration, TypedInvocation } from "../declaration.ts";
import { adopt, couponOf, decodeHll, emptyHll, encodeHll, type Hll, isLgK, unite } from "./hll.ts";
import { hashOf } from "./keys.ts";
import { constantAt, SKETCH, sizeOr, withConstantSize } from "./shared.ts";

const DEFAULT_LG_K = 12;
const ALLOWS_OTHER_SIZES = { accepts: BOOLEAN, exact: true, default: literal(BOOLEAN, false) } as const;

function checkSizes(a: Hll, b: Hll, allowed: Value | undefined): void {
  if (allowed || a.lgK === b.lgK) return;
  const message = `The sketches have lgConfigK ${a.lgK} and ${b.lgK}. Pass true as the last argument to allow that.`;
  throw runtimeError("HLL_UNION_DIFFERENT_LG_K", message);
}

function counting(call: TypedInvocation) {
  const lgK = Number(constantAt(call, 1));
  if (!isLgK(lgK)) throw runtimeError("HLL_INVALID_LG_K", `lgConfigK must be from 4 to 21, and is ${lgK}.`);
  return () => ({
    sketch: emptyHll(lgK),
    add(value: Value) {
      const hash = hashOf(value, call.args[0].type);
      if (hash) this.sketch = this.sketch.add(couponOf(hash));
    },
    merge(partial: { sketch: Hll }) {
      this.sketch = adopt(this.sketch, partial.sketch);
    },
    result() {
      return encodeHll(this.sketch);
    },
  });
}

function uniting(call: TypedInvocation) {
  const allowed = constantAt(call, 1);
  return () => ({
    sketch: undefined as Hll | undefined,
    add(bytes: Uint8Array | null) {
      if (bytes) this.merge({ sketch: decodeHll(bytes) });
    },
    merge({ sketch }: { sketch: Hll | undefined }) {
      if (!sketch) return;
      const target = this.sketch ?? emptyHll(sketch.lgK);
      checkSizes(target, sketch, allowed);
      this.sketch = unite(target, sketch);
    },
    result() {
      return encodeHll(this.sketch ?? emptyHll(DEFAULT_LG_K));
    },
  });
}

export const hllFunctions: readonly Declaration[] = [
  {
    kind: "aggregate",
    names: ["hll_sketch_agg"],
    example: ["SELECT hll_sketch_estimate(hll_sketch_agg(x, 10)) FROM VALUES 1, 2, 2, 7 t(x)", "3"],
    parameters: [{ accepts: [INT, LONG, STRING, BINARY], exact: true }, sizeOr(DEFAULT_LG_K)],
    coerce: withConstantSize("HLL_K_MUST_BE_CONSTANT"),
    returns: BINARY,
    nullable: false,
    prepare: counting,
  },
  {
    kind: "aggregate",
    names: ["hll_union_agg"],
    example: [
      "SELECT hll_sketch_estimate(hll_union_agg(s)) FROM (SELECT hll_sketch_agg(id) s FROM range(6) GROUP BY id % 2)",
      "6",
    ],
    parameters: [SKETCH, { ...ALLOWS_OTHER_SIZES, constant: true }],
    returns: BINARY,
    nullable: false,
    acceptsNulls: true,
    prepare: uniting,
  },
  {
    names: ["hll_union"],
    example: ["SELECT hll_sketch_estimate(hll_union(hll_sketch_agg(id), hll_sketch_agg(id + 1))) FROM range(3)", "4"],
    parameters: [SKETCH, SKETCH, ALLOWS_OTHER_SIZES],
    returns: BINARY,
    compute: (first: Uint8Array, second: Uint8Array, allowed: boolean) => {
      const a = decodeHll(first);
      const b = decodeHll(second);
      checkSizes(a, b, allowed);
      return encodeHll(adopt(adopt(emptyHll(Math.min(a.lgK, b.lgK)), a), b));
    },
  },
  {
    names: ["hll_sketch_estimate"],
    example: ["SELECT hll_sketch_estimate(hll_sketch_agg('a'))", "1"],
    parameters: [SKETCH],
    returns: LONG,
    compute: (bytes: Uint8Array) => BigInt(Math.round(decodeHll(bytes).estimate())),
  },
];
