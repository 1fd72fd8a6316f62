import { concatBatches, takeBatch, takeInBatches } from "../../columns/batch.ts";
import { groupRows } from "../../columns/rows.ts";
import { sortRows } from "../../columns/sort.ts";
import type { Batch } from "../../columns/vector.ts";
import type { Settings } from "../../config/settings.ts";
import { analysisError, notSupported } from "../../errors/error.ts";
import { positionOfName } from "../../formats/column-names.ts";
import type { FileWriter } from "../../formats/format.ts";
import { HASH_SEED, MURMUR3 } from "../../functions/misc/murmur3.ts";
import { hashColumn } from "../../functions/misc/value-hash.ts";
import type { Bucketing } from "../../plan/commands.ts";
import { holdsCollation } from "../../types/collation/types.ts";
import type { Field } from "../../types/data-type.ts";
import { quoteIdentifier } from "../../types/names.ts";

// Spark joins bucketed tables without a shuffle, and so trusts each file to hold just the rows that its name promises.

export interface BucketedWriter {
  readonly writer: FileWriter;
  split(batch: Batch): (readonly [bucket: number, rows: Batch])[];
}

export function bucketed(
  writer: FileWriter,
  { count, columns, sortColumns }: Bucketing,
  fields: readonly Field[],
  settings: Settings,
): BucketedWriter {
  const positionOf = (name: string): number => {
    const position = positionOfName(fields, name, settings);
    if (position >= 0 && holdsCollation(fields[position].type)) throw notSupported("buckets by a collated column");
    if (position >= 0) return position;
    const message = `${quoteIdentifier(name)} is a partition column, so it cannot divide or sort buckets.`;
    throw analysisError("_LEGACY_ERROR_TEMP_1166", message);
  };
  const keys = columns.map(positionOf);
  return {
    writer: sortColumns.length > 0 ? sorting(writer, sortColumns.map(positionOf), fields) : writer,
    split(batch) {
      const hashes = new Int32Array(batch.length).fill(HASH_SEED);
      for (const key of keys) hashColumn(batch.columns[key], fields[key].type, MURMUR3, hashes);
      const buckets = hashes.map((hash) => ((hash % count) + count) % count);
      const { starts, rows } = groupRows(buckets, count);
      return Array.from(new Set(buckets), (i) => [i, takeBatch(batch, rows.subarray(starts[i], starts[i + 1]))]);
    },
  };
}

/** Holds a file's rows until it ends. */
const sorting = (writer: FileWriter, keys: readonly number[], fields: readonly Field[]): FileWriter => ({
  extension: writer.extension,
  holdsRows: true,
  newFile() {
    const held: Batch[] = [];
    return {
      write(batch) {
        held.push(batch);
        return [];
      },
      end() {
        const all = concatBatches(held.splice(0), fields);
        const order = sortRows(
          keys.map((key) => all.columns[key]),
          all.length,
        );
        const encoder = writer.newFile();
        return [...[...takeInBatches(all, order)].flatMap((batch) => encoder.write(batch)), ...encoder.end()];
      },
    };
  },
});
