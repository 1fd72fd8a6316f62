import { isEveryRow } from "../columns/rows.ts";
import { gatherLater, slice, takeLazily } from "../columns/select.ts";
import type { Batch, Vector } from "../columns/vector.ts";
import { invariant, isUserError } from "../errors/error.ts";
import type { Column, Expression } from "../plan/expression.ts";

/** A column's or lambda variable's id, or an expression that is used twice. */
type Key = number | Expression;

export type Evaluator = (scope: Scope) => Vector;

/** The rows that an expression is evaluated on. Columns are copied only when something reads them. */
export class Scope {
  private known: Map<Key, Vector> | undefined;

  constructor(
    readonly length: number,
    readonly partition: number,
    private readonly fetch: (key: Key) => Vector | undefined,
  ) {}

  find(key: Key): Vector | undefined {
    return this.known?.get(key) ?? this.fetch(key);
  }

  column(id: number): Vector {
    const vector = this.find(id);
    invariant(vector, `column #${id} among an operator's input`);
    return vector;
  }

  remember(key: Key, vector: Vector): Vector {
    this.known ??= new Map();
    this.known.set(key, vector);
    return vector;
  }

  /** These rows, in any order and any number of times. If `padded`, row -1 is all NULL. */
  select(rows: Int32Array, padded = false): Scope {
    if (isEveryRow(rows, this.length)) return new Scope(this.length, this.partition, (key) => this.find(key));
    const selected: Scope = new Scope(rows.length, this.partition, (key) => {
      const whole = this.find(key);
      return whole && selected.remember(key, takeLazily(whole, rows, padded));
    });
    return selected;
  }

  /** As `select`, for rows that many batches draw on. */
  gather(rows: Int32Array): Scope {
    const gathered: Scope = new Scope(rows.length, this.partition, (key) => {
      const whole = this.find(key);
      return whole && gathered.remember(key, gatherLater(whole, rows));
    });
    return gathered;
  }

  slice(start: number, end: number): Scope {
    const sliced: Scope = new Scope(end - start, this.partition, (key) => {
      const whole = this.find(key);
      return whole && sliced.remember(key, slice(whole, start, end));
    });
    return sliced;
  }

  toBatch(columns: readonly Column[]): Batch {
    return { length: this.length, columns: columns.map(({ id }) => this.column(id)), partition: this.partition };
  }
}

/** Gives the scope of each batch that has these columns. */
export function scopesOver(columns: readonly Column[]): (batch: Batch) => Scope {
  const positions = new Map<Key, number>();
  for (let i = 0; i < columns.length; i++) positions.set(columns[i].id, i);
  return (batch) =>
    new Scope(batch.length, batch.partition ?? 0, (key) => {
      const position = positions.get(key);
      return position === undefined ? undefined : batch.columns[position];
    });
}

/** The columns of two scopes of the same length, side by side. */
export const besides = (first: Scope, second: Scope): Scope =>
  new Scope(first.length, first.partition, (key) => first.find(key) ?? second.find(key));

/** For evaluating ahead of need. A failure gives nothing, as it may be on a row that the query never reaches. */
export const unlessFailing =
  <Result>(evaluate: (scope: Scope) => Result) =>
  (scope: Scope): Result | undefined => {
    try {
      return evaluate(scope);
    } catch (error) {
      if (isUserError(error)) return undefined;
      throw error;
    }
  };
