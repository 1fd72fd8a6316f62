import { analysisError } from "../../errors/error.ts";
import { type DataType, type Field, isNumeric } from "../../types/data-type.ts";
import { quotedType } from "../../types/names.ts";
import type { Action } from "./actions.ts";
import { positionOfColumn } from "./merge-schemas.ts";
import type { TableSchema } from "./schema.ts";
import type { DeltaSnapshot } from "./snapshot.ts";
import { indexedColumns } from "./statistics.ts";
import type { Transaction } from "./transaction.ts";

// CLUSTER BY, which the log keeps as the physical paths of the columns.

const DOMAIN = "delta.clustering";
const MOST_COLUMNS = 4;

/** Follows a path through one naming of the columns, and gives it in another. */
function translated(path: readonly string[], from: readonly Field[], to: readonly Field[]): Field[] | undefined {
  const position = positionOfColumn(from, path[0]);
  if (position < 0) return undefined;
  const source = from[position].type;
  const target = to[position];
  if (path.length === 1) return [target];
  const rest =
    source.kind === "struct" &&
    target.type.kind === "struct" &&
    translated(path.slice(1), source.fields, target.type.fields);
  return rest ? [target, ...rest] : undefined;
}

/** The logical paths, or nothing if the table was never clustered. */
export function clusteringOf({ state, schema }: DeltaSnapshot): string[][] | undefined {
  const domain = state.domains.get(DOMAIN);
  if (!domain) return undefined;
  const { clusteringColumns = [] } = JSON.parse(domain.configuration) as { clusteringColumns?: string[][] };
  return clusteringColumns.map(
    (path) => translated(path, schema.physicalFields, schema.fields)?.map(({ name }) => name) ?? path,
  );
}

const isSkippable = (type: DataType): boolean =>
  isNumeric(type) || ["string", "date", "timestamp", "timestampNtz"].includes(type.kind);

function physicalPath(name: string, { fields, physicalFields }: TableSchema, indexed: readonly string[]): string[] {
  const found = translated([name], fields, physicalFields) ?? translated(name.split("."), fields, physicalFields);
  if (!found)
    throw analysisError(
      "UNSUPPORTED_FEATURE.PARTITION_WITH_NESTED_COLUMN_IS_UNSUPPORTED",
      `There is no column ${name} to cluster by.`,
    );
  const { type } = found[found.length - 1];
  if (!isSkippable(type))
    throw analysisError(
      "DELTA_CLUSTERING_COLUMNS_DATATYPE_NOT_SUPPORTED",
      `Cannot cluster by ${name}, a ${quotedType(type)}.`,
    );
  const path = found.map((field) => field.name);
  if (indexed.includes(JSON.stringify(path))) return path;
  throw analysisError(
    "DELTA_CLUSTERING_COLUMN_MISSING_STATS",
    `Cannot cluster by ${name}, for which the table keeps no statistics.`,
  );
}

/** Raises the transaction's protocol, and gives the action that records the columns. There may be none. */
export function clusterBy(transaction: Transaction, names: readonly string[]): Action {
  if (names.length > MOST_COLUMNS)
    throw analysisError("DELTA_CLUSTER_BY_INVALID_NUM_COLUMNS", `CLUSTER BY takes at most ${MOST_COLUMNS} columns.`);
  const indexed = indexedColumns(transaction.metadata);
  const clusteringColumns = names.map((name) => physicalPath(name, transaction.schema, indexed));
  if (new Set(clusteringColumns.map(String)).size < names.length)
    throw analysisError("DELTA_DUPLICATE_COLUMNS_FOUND.CLUSTER_BY", "CLUSTER BY names a column twice.");
  transaction.addFeatures("clustering");
  const configuration = JSON.stringify({ clusteringColumns, domainName: DOMAIN });
  return { domainMetadata: { domain: DOMAIN, configuration, removed: false } };
}
