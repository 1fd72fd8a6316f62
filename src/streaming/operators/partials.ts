import { declarationOf } from "../../functions/registry.ts";
import { precisionFor } from "../../functions/statistics/distinct-count.ts";
import { call as callOf } from "../../optimizer/expressions.ts";
import { literal } from "../../plan/build.ts";
import type { AggregateCall, Column, Expression, Literal } from "../../plan/expression.ts";
import { replaceIn } from "../../plan/traverse.ts";
import { BOOLEAN, INT } from "../../types/data-type.ts";
import { member } from "../plans.ts";
import type { Workspace } from "../workspace.ts";

// Each aggregate function as columns of state that ordinary SQL begins and merges. Checkpoints hold these columns, so
// their names, types and meanings never change.

interface Recipe {
  /** By column: its value over rows, whose arguments are `x` and `y`; and its value over the columns of several states. */
  readonly parts: Readonly<Record<string, readonly [first: string, merged: string]>>;
  /** Over the columns. Without it the one column lists the arguments, and the function itself is run over them. */
  readonly result?: string;
}

const folded = (name: string): Recipe => ({ parts: { v: [`${name}(x)`, `${name}(v)`] }, result: "v" });

const COUNT = ["count(x)", "sum(n)"] as const;

/** A total that has overflowed is NULL, and must stay so. */
const total = (sum: string) => [`${sum}(x)`, `if(count_if(n > 0 AND v IS NULL) > 0, NULL, ${sum}(v))`] as const;

/** The count, the mean and the sum of squared distances from it, merged by Chan's formula. */
const spread = (result: string): Recipe => ({
  parts: {
    m: [
      "named_struct('n', double(count(x)), 'mean', coalesce(avg(x), 0d), 'squares', coalesce(regr_sxx(x, x), 0d))",
      `aggregate(collect_list(if(m.n > 0, m, NULL)), named_struct('n', 0d, 'mean', 0d, 'squares', 0d), (a, b) -> named_struct(
        'n', a.n + b.n,
        'mean', if(a.n = 0, b.mean, a.mean + (b.mean - a.mean) / (a.n + b.n) * b.n),
        'squares', a.squares + b.squares + (b.mean - a.mean) * ((b.mean - a.mean) / (a.n + b.n)) * a.n * b.n))`,
    ],
  },
  result,
});

const SAMPLE_VARIANCE = "if(m.n > 1, m.squares / (m.n - 1), NULL)";
const VARIANCE = "if(m.n > 0, m.squares / m.n, NULL)";

/** In a struct, to tell a NULL that was picked from no row at all. */
function picked(name: string, { args, ignoreNulls }: AggregateCall): Recipe {
  const skipsNulls = ignoreNulls || (args[1] as Literal | undefined)?.value === true;
  const boxed = skipsNulls ? "if(x IS NULL, NULL, named_struct('x', x))" : "named_struct('x', x)";
  return { parts: { v: [`${name}(${boxed}, true)`, `${name}(v, true)`] }, result: "v.x" };
}

const extremeBy = (name: string): Recipe => ({
  parts: { v: [`${name}_by(x, y)`, `${name}_by(v, o)`], o: [`${name}(y)`, `${name}(o)`] },
  result: "v",
});

/** Beyond these digits, dividing a total by its count would round too early. */
const AVERAGE_DIGITS = 18;

function average({ args: [{ type }], type: result }: AggregateCall): Recipe | undefined {
  if (result.kind === "double")
    return { parts: { v: ["sum(double(x))", "sum(v)"], n: COUNT }, result: "v / nullif(n, 0)" };
  if (type.kind !== "decimal" || type.precision > AVERAGE_DIGITS) return undefined;
  return { parts: { v: total("sum"), n: COUNT }, result: "v / nullif(n, 0)" };
}

/** Of the values that fall in one register of the sketch, only that with the least hash counts. */
function sketched({ args }: AggregateCall): Recipe {
  const shift = 64 - precisionFor((args[1] as Literal).value as number);
  const thinned = (
    values: string,
  ): string => `transform(array(array_sort(transform(${values}, e -> named_struct('h', xxhash64(e.x), 'e', e)),
      (a, b) -> CASE WHEN a.h < b.h THEN -1 WHEN a.h > b.h THEN 1 ELSE 0 END)),
    s -> transform(filter(s, (p, i) -> i = 0 OR shiftright(p.h, ${shift}) != shiftright(s[i - 1].h, ${shift})), p -> p.e))[0]`;
  const distinct = "collect_set(if(x IS NULL, NULL, named_struct('x', x)))";
  return { parts: { v: [thinned(distinct), thinned("flatten(collect_list(v))")] } };
}

/** `own` is the call as it was written. */
const RECIPES: Readonly<Record<string, (call: AggregateCall) => Recipe | undefined>> = {
  count: () => ({ parts: { n: ["own", "sum(n)"] }, result: "n" }),
  count_if: () => ({ parts: { n: ["own", "sum(n)"] }, result: "n" }),
  sum: ({ type }) => (type.kind === "decimal" ? { parts: { v: total("sum"), n: COUNT }, result: "v" } : folded("sum")),
  try_sum: () => ({ parts: { v: total("try_sum"), n: COUNT }, result: "v" }),
  avg: average,
  ...Object.fromEntries(
    ["min", "max", "bool_and", "bool_or", "bit_and", "bit_or", "bit_xor", "product"].map((name) => [
      name,
      () => folded(name),
    ]),
  ),
  min_by: ({ args }) => (args.length === 2 ? extremeBy("min") : undefined),
  max_by: ({ args }) => (args.length === 2 ? extremeBy("max") : undefined),
  first: (call) => picked("first", call),
  last: (call) => picked("last", call),
  collect_list: () => ({ parts: { v: ["own", "flatten(collect_list(v))"] }, result: "v" }),
  collect_set: ({ args }) =>
    args.length === 1 ? { parts: { v: ["own", "collect_union(v)"] }, result: "v" } : undefined,
  variance: () => spread(SAMPLE_VARIANCE),
  stddev: () => spread(`sqrt(${SAMPLE_VARIANCE})`),
  var_pop: () => spread(VARIANCE),
  stddev_pop: () => spread(`sqrt(${VARIANCE})`),
  approx_count_distinct: sketched,
};

/** Any other function keeps its arguments. */
const KEPT: Recipe = { parts: { v: ["collect_list(args)", "flatten(collect_list(v))"] } };

const isConstant = ({ kind }: Expression): boolean => kind === "literal";

/** One aggregate function of a stream. */
export class PartialAggregate {
  readonly names: readonly string[];
  /** Each column over a micro-batch's rows. */
  readonly firsts: readonly Expression[];
  private readonly recipe: Recipe;

  constructor(
    private readonly call: AggregateCall,
    private readonly workspace: Workspace,
  ) {
    const [name] = declarationOf(call).names;
    this.recipe = (call.orderBy.length === 0 ? RECIPES[name]?.(call) : undefined) ?? KEPT;
    this.names = Object.keys(this.recipe.parts).map((part) => `${name}.${part}`);
    const [x = literal(INT, 1), y = x] = call.args;
    const varying = [...call.args, ...call.orderBy.map(({ expression }) => expression)].filter(
      (arg) => !isConstant(arg),
    );
    const args = callOf("struct", ...varying.map((arg, i) => ({ ...arg, alias: `_${i}` })), literal(BOOLEAN, true));
    const filtered = (node: Expression) => (node.kind === "aggregate" ? { ...node, filter: call.filter } : undefined);
    this.firsts = Object.values(this.recipe.parts).map(([first]) =>
      first === "own" ? call : replaceIn(workspace.sql(first, { x, y, args }), filtered),
    );
  }

  /** Whether its result comes from running the function over a list. */
  get replays(): boolean {
    return this.recipe.result === undefined;
  }

  merged(columns: readonly Column[]): Expression[] {
    return Object.values(this.recipe.parts).map(([, merged]) => this.over(merged, columns));
  }

  result(columns: readonly Column[]): Expression {
    return this.over(this.recipe.result ?? "v", columns);
  }

  /** The function over the elements of its list. A NULL element only pads the list. */
  replayed(element: Expression): AggregateCall {
    const { call } = this;
    let next = 0;
    const kept = (arg: Expression, i = -1) =>
      isConstant(arg) && !(i === 0 && this.recipe !== KEPT) ? arg : member(element, next++);
    const args = call.args.map(kept);
    const orderBy = call.orderBy.map((key) => ({ ...key, expression: kept(key.expression) }));
    return { ...call, args, orderBy, filter: callOf("isnotnull", element) };
  }

  private over(text: string, columns: readonly Column[]): Expression {
    return this.workspace.sql(
      text,
      Object.fromEntries(Object.keys(this.recipe.parts).map((part, i) => [part, columns[i]])),
    );
  }
}
