import { concatBatches, splitBatch } from "../../columns/batch.ts";
import { KeyTable } from "../../columns/key-table.ts";
import { rowRange } from "../../columns/rows.ts";
import { intVector, readerOf } from "../../columns/values.ts";
import type { Batch, FixedVector } from "../../columns/vector.ts";
import { call } from "../../optimizer/expressions.ts";
import { literal, newColumn, project } from "../../plan/build.ts";
import type { AggregateCall, Column, Expression } from "../../plan/expression.ts";
import type { Local, Plan } from "../../plan/resolved.ts";
import { field, INT, LONG } from "../../types/data-type.ts";
import { textOf } from "../../types/text.ts";
import type { Rows } from "./insight.ts";

export interface Runner {
  run(plan: Plan): AsyncIterable<Batch>;
  readonly timeZone: string;
}

const SAMPLES = 3;
const LONGEST_SAMPLE = 40;

const columnFor = ({ type }: Expression): Column => newColumn(field("key", type));

async function whole(plan: Plan, runner: Runner): Promise<Batch> {
  const batches: Batch[] = [];
  for await (const batch of runner.run(plan)) batches.push(batch);
  return concatBatches(batches, plan.output);
}

/** The distinct values of some columns of an input, called its entries, and how many rows have each. */
export class Tally {
  /** The entries under the input's own column ids, each with its number in `index`. */
  readonly plan: Local;
  readonly index = newColumn(field("index", INT, false));

  private constructor(
    private readonly columns: readonly Column[],
    private readonly entries: Batch,
    readonly weights: Float64Array,
    private readonly runner: Runner,
  ) {
    const numbered = { length: entries.length, columns: [...entries.columns, intVector(rowRange(0, entries.length))] };
    this.plan = { kind: "local", batches: [...splitBatch(numbered)], output: [...columns, this.index] };
  }

  static async of(child: Plan, groups: readonly Column[], runner: Runner): Promise<Tally> {
    const aggregates = [call("count", literal(INT, 1)) as AggregateCall];
    const output = [...groups.map(columnFor), newColumn(field("rows", LONG, false))];
    const { length, columns } = await whole({ kind: "aggregate", child, groups, aggregates, output }, runner);
    const counts = (columns[groups.length] as FixedVector<BigInt64Array>).values;
    const weights = new Float64Array(length).map((_, entry) => Number(counts[entry]));
    return new Tally(groups, { length, columns: columns.slice(0, -1) }, weights, runner);
  }

  get total(): number {
    return this.weights.reduce((sum, weight) => sum + weight, 0);
  }

  /** Each expression's value for each entry. */
  async evaluate(expressions: readonly Expression[]): Promise<Batch["columns"]> {
    return (await whole(project(this.plan, expressions, expressions.map(columnFor)), this.runner)).columns;
  }

  /** For each entry, how many rows have the same values in these vectors. */
  sharing(keys: Batch["columns"]): Float64Array {
    const ids = new KeyTable().insert(keys, this.weights.length);
    const sums = new Float64Array(ids.length);
    this.weights.forEach((weight, entry) => {
      sums[ids[entry]] += weight;
    });
    return this.weights.map((_, entry) => sums[ids[entry]]);
  }

  rowsWhere(test: (entry: number) => boolean): Rows {
    const samples: string[] = [];
    let count = 0;
    this.weights.forEach((weight, entry) => {
      if (weight === 0 || !test(entry)) return;
      count += weight;
      if (samples.length < SAMPLES && this.columns.length > 0) samples.push(this.textAt(entry));
    });
    return { count, samples };
  }

  /** Strings are quoted, so that their spaces show. */
  private textAt(entry: number): string {
    const cells = this.columns.map(({ type }, i) => {
      const value = readerOf(this.entries.columns[i], type)(entry);
      if (value === null) return "NULL";
      return typeof value === "string" ? JSON.stringify(value) : textOf(type, this.runner.timeZone, "show")(value);
    });
    const text = cells.length === 1 ? cells[0] : `(${cells.join(", ")})`;
    return text.length > LONGEST_SAMPLE ? `${text.slice(0, LONGEST_SAMPLE - 1).toWellFormed()}…` : text;
  }
}
