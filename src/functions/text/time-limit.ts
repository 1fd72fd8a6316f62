import { createContext, Script } from "node:vm";
import { passingReaderOf } from "../../columns/values.ts";
import type { Vector } from "../../columns/vector.ts";
import { VectorBuilder } from "../../columns/vector-builder.ts";
import { limitExceeded, limits } from "../../config/limits.ts";
import type { Value } from "../../types/value.ts";
import type { Implementation, Kernel, ScalarFunction, TypedInvocation } from "../declaration.ts";

// A match cannot be paused, and while it runs the server hears nothing, not even an interrupt. So each batch gets a
// time that grows with its size, which only a pattern that backtracks far more than it reads will use up.

const BYTES_PER_MILLISECOND = 1000;

let sandbox: { readonly script: Script; readonly context: { work?: () => void } } | undefined;

/** Says whether the work ended in time. Only a script's timeout can stop a regular expression. */
function runWithin(timeout: number, work: () => void): boolean {
  sandbox ??= { script: new Script("work()"), context: createContext({}) };
  const { script, context } = sandbox;
  context.work = work;
  try {
    script.runInContext(context, { timeout, displayErrors: false });
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ERR_SCRIPT_EXECUTION_TIMEOUT") return false;
    throw error;
  } finally {
    context.work = undefined;
  }
}

const cpuMilliseconds = (): number => process.cpuUsage().user / 1000;

const sizeOf = (vector: Vector): number =>
  vector.layout === "bytes" ? vector.offsets[vector.length] - vector.offsets[0] : 0;

/** `finish` may be stopped anywhere, and is then called again. */
export function withinTimeFor(texts: Vector, finish: () => void): void {
  const limit = limits.maxRegexMilliseconds + Math.floor(sizeOf(texts) / BYTES_PER_MILLISECOND);
  // On a busy machine the time may have gone to other processes, and then the work goes on.
  const started = cpuMilliseconds();
  while (!runWithin(Math.max(1, limit), finish)) {
    if (cpuMilliseconds() - started > limit / 2) throw limitExceeded("maxRegexMilliseconds");
  }
}

/** For a function that runs a user's regular expression over its first argument. */
export const timeLimited = (
  prepare: (call: TypedInvocation) => Implementation,
): Pick<ScalarFunction, "prepare"> & { readonly kernel: (call: TypedInvocation) => Kernel } => ({
  prepare,
  kernel: (call) => {
    const compute = prepare(call) as (...args: Value[]) => Value;
    return (vectors, length) => {
      const readers = call.args.map((arg, i) =>
        arg.kind === "literal" ? () => arg.value : passingReaderOf(vectors[i], arg.type),
      );
      const results = new VectorBuilder(call.type);
      const args: Value[] = readers.map(() => null);
      withinTimeFor(vectors[0], () => {
        for (let row = results.length; row < length; row++) {
          let anyNull = false;
          for (let i = 0; i < args.length; i++) {
            args[i] = readers[i](row);
            anyNull ||= args[i] === null;
          }
          results.push(anyNull ? null : compute(...args));
        }
      });
      return results.finish();
    };
  },
});
