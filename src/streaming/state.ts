import { bytesOf } from "../columns/storage.ts";
import { keepRows, letGo } from "../executor/memory/kept-rows.ts";
import type { Column, Expression } from "../plan/expression.ts";
import type { Plan } from "../plan/resolved.ts";
import type { Field } from "../types/data-type.ts";
import { columnsLike, isEmpty, lengthOf, noRows, type Rows, stateField, unionOf, unless, where } from "./plans.ts";
import type { Workspace } from "./workspace.ts";

/** A source or an operator, as a checkpoint sees it. */
export interface Stateful {
  /** It is stored, so it never changes. Nor do the names of the tables and of their columns. */
  readonly kind: string;
  readonly tables: Readonly<Record<string, StateTable>>;
}

/**
 * Rows that last from one micro-batch to the next. They lie in segments that never change, so a checkpoint writes only
 * the new ones. Like caches they count against `--memory`, and go to disk beyond it.
 */
export class StateTable {
  readonly fields: readonly Field[];
  segments: readonly Rows[] = [];

  constructor(
    fields: readonly Pick<Field, "name" | "type">[],
    private readonly workspace: Workspace,
  ) {
    this.fields = fields.map(({ name, type }) => stateField(name, type));
  }

  get length(): number {
    return this.segments.reduce((sum, rows) => sum + lengthOf(rows), 0);
  }

  get bytesInMemory(): number {
    const batches = this.segments.flatMap((rows) => (rows.kind === "local" ? rows.batches : []));
    return batches.reduce((sum, batch) => sum + bytesOf(batch), 0);
  }

  read(output: readonly Column[] = columnsLike(this.fields)): Plan {
    return unionOf(this.segments, output);
  }

  /** Each segment stays more than twice as long as the next, so that there are few and a row is seldom copied. */
  async append(plan: Plan): Promise<void> {
    const segments = [...this.segments];
    let last = await this.segmentOf(plan);
    if (lengthOf(last) === 0) return;
    let length = lengthOf(last);
    const merged = [last];
    while (segments.length > 0 && lengthOf(segments[segments.length - 1]) <= 2 * length) {
      merged.unshift(segments.pop() as Rows);
      length += lengthOf(merged[0]);
    }
    if (merged.length > 1) last = await this.segmentOf(unionOf(merged, columnsLike(this.fields)));
    this.become([...segments, last]);
  }

  async replace(plan: Plan): Promise<void> {
    this.become([await this.segmentOf(plan)]);
  }

  /** Takes out the rows that pass a condition over these columns, and gives them. */
  async remove(columns: readonly Column[], condition: Expression): Promise<Rows> {
    const removed = await this.workspace.keep(where(this.read(columns), [condition]));
    if (lengthOf(removed) > 0) await this.replace(where(this.read(columns), [unless(condition)]));
    return removed;
  }

  become(segments: readonly Rows[]): void {
    for (const rows of this.segments) if (!segments.includes(rows)) letGo(rows);
    this.segments = segments.filter((rows) => lengthOf(rows) > 0);
  }

  /** All in one partition, or each union would number them further on. */
  private async segmentOf(plan: Plan): Promise<Rows> {
    const output = columnsLike(this.fields);
    if (isEmpty(plan)) return noRows(output);
    const batches = this.workspace.run(plan);
    async function* unpartitioned() {
      for await (const { length, columns } of batches) yield { length, columns };
    }
    return { ...(await keepRows(unpartitioned())), output };
  }
}
