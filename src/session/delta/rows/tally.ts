import { type Changes, NO_CLAUSE } from "../../../analyzer/row-changes/changes.ts";
import { filterBatch } from "../../../columns/batch.ts";
import type { Batch, FixedVector } from "../../../columns/vector.ts";
import { unsupportedOperationError } from "../../../errors/error.ts";
import { RowFlags } from "../../../tables/delta/rows/row-flags.ts";

/** Which of the target's rows a command changes, and how many each clause does. */
export class Tally {
  /** By clause. */
  readonly counts: number[];
  /** By the number of their file. */
  readonly changed = new Map<number, RowFlags>();
  /** Likewise the rows that have a match, whether or not a clause applies. */
  readonly matched = new Map<number, RowFlags>();
  /** Several matches leave no doubt where any match deletes. */
  private readonly allowsRepeats: boolean;

  constructor({ clauses }: Changes) {
    this.counts = clauses.map(() => 0);
    const [first] = clauses.filter(({ when }) => when === "matched");
    this.allowsRepeats = first?.action === "delete" && !first.condition;
  }

  /** Takes the rows of a `Changes` plan, and passes on those that change something, once each. */
  async *of(batches: AsyncIterable<Batch>): AsyncIterable<Batch> {
    for await (const batch of batches) {
      const rows = this.add(batch);
      if (rows.length > 0) yield rows.length === batch.length ? batch : filterBatch(batch, rows);
    }
  }

  private add({ columns, length }: Batch): Int32Array {
    const { values: clauses } = columns[0] as FixedVector<Int32Array>;
    const { values: files, validity } = columns[1] as FixedVector<Int32Array>;
    const { values: positions } = columns[2] as FixedVector<BigInt64Array>;
    const words = new Uint32Array(positions.buffer, positions.byteOffset, 2 * length);
    const effective = new Int32Array(length);
    let count = 0;
    for (let row = 0; row < length; row++) {
      const isOfTarget = !validity || validity[row] === 1;
      if (isOfTarget && !flagsIn(this.matched, files[row]).add(words[2 * row])) {
        if (this.allowsRepeats) continue;
        throw multipleMatches();
      }
      if (clauses[row] === NO_CLAUSE) continue;
      if (isOfTarget) flagsIn(this.changed, files[row]).add(words[2 * row]);
      this.counts[clauses[row]]++;
      effective[count++] = row;
    }
    return effective.subarray(0, count);
  }
}

function flagsIn(byFile: Map<number, RowFlags>, file: number): RowFlags {
  let flags = byFile.get(file);
  if (!flags) {
    flags = new RowFlags();
    byFile.set(file, flags);
  }
  return flags;
}

const multipleMatches = (): Error =>
  unsupportedOperationError(
    "DELTA_MULTIPLE_SOURCE_ROW_MATCHING_TARGET_ROW_IN_MERGE",
    "Cannot merge, as multiple source rows matched one row of the target. Leave one row for each key in the source.",
  );
