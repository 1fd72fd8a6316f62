import { randomUUID } from "node:crypto";
import { analysisError, illegalArgumentError } from "../../../errors/error.ts";
import type { Relation } from "../../../plan/unresolved.ts";
import { nameTerm } from "../../../plan/unresolved-expression.ts";
import { parseExpression } from "../../../sql/parse.ts";
import { type AddFile, removalOf, totalSize } from "../../../tables/delta/actions.ts";
import type { Path } from "../../../tables/delta/commands/column-paths.ts";
import { inCube } from "../../../tables/delta/commands/cubes.ts";
import type { DeltaLog } from "../../../tables/delta/delta-log.ts";
import { positionOfColumn } from "../../../tables/delta/merge-schemas.ts";
import type { DeltaSnapshot } from "../../../tables/delta/snapshot.ts";
import { FILE_NUMBER, sourceOf } from "../../../tables/delta/source.ts";
import { type Operation, Transaction } from "../../../tables/delta/transaction.ts";
import { field, INT } from "../../../types/data-type.ts";
import { type Context, rows } from "../../commands/context.ts";
import { commit, writeDataFiles } from "../data-files.ts";
import { countOf, namesIn, rowsOfFiles } from "./file-queries.ts";
import { commitMetrics, type Rewrite } from "./optimize-metrics.ts";
import { inZOrder } from "./z-order.ts";

// What OPTIMIZE and REORG share: the same rows in fewer, or better ordered, files.

const GIBIBYTE = 2 ** 30;

export function sizeSetting(log: DeltaLog, name: "minFileSize" | "maxFileSize"): number {
  const text = log.setting(`optimize.${name}`);
  const bytes = Number(text ?? GIBIBYTE);
  if (bytes > 0) return bytes;
  throw illegalArgumentError(
    "",
    `spark.databricks.delta.optimize.${name} must be a number of bytes above 0, not ${text}.`,
  );
}

/** The files whose partition values meet all the conditions. */
export async function filesWhere(
  context: Context,
  snapshot: DeltaSnapshot,
  conditions: readonly string[],
): Promise<readonly AddFile[]> {
  if (conditions.length === 0) return snapshot.files;
  const { session, settings, operation } = context;
  const { partitionFields, files } = sourceOf(snapshot);
  let input = rows(
    [...partitionFields, field(FILE_NUMBER, INT)],
    files.map(({ partitionValues, number }) => [...partitionValues, number]),
  );
  for (const condition of conditions.map((text) => parseExpression(text, settings))) {
    const other = namesIn(condition).find(([name]) => positionOfColumn(partitionFields, name) < 0);
    if (other) {
      const message = `The condition names ${other.join(".")}, and may name only partition columns.`;
      throw analysisError("DELTA_NON_PARTITION_COLUMN_REFERENCE", message);
    }
    input = { kind: "filter", input, condition };
  }
  const plan = await session.analyze({ kind: "select", input, items: [nameTerm(FILE_NUMBER)] }, operation);
  return (await session.rows(plan, operation)).map(([number]) => snapshot.files[number as number]);
}

function byPartition({ schema }: DeltaSnapshot, files: readonly AddFile[]): AddFile[][] {
  const names = schema.partitions.map((position) => schema.physicalFields[position].name);
  const groups = new Map<string, AddFile[]>();
  for (const file of files) {
    const key = JSON.stringify(names.map((name) => file.partitionValues[name] || null));
    if (!groups.get(key)?.push(file)) groups.set(key, [file]);
  }
  return [...groups.values()];
}

/** Smallest first, each bin up to a size. A bin's files keep the table's order. */
function packed(files: readonly AddFile[], binSize: number): AddFile[][] {
  const places = new Map(files.map((file, place) => [file, place]));
  const bins: AddFile[][] = [];
  let filled = Number.POSITIVE_INFINITY;
  for (const file of files.toSorted((a, b) => a.size - b.size)) {
    if (filled + file.size > binSize) {
      bins.push([]);
      filled = 0;
    }
    bins[bins.length - 1].push(file);
    filled += file.size;
  }
  return bins.map((bin) => bin.sort((a, b) => (places.get(a) ?? 0) - (places.get(b) ?? 0)));
}

export interface RewritePlan {
  readonly considered: readonly AddFile[];
  readonly chosen: readonly AddFile[];
  /** With any, each partition is sorted as a whole, and cut into files. */
  readonly orderBy: readonly Path[];
  readonly isClustering?: boolean;
  /** Whether a file is written again even if there is none to join it with. */
  readonly rewritesLoneFiles: boolean;
  readonly operation: Omit<Operation, "metrics">;
}

export async function rewriteFiles(context: Context, snapshot: DeltaSnapshot, plan: RewritePlan): Promise<Rewrite> {
  const { considered, chosen, orderBy, rewritesLoneFiles } = plan;
  const started = Date.now();
  const transaction = new Transaction(snapshot.log, snapshot);
  const fileSize = sizeSetting(snapshot.log, "maxFileSize");
  const partitions = byPartition(snapshot, chosen)
    .map((files) => (orderBy.length > 0 ? [files] : packed(files, fileSize)))
    .map((bins) => bins.filter((bin) => rewritesLoneFiles || bin.length > 1))
    .filter((bins) => bins.length > 0);
  const bins = partitions.flat();
  const added: AddFile[] = [];
  for (const bin of bins) {
    const parts = orderBy.length > 0 ? Math.max(1, Math.floor(totalSize(bin) / fileSize)) : 1;
    const files = await writeInParts(context, transaction, rowsOfFiles(snapshot, bin), orderBy, parts);
    const cube = randomUUID();
    for (const file of files) added.push(plan.isClustering ? inCube(file, orderBy, cube) : file);
  }
  const removed = bins.flat();
  const rewrite = { considered, removed, added, bins: bins.length, partitions: partitions.length, started };
  if (removed.length === 0) return rewrite;
  transaction.read(removed);
  const actions = [...added.map((add) => ({ add })), ...removed.map((file) => ({ remove: removalOf(file, false) }))];
  await commit(context, transaction, actions, { ...plan.operation, metrics: commitMetrics(rewrite) });
  return rewrite;
}

async function writeInParts(
  context: Context,
  transaction: Transaction,
  given: Relation,
  orderBy: readonly Path[],
  parts: number,
): Promise<AddFile[]> {
  const input = orderBy.length > 0 ? inZOrder(given, orderBy) : given;
  const plan = await context.session.analyze(
    { kind: "repartition", input, count: 1, keys: [], shuffle: false },
    context.operation,
  );
  const options = new Map<string, string>();
  if (parts > 1) options.set("maxRecordsPerFile", String(Math.ceil((await countOf(context, given)) / parts)));
  const actions = await writeDataFiles(context, transaction, plan, { dataChange: false, options });
  return actions.flatMap(({ add }) => add ?? []);
}
