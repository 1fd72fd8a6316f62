import { isWorthCoding } from "../columns/dictionary.ts";
import { rowRange } from "../columns/rows.ts";
import { takeRows } from "../columns/select.ts";
import type { Coding, Vector } from "../columns/vector.ts";
import { isUserError } from "../errors/error.ts";
import type { ScalarFunction } from "../functions/declaration.ts";
import { declarationOf } from "../functions/registry.ts";
import type { Column, Expression } from "../plan/expression.ts";
import { operandsOf } from "../plan/traverse.ts";
import type { Evaluator } from "./evaluate.ts";
import { Scope } from "./scope.ts";

/** What an expression's value depends on: nothing, one string column, or more than that. */
type Input = "none" | Column | "more";

const inputs = new WeakMap<Expression, Input>();

function inputOf(node: Expression): Input {
  if (node.kind === "literal" || node.kind === "outer") return "none";
  if (node.kind === "column") return node.type.kind === "string" ? node : "more";
  if (node.kind !== "call" && node.kind !== "cast") return "more";
  const isRandom = node.kind === "call" && (declarationOf(node) as ScalarFunction).nondeterministic;
  const input = inputs.get(node) ?? (isRandom ? "more" : operandsOf(node).map(inputOf).reduce(both, "none"));
  inputs.set(node, input);
  return input;
}

function both(a: Input, b: Input): Input {
  if (a === "none" || b === "none") return a === "none" ? b : a;
  return a !== "more" && b !== "more" && a.id === b.id ? a : "more";
}

/** Where an expression reads just one column, and that is dictionary-coded, evaluates it once for each entry. */
export function byDictionary(expression: Expression, evaluate: Evaluator): Evaluator {
  const column = inputOf(expression);
  if (typeof column === "string") return evaluate;
  let last: { readonly dictionary: Vector; readonly results: Vector | undefined } | undefined;
  return (scope) => {
    const vector = scope.column(column.id);
    if (vector.layout !== "bytes" || !vector.coding) return evaluate(scope);
    const { dictionary } = vector.coding;
    if (last?.dictionary !== dictionary) {
      if (!isWorthCoding(dictionary.length, scope.length)) return evaluate(scope);
      last = { dictionary, results: onEntries(dictionary, column, evaluate) };
    }
    return last.results ? takeRows(last.results, entriesOf(vector.coding, vector.validity), false) : evaluate(scope);
  };
}

/** The result for each entry, and then for NULL. A failure gives none, as it may be on an entry that no row has. */
function onEntries(dictionary: Vector, { id }: Column, evaluate: Evaluator): Vector | undefined {
  const entries = takeRows(dictionary, rowRange(0, dictionary.length + 1).fill(-1, -1), true);
  try {
    return evaluate(new Scope(entries.length, 0, (key) => (key === id ? entries : undefined)));
  } catch (error) {
    if (isUserError(error)) return undefined;
    throw error;
  }
}

function entriesOf({ codes, dictionary }: Coding, validity: Uint8Array | undefined): Int32Array {
  if (!validity) return codes;
  const entries = new Int32Array(codes.length);
  for (let row = 0; row < codes.length; row++) entries[row] = validity[row] ? codes[row] : dictionary.length;
  return entries;
}
