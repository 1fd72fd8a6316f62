import { newColumn, project } from "../plan/build.ts";
import type { Column, Expression } from "../plan/expression.ts";
import { renumber } from "../plan/renumber.ts";
import type { JoinStrategy, Plan } from "../plan/resolved.ts";
import type { Aggregation } from "./select/aggregation.ts";

/** A column under the name and the table alias by which a query can reach it. */
export interface Binding {
  readonly column: Column;
  readonly qualifier: readonly string[];
  /** A key that a USING join has merged away: only `a.k`, `a.*` and `df.k` reach it. */
  readonly qualifiedOnly?: boolean;
  /** The id under which `df.k` knows the column, where a step such as an aggregate has given it another. */
  readonly origin?: number;
}

/** An analyzed relation: its plan, and everything about names that the plan no longer knows. */
export interface Scope {
  /** It has every visible column, and may have more, in any order. `finish` gives exactly the visible ones. */
  readonly plan: Plan;
  /** What `*` stands for. One column may be there twice. */
  readonly visible: readonly Binding[];
  /** Found by name when nothing visible is. `supply` brings them up into the plan. */
  readonly hidden: readonly Binding[];
  /** The relations that this one was made from, which `df.k` searches for its frame. */
  readonly inputs: readonly Scope[];
  readonly planId?: number;
  /** `df.k` does not look inside a union, although `df["*"]` does. */
  readonly isUnion?: boolean;
  /** Whether a sort or a filter may fall back on the columns of `inputs[0]`. */
  readonly seeThrough?: boolean;
  /** The aggregate that gave these rows, whose keys a sort or a filter may read. */
  readonly aggregation?: Aggregation;
  /** Spark has put another step above that aggregate, so it takes no further aggregate functions. */
  readonly sealed?: boolean;
  readonly joinHint?: JoinStrategy;
}

export const bind = (column: Column, qualifier: readonly string[] = []): Binding => ({ column, qualifier });

/** What `df.k` knows a column by. */
export const identityOf = ({ origin, column }: Binding): number => origin ?? column.id;

export const columnsOf = (scope: Scope): Column[] => scope.visible.map(({ column }) => column);

/** A relation whose columns are all of the plan's, with nothing to be found behind them. */
export const scopeOf = (plan: Plan, inputs: readonly Scope[] = []): Scope => ({
  plan,
  visible: plan.output.map((column) => bind(column)),
  hidden: [],
  inputs,
});

/** A relation that works row by row on `input`, and by default keeps its columns. */
export const over = (input: Scope, plan: Plan, visible = input.visible): Scope => ({
  plan,
  visible,
  hidden: input.hidden,
  inputs: [input],
  seeThrough: true,
  joinHint: input.joinHint,
});

/** The plan with further columns after its own. */
export function extend(
  input: Plan,
  added: readonly { readonly name: string; readonly expression: Expression }[],
): { plan: Plan; columns: Column[] } {
  const columns = added.map(({ name, expression: { type, nullable } }) => newColumn({ name, type, nullable }));
  const expressions = [...input.output, ...added.map(({ expression }) => expression)];
  return { plan: added.length ? project(input, expressions, [...input.output, ...columns]) : input, columns };
}

/** The plan with exactly the visible columns, in order. */
export function finish(scope: Scope): Plan {
  const { plan } = scope;
  const columns = columnsOf(scope);
  const isSame = (column: Column, i: number) => column.id === plan.output[i].id && column.name === plan.output[i].name;
  if (columns.length === plan.output.length && columns.every(isSame)) return plan;
  const seen = new Set<number>();
  const output = columns.map((column) => {
    if (seen.has(column.id)) return newColumn(column);
    seen.add(column.id);
    return column;
  });
  return project(plan, columns, output);
}

/**
 * Another use of a relation that has already been analyzed, under new column ids. Its columns are new to `df.k` too,
 * unless `identify` says what each is known by.
 */
export function reuse(scope: Scope, identify?: (identity: number) => number): Scope {
  const ids = new Map<number, number>();
  const plan = renumber(scope.plan, ids);
  const rebind = (bindings: readonly Binding[]) =>
    bindings.map((binding) => {
      const { column, origin } = binding;
      const id = ids.get(column.id) ?? column.id;
      const known = identify ? identify(identityOf(binding)) : origin && (ids.get(origin) ?? origin);
      return { ...binding, column: { ...column, id }, origin: known };
    });
  // Of the relations further down only the names are ever read, and seldom.
  const copy = (original: Scope): Scope => {
    let inputs: readonly Scope[] | undefined;
    return {
      plan,
      visible: rebind(original.visible),
      hidden: rebind(original.hidden),
      planId: original.planId,
      isUnion: original.isUnion,
      seeThrough: original.seeThrough,
      joinHint: original.joinHint,
      get inputs() {
        inputs ??= original.inputs.map(copy);
        return inputs;
      },
    };
  };
  return copy(scope);
}
