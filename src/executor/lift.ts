import { passingReaderOf, type Reader, vectorOf } from "../columns/values.ts";
import { invariant } from "../errors/error.ts";
import type { Implementation, Kernel } from "../functions/declaration.ts";
import type { Call } from "../plan/expression.ts";
import type { Value } from "../types/value.ts";
import { requireHeapRoom } from "./memory/heap.ts";

/** In characters or elements. */
const BUILT_BETWEEN_CHECKS = 2 ** 20;

/** Applies a per-value implementation to vectors. The vectors of literal arguments are not read. */
export function lift(call: Call, prepare: () => Implementation | undefined, acceptsNulls: boolean): Kernel {
  let compute: ((...args: Value[]) => Value) | undefined;
  const mayBeLarge = call.type.kind === "string" || call.type.kind === "array";
  let built = 0;
  return (vectors, length) => {
    const readers = call.args.map(
      (arg, i): Reader => (arg.kind === "literal" ? () => arg.value : passingReaderOf(vectors[i], arg.type)),
    );
    const results = new Array<Value>(length);
    const args = new Array<Value>(readers.length);
    for (let row = 0; row < length; row++) {
      if (readArguments(readers, row, args, acceptsNulls)) {
        compute ??= prepare() as typeof compute;
        invariant(compute, `an implementation of ${call.name}`);
        results[row] = compute(...args);
        if (mayBeLarge) built += (results[row] as string | null)?.length ?? 0;
        if (built > BUILT_BETWEEN_CHECKS) {
          built = 0;
          requireHeapRoom();
        }
      } else {
        results[row] = null;
      }
    }
    return vectorOf(results, call.type);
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
