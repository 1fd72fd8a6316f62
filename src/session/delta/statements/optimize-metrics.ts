import type { Relation } from "../../../plan/unresolved.ts";
import { qualifiedPath } from "../../../storage/paths.ts";
import { type AddFile, totalSize } from "../../../tables/delta/actions.ts";
import { integerProperty } from "../../../tables/delta/properties.ts";
import type { DeltaSnapshot } from "../../../tables/delta/snapshot.ts";
import { BOOLEAN, DOUBLE, LONG, STRING } from "../../../types/data-type.ts";
import { recordRows, recordType } from "./records.ts";

const SIZES = recordType({ min: LONG, max: LONG, "avg!": DOUBLE, "totalFiles!": LONG, "totalSize!": LONG });
const Z_FILES = recordType({ "num!": LONG, "size!": LONG });
const CLUSTERED_FILES = recordType({ "numFiles!": LONG, "size!": LONG });

const METRICS = recordType({
  "numFilesAdded!": LONG,
  "numFilesRemoved!": LONG,
  filesAdded: SIZES,
  filesRemoved: SIZES,
  "partitionsOptimized!": LONG,
  zOrderStats: recordType({
    strategyName: STRING,
    inputCubeFiles: Z_FILES,
    inputOtherFiles: Z_FILES,
    "inputNumCubes!": LONG,
    mergedFiles: Z_FILES,
    "numOutputCubes!": LONG,
    mergedNumCubes: LONG,
  }),
  clusteringStats: recordType({
    inputZCubeFiles: CLUSTERED_FILES,
    inputOtherFiles: CLUSTERED_FILES,
    "inputNumZCubes!": LONG,
    mergedFiles: CLUSTERED_FILES,
    "numOutputZCubes!": LONG,
  }),
  "numBins!": LONG,
  "numBatches!": LONG,
  "totalConsideredFiles!": LONG,
  "totalFilesSkipped!": LONG,
  "preserveInsertionOrder!": BOOLEAN,
  "numFilesSkippedToReduceWriteAmplification!": LONG,
  "numBytesSkippedToReduceWriteAmplification!": LONG,
  "startTimeMs!": LONG,
  "endTimeMs!": LONG,
  "totalClusterParallelism!": LONG,
  "totalScheduledTasks!": LONG,
  autoCompactParallelismStats: recordType({
    maxClusterActiveParallelism: LONG,
    minClusterActiveParallelism: LONG,
    maxSessionActiveParallelism: LONG,
    minSessionActiveParallelism: LONG,
  }),
  deletionVectorStats: recordType({ "numDeletionVectorsRemoved!": LONG, "numDeletionVectorRowsRemoved!": LONG }),
  "numTableColumns!": LONG,
  "numTableColumnsWithStats!": LONG,
});

const RESULT = recordType({ path: STRING, metrics: METRICS });

/** What one OPTIMIZE or REORG has done. */
export interface Rewrite {
  readonly considered: readonly AddFile[];
  readonly removed: readonly AddFile[];
  readonly added: readonly AddFile[];
  readonly bins: number;
  readonly partitions: number;
  readonly started: number;
}

const ascendingSizes = (files: readonly AddFile[]): number[] => files.map(({ size }) => size).sort((a, b) => a - b);

function sizesOf(files: readonly AddFile[]) {
  const sizes = ascendingSizes(files);
  const total = totalSize(files);
  return {
    min: sizes[0],
    max: sizes.at(-1),
    avg: total / Math.max(1, sizes.length),
    totalFiles: sizes.length,
    totalSize: total,
  };
}

/** For either kind of record that counts files. */
export const counted = (files: readonly AddFile[]) => ({
  num: files.length,
  numFiles: files.length,
  size: totalSize(files),
});

const vectorsOf = (files: readonly AddFile[]) => files.flatMap(({ deletionVector }) => deletionVector ?? []);

export function commitMetrics({ added, removed }: Rewrite): Record<string, number> {
  const sizes = ascendingSizes(added);
  const quartile = (quarters: number): number => sizes[Math.floor((sizes.length * quarters) / 4)] ?? 0;
  return {
    numRemovedFiles: removed.length,
    numRemovedBytes: totalSize(removed),
    numAddedFiles: added.length,
    numAddedBytes: totalSize(added),
    numDeletionVectorsRemoved: vectorsOf(removed).length,
    minFileSize: quartile(0),
    p25FileSize: quartile(1),
    p50FileSize: quartile(2),
    p75FileSize: quartile(3),
    maxFileSize: sizes.at(-1) ?? 0,
  };
}

/** `more` has the members that only some ways of rewriting fill. */
export function rewriteResult({ log, schema, metadata }: DeltaSnapshot, rewrite: Rewrite, more = {}): Relation {
  const { considered, removed, added } = rewrite;
  const vectors = vectorsOf(removed);
  const numDeletionVectorRowsRemoved = vectors.reduce((sum, { cardinality }) => sum + cardinality, 0);
  const metrics = {
    numFilesAdded: added.length,
    numFilesRemoved: removed.length,
    filesAdded: sizesOf(added),
    filesRemoved: sizesOf(removed),
    partitionsOptimized: rewrite.partitions,
    numBins: rewrite.bins,
    numBatches: 1,
    totalConsideredFiles: considered.length,
    totalFilesSkipped: considered.length - removed.length,
    startTimeMs: rewrite.started,
    totalClusterParallelism: 1,
    deletionVectorStats: vectors.length
      ? { numDeletionVectorsRemoved: vectors.length, numDeletionVectorRowsRemoved }
      : null,
    numTableColumns: schema.fields.length,
    numTableColumnsWithStats: Math.min(
      schema.fields.length,
      integerProperty(metadata, "delta.dataSkippingNumIndexedCols"),
    ),
    ...more,
  };
  return recordRows(RESULT, [{ path: qualifiedPath(log.root), metrics }]);
}
