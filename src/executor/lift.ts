import { asValidity } from "../columns/rows.ts";
import { passingReaderOf, type Reader, vectorOf } from "../columns/values.ts";
import type { Vector } from "../columns/vector.ts";
import { VectorBuilder } from "../columns/vector-builder.ts";
import { invariant } from "../errors/error.ts";
import type { Implementation, Kernel } from "../functions/declaration.ts";
import { requireHeapRoom } from "../guard/heap.ts";
import type { Call } from "../plan/expression.ts";
import type { Value } from "../types/value.ts";
import { type LoopKind, rowLoop } from "./row-loops.ts";

/** In characters or elements. */
const BUILT_BETWEEN_CHECKS = 2 ** 20;

const loopOver = (acceptsNulls: boolean, locals: readonly string[], store: string): LoopKind => ({
  locals: ["compute", ...locals],
  body: (args, anyNull) => `const result = ${acceptsNulls ? "" : `${anyNull} ? null :`} compute(${args}); ${store}`,
});

/** By whether the function accepts NULL. */
const INTO_ARRAYS = [false, true].map((acceptsNulls) =>
  loopOver(acceptsNulls, ["values", "validity"], "if (result === null) validity[row] = 0; else values[row] = result;"),
);
const INTO_VALUES = [false, true].map((acceptsNulls) => loopOver(acceptsNulls, ["keep"], "keep(result);"));

/** Applies a per-value implementation to vectors. The vectors of literal arguments are not read. */
export function lift(call: Call, prepare: () => Implementation | undefined, acceptsNulls: boolean): Kernel {
  let compute: ((...args: Value[]) => Value) | undefined;
  const mayBeLarge = call.type.kind === "string" || call.type.kind === "array";
  let built = 0;
  let empty: Vector | undefined;

  function keeper(results: VectorBuilder) {
    return (result: Value): void => {
      results.push(result);
      if (mayBeLarge) built += (result as string | null)?.length ?? 0;
      if (built <= BUILT_BETWEEN_CHECKS) return;
      built = 0;
      requireHeapRoom(results.bytes);
    };
  }

  function inOwnLoop(vectors: readonly Vector[], length: number): Vector | undefined {
    empty ??= vectorOf([], call.type);
    const kinds = empty.layout === "fixed" ? INTO_ARRAYS : INTO_VALUES;
    const loop = rowLoop(kinds[+acceptsNulls], call, call.args, vectors, length, false);
    if (!loop) return undefined;
    if (empty.layout !== "fixed") {
      const results = new VectorBuilder(call.type);
      loop(compute, keeper(results));
      return results.finish();
    }
    const values = new (empty.values.constructor as Int32ArrayConstructor)(length);
    const validity = new Uint8Array(length).fill(1);
    loop(compute, values, validity);
    return { layout: "fixed", length, validity: asValidity(validity), values };
  }

  return (vectors, length) => {
    const quick = compute && inOwnLoop(vectors, length);
    if (quick) return quick;
    const readers = call.args.map(
      (arg, i): Reader => (arg.kind === "literal" ? () => arg.value : passingReaderOf(vectors[i], arg.type)),
    );
    const results = new VectorBuilder(call.type);
    const keep = keeper(results);
    const args = new Array<Value>(readers.length);
    for (let row = 0; row < length; row++) {
      if (!readArguments(readers, row, args, acceptsNulls)) {
        results.push(null);
        continue;
      }
      // Preparing may fail, so it waits for a row that needs it.
      if (!compute) {
        compute = prepare() as typeof compute;
        invariant(compute, `an implementation of ${call.name}`);
        const whole = inOwnLoop(vectors, length);
        if (whole) return whole;
      }
      keep(compute(...args));
    }
    return results.finish();
  };
}

/** Reads one row into `args`, and says whether the function is to be called on it. */
export function readArguments(readers: readonly Reader[], row: number, args: Value[], acceptsNulls: boolean): boolean {
  for (let i = 0; i < readers.length; i++) {
    args[i] = readers[i](row);
    if (args[i] === null && !acceptsNulls) return false;
  }
  return true;
}
