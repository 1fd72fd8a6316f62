import { integerBounds } from "../columns/dense-keys.ts";
import { isWorthCoding } from "../columns/dictionary.ts";
import { rowRange } from "../columns/rows.ts";
import { takeRows } from "../columns/select.ts";
import { intVector } from "../columns/values.ts";
import type { BytesVector, FixedVector, Vector } from "../columns/vector.ts";
import type { ScalarFunction } from "../functions/declaration.ts";
import { declarationOf } from "../functions/registry.ts";
import type { Column, Expression } from "../plan/expression.ts";
import { operandsOf } from "../plan/traverse.ts";
import type { Evaluator } from "./evaluate.ts";
import { Scope, unlessFailing } from "./scope.ts";

/** What an expression's value depends on: nothing, one column of strings or dates, or more than that. */
type Input = "none" | Column | "more";

const inputs = new WeakMap<Expression, Input>();

function inputOf(node: Expression): Input {
  if (node.kind === "literal" || node.kind === "outer") return "none";
  if (node.kind === "column") return node.type.kind === "string" || node.type.kind === "date" ? node : "more";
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

/** Where an expression reads just one column, and that has few values, evaluates it once for each of them. */
export function byDictionary(expression: Expression, evaluate: Evaluator): Evaluator {
  const column = inputOf(expression);
  if (typeof column === "string") return evaluate;
  if (column.type.kind === "string") return byCode(column, evaluate);
  const { kernel, control } = expression.kind === "call" ? (declarationOf(expression) as ScalarFunction) : NEITHER;
  // Strings that are made once for each day stay coded, which spares the work above too.
  return (kernel || control) && expression.type.kind !== "string" ? evaluate : byDay(column, evaluate);
}

const NEITHER = { kernel: undefined, control: undefined };

function byCode(column: Column, evaluate: Evaluator): Evaluator {
  let last: { readonly dictionary: Vector; readonly results: Vector | undefined } | undefined;
  return (scope) => {
    const { coding, validity } = scope.column(column.id) as BytesVector;
    if (!coding) return evaluate(scope);
    const { dictionary, codes } = coding;
    if (last?.dictionary !== dictionary) {
      if (!isWorthCoding(dictionary.length, scope.length)) return evaluate(scope);
      last = { dictionary, results: onEntries(dictionary, column, evaluate) };
    }
    if (!last.results) return evaluate(scope);
    return takeRows(last.results, validity ? entriesOf(codes, 0, validity, dictionary.length) : codes, false);
  };
}

/** The dictionary of dates is every day from the first to the last. */
function byDay(column: Column, evaluate: Evaluator): Evaluator {
  let last: { readonly first: number; readonly count: number; readonly results: Vector | undefined } | undefined;
  return (scope) => {
    const days = scope.column(column.id) as FixedVector<Int32Array>;
    const bounds = isWorthCoding(1, scope.length) && integerBounds(days);
    if (!bounds) return evaluate(scope);
    const [least, greatest] = bounds;
    if (!last || least < last.first || greatest >= last.first + last.count) {
      if (!isWorthCoding(greatest - least + 1, scope.length)) return evaluate(scope);
      const results = onEntries(intVector(rowRange(least, greatest + 1)), column, evaluate);
      last = { first: least, count: greatest - least + 1, results };
    }
    if (!last.results) return evaluate(scope);
    return takeRows(last.results, entriesOf(days.values, last.first, days.validity, last.count), false);
  };
}

/** The result for each entry, and then for NULL. A failure gives none, as it may be on an entry that no row has. */
function onEntries(dictionary: Vector, { id }: Column, evaluate: Evaluator): Vector | undefined {
  const entries = takeRows(dictionary, rowRange(0, dictionary.length + 1).fill(-1, -1), true);
  return unlessFailing(evaluate)(new Scope(entries.length, 0, (key) => (key === id ? entries : undefined)));
}

function entriesOf(codes: Int32Array, first: number, validity: Uint8Array | undefined, ofNull: number): Int32Array {
  const entries = new Int32Array(codes.length);
  // @unroll
  for (let row = 0; row < codes.length; row++) entries[row] = validity && !validity[row] ? ofNull : codes[row] - first;
  return entries;
}
