import { quotedName } from "../../catalog/errors.ts";
import { readerOf } from "../../columns/values.ts";
import type { Batch } from "../../columns/vector.ts";
import { analysisError } from "../../errors/error.ts";
import type { Column } from "../../plan/expression.ts";
import type { Relation } from "../../plan/unresolved.ts";
import type { Value } from "../../types/value.ts";
import type { Context } from "../commands/context.ts";

/** A query's rows as they were when it ran, whatever the script then does to its tables. */
export interface Rows {
  readonly columns: readonly Column[];
  readonly values: Generator<Value[], void>;
}

export async function rowsOf({ session, operation }: Context, query: Relation): Promise<Rows> {
  const plan = await session.analyze(query, operation);
  function* valuesIn(batches: readonly Batch[]): Generator<Value[], void> {
    for (const { columns, length } of batches) {
      const readers = columns.map((vector, i) => readerOf(vector, plan.output[i].type));
      for (let row = 0; row < length; row++) yield readers.map((read) => read(row));
    }
  }
  return { columns: plan.output, values: valuesIn(await session.collect(plan, operation)) };
}

export class Cursor {
  private rows: Rows | undefined;

  constructor(
    private readonly name: string,
    readonly query: string,
  ) {}

  async open(run: () => Promise<Rows>): Promise<void> {
    if (this.rows) throw this.error("CURSOR_ALREADY_OPEN", "is open already");
    this.rows = await run();
  }

  fetch(): { columns: Rows["columns"]; row: Value[] } {
    const { columns, values } = this.opened();
    const { value: row } = values.next();
    if (!row) throw this.error("CURSOR_NO_MORE_ROWS", "has no more rows");
    return { columns, row };
  }

  close(): void {
    this.opened();
    this.rows = undefined;
  }

  private opened(): Rows {
    if (this.rows) return this.rows;
    throw this.error("CURSOR_NOT_OPEN", "is not open");
  }

  private error(condition: string, problem: string): Error {
    const cursorName = quotedName([this.name]);
    return analysisError(condition, `The cursor ${cursorName} ${problem}.`, { cursorName });
  }
}
