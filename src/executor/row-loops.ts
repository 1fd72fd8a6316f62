import { passingReaderOf, readerOf } from "../columns/values.ts";
import type { Vector } from "../columns/vector.ts";
import type { Expression } from "../plan/expression.ts";
import { Recent } from "../types/recent.ts";

// One loop that calls every function's implementation can inline none of them, and boxes each number that it passes.
// So for many rows each function gets a copy of its own. No part of a query goes into a copy's source.

/** For fewer, making and optimizing a copy costs more than it saves. */
const FEWEST_ROWS = 2048;
const MOST_ARGUMENTS = 6;
const MOST_COPIES = 512;

/** How a loop gets an argument's value on a row from what it is handed. */
const READS = {
  constant: (name: string) => name,
  array: (name: string) => `${name}[row]`,
  nullableArray: (name: string) => `${name}Present[row] ? ${name}[row] : null`,
  reader: (name: string) => `${name}(row)`,
};

interface Input {
  readonly read: keyof typeof READS;
  readonly handed: readonly [source: unknown, present?: Uint8Array];
}

function inputOf(arg: Expression, vector: Vector, read: typeof readerOf): Input {
  if (arg.kind === "literal") return { read: "constant", handed: [arg.value, undefined] };
  if (vector.layout !== "fixed" || arg.type.kind === "boolean")
    return { read: "reader", handed: [read(vector, arg.type), undefined] };
  return { read: vector.validity ? "nullableArray" : "array", handed: [vector.values, vector.validity] };
}

/** What a loop does with each row. `body` is source that reads `row`, the `locals` and the arguments that it is given. */
export interface LoopKind {
  readonly locals: readonly string[];
  /** `anyNull` is true if one of the arguments is NULL. */
  readonly body: (args: string, anyNull: string) => string;
}

type RowLoop = (...locals: unknown[]) => void;

const copies = new Map<LoopKind, Recent<RowLoop>>();
let copyCount = 0;

/** The loop of one function, over these vectors; or nothing, where it is not worth having. */
export function rowLoop(
  kind: LoopKind,
  call: { readonly name: string; readonly type: { readonly kind: string } },
  args: readonly Expression[],
  vectors: readonly Vector[],
  length: number,
  keepsStrings: boolean,
): RowLoop | undefined {
  if (length < FEWEST_ROWS || args.length > MOST_ARGUMENTS) return undefined;
  const inputs = args.map((arg, i) => inputOf(arg, vectors[i], keepsStrings ? readerOf : passingReaderOf));
  const key = [call.name, call.type.kind, ...inputs.map(({ read }, i) => read + args[i].type.kind)].join();
  const ofKind = copies.get(kind) ?? new Recent<RowLoop>(MOST_COPIES);
  const loop = ofKind.get(key) ?? newCopy(kind, inputs);
  copies.set(kind, ofKind.set(key, loop));
  const handed = inputs.flatMap((input) => input.handed);
  return (...locals) => loop(length, ...locals, ...handed);
}

function newCopy({ locals, body }: LoopKind, inputs: readonly Input[]): RowLoop {
  const values = inputs.map((_, i) => `value${i}`);
  // V8 would give equal sources the same feedback, hence the number.
  const source = `"use strict"; // ${copyCount++}
    for (let row = 0; row < length; row++) {
      ${inputs.map(({ read }, i) => `const ${values[i]} = ${READS[read](`input${i}`)};`).join(" ")}
      ${body(values.join(), values.map((value) => `${value} === null`).join(" || ") || "false")}
    }`;
  const parameters = inputs.flatMap((_, i) => [`input${i}`, `input${i}Present`]);
  return new Function("length", ...locals, ...parameters, source) as RowLoop;
}
