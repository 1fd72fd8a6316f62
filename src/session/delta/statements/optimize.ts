import { analysisError, illegalArgumentError, unsupportedOperationError } from "../../../errors/error.ts";
import { naturalType } from "../../../formats/parquet/schema.ts";
import type { DeltaActionOf } from "../../../plan/delta-commands.ts";
import type { Relation } from "../../../plan/unresolved.ts";
import { mapSideBySide } from "../../../storage/side-by-side.ts";
import type { AddFile } from "../../../tables/delta/actions.ts";
import { clusteringOf } from "../../../tables/delta/clustering.ts";
import { findPath, overlap, type Path, requirePath } from "../../../tables/delta/commands/column-paths.ts";
import { cubeOf } from "../../../tables/delta/commands/cubes.ts";
import { openedFooter } from "../../../tables/delta/commands/parquet-files.ts";
import { positionOfColumn } from "../../../tables/delta/merge-schemas.ts";
import { hasFeature } from "../../../tables/delta/protocol.ts";
import { mapFields, metadataOfField, PHYSICAL_NAME_KEY } from "../../../tables/delta/schema.ts";
import type { DeltaSnapshot } from "../../../tables/delta/snapshot.ts";
import { recordsIn, sourceOf } from "../../../tables/delta/source.ts";
import { indexedColumns } from "../../../tables/delta/statistics.ts";
import type { Field, StructType } from "../../../types/data-type.ts";
import type { Context } from "../../commands/context.ts";
import { counted, rewriteResult } from "./optimize-metrics.ts";
import { filesWhere, rewriteFiles, sizeSetting } from "./rewrite-files.ts";
import { latestTable } from "./targets.ts";

type Optimize = DeltaActionOf<"optimize">;

const MOST_DELETED_SHARE = 0.05;

const dotted = (paths: readonly Path[]): string[] => paths.map((path) => path.join("."));

export async function optimize(context: Context, command: Optimize): Promise<Relation> {
  const { snapshot } = await latestTable(context, command.target, "OPTIMIZE");
  const { conditions, zOrderBy, full } = command;
  const clusterBy = clusteringOf(snapshot) ?? [];
  if (hasFeature(snapshot.protocol, "clustering")) requireNoClauses(command);
  if (full && clusterBy.length === 0) {
    throw unsupportedOperationError("DELTA_OPTIMIZE_FULL_NOT_SUPPORTED", "OPTIMIZE FULL needs clustering columns.");
  }
  const parameters = { predicate: conditions, zOrderBy: dotted(zOrderBy), clusterBy: dotted(clusterBy), auto: false };
  if (clusterBy.length > 0) return cluster(context, snapshot, clusterBy, full, { ...parameters, isFull: full });
  const considered = await filesWhere(context, snapshot, conditions);
  for (const path of zOrderBy) requireOrderable(snapshot, path);
  const isOrdering = zOrderBy.length > 0;
  const smallSize = sizeSetting(snapshot.log, "minFileSize");
  const rewrite = await rewriteFiles(context, snapshot, {
    considered,
    chosen: considered.filter((file) => isOrdering || file.size < smallSize || deletedShare(file) > MOST_DELETED_SHARE),
    orderBy: zOrderBy,
    rewritesLoneFiles: isOrdering,
    operation: { name: "OPTIMIZE", parameters },
  });
  const zOrderStats = {
    strategyName: "all",
    inputCubeFiles: counted([]),
    inputOtherFiles: counted(rewrite.removed),
    mergedFiles: counted(rewrite.removed),
    numOutputCubes: rewrite.partitions,
  };
  return rewriteResult(snapshot, rewrite, isOrdering ? { zOrderStats } : {});
}

const deletedShare = (file: AddFile): number => (file.deletionVector?.cardinality ?? 0) / (recordsIn(file) ?? 1);

function requireNoClauses({ conditions, zOrderBy }: Optimize): void {
  if (conditions.length > 0) {
    const message = "A clustered table has no partitions to choose from. Leave WHERE out.";
    throw unsupportedOperationError("DELTA_CLUSTERING_WITH_PARTITION_PREDICATE", message);
  }
  if (zOrderBy.length > 0) {
    const message = "A clustered table is ordered by its clustering columns. Leave ZORDER BY out.";
    throw analysisError("DELTA_CLUSTERING_WITH_ZORDER_BY", message);
  }
}

function hasStatistics({ schema, metadata }: DeltaSnapshot, path: Path): boolean {
  const stored = requirePath(schema.fields, path).map((field) =>
    String(metadataOfField(field)[PHYSICAL_NAME_KEY] ?? field.name),
  );
  return indexedColumns(metadata).some((indexed) => overlap(JSON.parse(indexed) as Path, stored));
}

function requireOrderable(snapshot: DeltaSnapshot, path: Path): void {
  const { log, schema } = snapshot;
  const name = path.join(".");
  if (schema.partitions.includes(positionOfColumn(schema.fields, path[0]))) {
    const message = `${name} is a partition column, and only data columns can be Z-ordered.`;
    throw illegalArgumentError("DELTA_ZORDERING_ON_PARTITION_COLUMN", message);
  }
  if (!findPath(schema.fields, path)) {
    throw illegalArgumentError("DELTA_ZORDERING_COLUMN_DOES_NOT_EXIST", `There is no column ${name} to Z-order by.`);
  }
  if (log.flag("optimize.zorder.checkStatsCollection.enabled", true) && !hasStatistics(snapshot, path)) {
    const message = `The table keeps no statistics of ${name}, so ordering by it would spare no reading.`;
    throw analysisError("DELTA_ZORDERING_ON_COLUMN_WITHOUT_STATS", message);
  }
}

/** Files that were clustered by other columns are left as they are, unless it is `full`. */
async function cluster(
  context: Context,
  snapshot: DeltaSnapshot,
  orderBy: readonly Path[],
  full: boolean,
  parameters: Readonly<Record<string, unknown>>,
): Promise<Relation> {
  const { files } = snapshot;
  const clustered = files.filter((file) => cubeOf(file, orderBy)?.isCurrent);
  const others = files.filter((file) => !cubeOf(file, orderBy)?.isCurrent);
  const waiting = others.filter((file) => full || !cubeOf(file, orderBy));
  const cubes = new Set(clustered.map((file) => cubeOf(file, orderBy)?.id)).size;
  const rewrite = await rewriteFiles(context, snapshot, {
    considered: files,
    chosen: waiting.length > 0 || cubes > 1 ? [...clustered, ...waiting] : [],
    orderBy,
    isClustering: true,
    rewritesLoneFiles: true,
    operation: { name: "OPTIMIZE", parameters },
  });
  const clusteringStats = {
    inputZCubeFiles: counted(clustered),
    inputOtherFiles: counted(others),
    inputNumZCubes: cubes,
    mergedFiles: counted(rewrite.removed),
    numOutputZCubes: rewrite.bins,
  };
  return rewriteResult(snapshot, rewrite, { clusteringStats });
}

function pathsIn(fields: readonly Field[]): string[] {
  const paths: string[] = [];
  mapFields(fields, (field, path) => {
    paths.push(JSON.stringify(path).toLowerCase());
    return field;
  });
  return paths;
}

/** `REORG TABLE ... APPLY (PURGE)` writes again the files that still hold deleted rows or dropped columns. */
export async function purge(context: Context, { target, conditions }: DeltaActionOf<"purge">): Promise<Relation> {
  const { snapshot } = await latestTable(context, target, "REORG TABLE");
  const { physicalFields, mapping } = snapshot.schema;
  const considered = await filesWhere(context, snapshot, conditions);
  const live = new Set(pathsIn(physicalFields));
  const holdsDropped = await mapSideBySide(
    mapping === "none" ? [] : sourceOf(snapshot, considered).files,
    async (file) => {
      const { fields } = naturalType((await openedFooter(file)).schema, context.settings) as StructType;
      return pathsIn(fields).some((path) => !live.has(path));
    },
  );
  const rewrite = await rewriteFiles(context, snapshot, {
    considered,
    chosen: considered.filter((file, i) => file.deletionVector || holdsDropped[i]),
    orderBy: [],
    rewritesLoneFiles: true,
    operation: { name: "REORG", parameters: { predicate: conditions, applyPurge: true } },
  });
  return rewriteResult(snapshot, rewrite);
}
