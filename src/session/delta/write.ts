import { analysisError, illegalArgumentError } from "../../errors/error.ts";
import type { Plan } from "../../plan/resolved.ts";
import { hasFiles } from "../../plan/table.ts";
import type { Term } from "../../plan/unresolved-expression.ts";
import { parseExpression } from "../../sql/parse.ts";
import { type Action, type AddFile, removalOf } from "../../tables/delta/actions.ts";
import { partitionReader } from "../../tables/delta/partition-values.ts";
import { DeltaSnapshot } from "../../tables/delta/snapshot.ts";
import { liveRowsIn } from "../../tables/delta/source.ts";
import type { Operation, Transaction } from "../../tables/delta/transaction.ts";
import type { SaveMode } from "../../tables/table.ts";
import { sourcesIn } from "../classic/run-time.ts";
import type { Context } from "../commands/context.ts";
import { isDynamicOverwrite } from "../commands/overwrite-mode.ts";
import { commit, writeDataFiles } from "./data-files.ts";
import { columnsFor, evolveSchema, inTableOrder } from "./fit-rows.ts";
import { ReplaceWhere } from "./replace-where.ts";
import { withRowRules } from "./row-rules.ts";
import type { WriteOptions } from "./write-options.ts";

/** How rows go into a table that the transaction has metadata for. */
export interface Write {
  readonly mode: SaveMode;
  readonly options: WriteOptions;
  readonly partitionBy?: readonly string[];
  /** An overwrite replaces only the rows that meet it. The option `replaceWhere` says the same. */
  readonly condition?: Term;
  /** An overwrite replaces only the partitions that get rows. By default, as the options and the session say. */
  readonly isDynamic?: boolean;
}

export interface Written {
  readonly actions: readonly Action[];
  /** As a plain write goes into the history. */
  readonly operation: Operation;
}

const MODE_NAMES = { append: "Append", overwrite: "Overwrite", error: "ErrorIfExists", ignore: "Ignore" };

const bytesIn = (files: readonly { readonly size?: number }[]): number =>
  files.reduce((sum, { size = 0 }) => sum + size, 0);

function isDynamic(context: Context, transaction: Transaction, how: Write, hasCondition: boolean): boolean {
  const { options } = how;
  if (transaction.schema.partitions.length === 0) return false;
  if (hasCondition && options.isDynamic) {
    const message = "replaceWhere cannot go with partitionOverwriteMode=dynamic.";
    throw illegalArgumentError("DELTA_REPLACE_WHERE_WITH_DYNAMIC_PARTITION_OVERWRITE", message);
  }
  if (hasCondition || !(how.isDynamic ?? options.isDynamic ?? isDynamicOverwrite(context, new Map()))) return false;
  if (!options.overwritesSchema) return true;
  const message = "overwriteSchema cannot go with a dynamic overwrite of partitions.";
  throw illegalArgumentError("DELTA_OVERWRITE_SCHEMA_WITH_DYNAMIC_PARTITION_OVERWRITE", message);
}

/** The table's files in the partitions of the new ones. */
function samePartitions({ settings }: Context, transaction: Transaction, added: readonly AddFile[]): AddFile[] {
  const valuesOf = partitionReader(transaction.schema, settings.timeZone);
  const keyOf = (file: AddFile): string =>
    JSON.stringify(valuesOf(file.partitionValues).map((value) => value?.toString()));
  const keys = new Set(added.map(keyOf));
  const isReplaced = (file: AddFile): boolean => keys.has(keyOf(file));
  const files = transaction.snapshot?.files.filter(isReplaced) ?? [];
  transaction.read(files, (others) => others.some(isReplaced));
  return files;
}

/** The table as the transaction would leave it without any files, where there is none yet. */
function snapshotOf({ snapshot, log, metadata, protocol }: Transaction): DeltaSnapshot {
  const nothing = new Map<never, never>();
  const state = {
    version: -1,
    metadata,
    protocol,
    files: nothing,
    tombstones: nothing,
    transactions: nothing,
    domains: nothing,
  };
  return snapshot ?? new DeltaSnapshot(log, state);
}

/**
 * Writes the files for a query's rows, whose columns are paired with the table's by name. It commits nothing. The query
 * must be analyzed after the transaction began, so that if it reads the table, no commit can slip in between unseen.
 */
export async function writeRows(context: Context, transaction: Transaction, query: Plan, how: Write): Promise<Written> {
  const { mode, options, partitionBy = [] } = how;
  const { replaceWhere, dataChange } = options;
  const overwrites = mode === "overwrite";
  if (overwrites && transaction.snapshot) transaction.requireRemovable();
  if (
    [...sourcesIn(query)].some(
      (source) => hasFiles(source) && source.provider === "delta" && source.roots[0] === transaction.log.root,
    )
  )
    transaction.readWholeTable();
  const condition = overwrites
    ? (how.condition ?? (replaceWhere === undefined ? undefined : parseExpression(replaceWhere, context.settings)))
    : undefined;
  evolveSchema(transaction, columnsFor(query), partitionBy, options, overwrites && !condition);
  const dynamic = overwrites && isDynamic(context, transaction, how, condition !== undefined);
  const replace =
    condition &&
    (await ReplaceWhere.of(
      context,
      transaction,
      snapshotOf(transaction),
      condition,
      how.condition ? undefined : replaceWhere,
    ));

  const { plan, given } = await inTableOrder(context, transaction, query);
  const rows = await withRowRules(context, transaction, plan, given);
  const written = await writeDataFiles(context, transaction, rows, { dataChange, options: options.all.entries });
  const added = written.flatMap(({ add }) => add ?? []);
  await replace?.check(added);
  const replacement = await replace?.makeRoom(added);
  const replaced =
    replace || !overwrites ? [] : dynamic ? samePartitions(context, transaction, added) : transaction.readWholeTable();
  const actions: Action[] = [
    ...written,
    ...(replacement?.actions ?? replaced.map((file) => ({ remove: removalOf(file) }))),
  ];
  if (!dataChange && replacement?.actions.some(({ remove }) => !remove))
    throw analysisError(
      "DELTA_REPLACE_WHERE_WITH_FILTER_DATA_CHANGE_UNSET",
      "With dataChange=false, replaceWhere may name only partition columns.",
    );

  const adds = actions.flatMap(({ add }) => add ?? []);
  const removes = actions.flatMap(({ remove }) => remove ?? []);
  const parameters = {
    mode: MODE_NAMES[mode],
    partitionBy,
    predicate: replace?.text ?? replaceWhere,
    isDynamicPartitionOverwrite:
      (how.isDynamic ?? options.isDynamic ?? isDynamicOverwrite(context, new Map())) || undefined,
    canOverwriteSchema: options.overwritesSchema || undefined,
    canMergeSchema: options.mergesSchema || undefined,
  };
  const metrics = {
    numFiles: adds.length,
    numOutputRows: adds.reduce((sum, file) => sum + liveRowsIn(file), 0),
    numOutputBytes: bytesIn(adds),
    ...(overwrites && { numRemovedFiles: removes.length, numRemovedBytes: bytesIn(removes) }),
    ...(replacement && {
      numDeletedRows: replacement.deletedRows,
      numCopiedRows: replacement.copiedRows,
      numAddedChangeFiles: actions.filter(({ cdc }) => cdc).length,
    }),
  };
  return {
    actions: actions.map((action) => (action.remove ? { remove: { ...action.remove, dataChange } } : action)),
    operation: { name: "WRITE", parameters, metrics, userMetadata: options.userMetadata },
  };
}

/** Writes and commits, unless this very write has been made before. One that changes nothing leaves no version. */
export async function writeAndCommit(
  context: Context,
  transaction: Transaction,
  query: Plan,
  how: Write,
): Promise<void> {
  if (!how.options.claim(transaction)) return;
  const { actions, operation } = await writeRows(context, transaction, query, how);
  if (actions.length > 0 || transaction.hasChanges) await commit(context, transaction, actions, operation);
}
