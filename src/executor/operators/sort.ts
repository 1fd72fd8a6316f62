import { BATCH_ROWS, concatBatches, filterBatch, takeBatch, takeInBatches } from "../../columns/batch.ts";
import { inTurn, rowComparator } from "../../columns/compare.ts";
import { rowRange } from "../../columns/rows.ts";
import { sortRows } from "../../columns/sort.ts";
import type { Batch } from "../../columns/vector.ts";
import type { Sort } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";
import { scopesOver } from "../scope.ts";

export async function* sort(plan: Sort, execution: Execution): Batches {
  const scopeOf = scopesOver(plan.child.output);
  const keysOf = execution.compiler().compileAll(plan.keys.map(({ expression }) => expression));
  let sorter = new Sorter(plan, 0);
  for await (const batch of execution.run(plan.child)) {
    const partition = plan.global ? 0 : (batch.partition ?? 0);
    if (partition !== sorter.partition) {
      yield* execution.emit(sorter.sorted());
      sorter = new Sorter(plan, partition);
    }
    sorter.add({ length: batch.length, columns: [...keysOf(scopeOf(batch)), ...batch.columns] });
  }
  yield* execution.emit(sorter.sorted());
}

/** Holds rows with their keys in front. Under a limit it keeps only those that may still be among the first. */
class Sorter {
  private batches: Batch[] = [];
  private rows = 0;
  /** Once trimmed, exactly the first rows so far, in order. */
  private leaders: Batch | undefined;

  constructor(
    private readonly plan: Sort,
    readonly partition: number,
  ) {}

  add(batch: Batch): void {
    const contenders = this.leaders ? this.before(batch, this.leaders) : batch;
    if (contenders.length > 0) this.batches.push(contenders);
    this.rows += contenders.length;
    const { limit } = this.plan;
    if (limit && this.rows >= 2 * limit + BATCH_ROWS) {
      this.leaders = takeBatch(...this.order());
      this.batches = [this.leaders];
      this.rows = limit;
    }
  }

  *sorted(): Iterable<Batch> {
    if (this.rows === 0) return;
    const [{ length, columns }, rows] = this.order();
    yield* takeInBatches({ length, columns: columns.slice(this.plan.keys.length), partition: this.partition }, rows);
  }

  /** The rows that sort strictly before the last of the leaders. */
  private before(batch: Batch, leaders: Batch): Batch {
    const compare = inTurn(this.plan.keys.map((key, i) => rowComparator(batch.columns[i], leaders.columns[i], key)));
    const rows = rowRange(0, batch.length);
    let count = 0;
    for (let row = 0; row < batch.length; row++) if (compare(row, leaders.length - 1) < 0) rows[count++] = row;
    return filterBatch(batch, rows.subarray(0, count));
  }

  private order(): [Batch, Int32Array] {
    const { keys, output, limit } = this.plan;
    const whole = concatBatches(this.batches, [...keys.map(({ expression }) => expression), ...output]);
    this.batches = [];
    return [whole, sortRows(whole.columns.slice(0, keys.length), whole.length, keys).subarray(0, limit)];
  }
}
