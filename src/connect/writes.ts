import * as proto from "../../gen/spark/connect/commands_pb.ts";
import { analysisError, notSupported } from "../errors/error.ts";
import type { Command, CommandOf } from "../plan/commands.ts";
import { parseIdentifier } from "../sql/parse.ts";
import type { Scope } from "./client-session.ts";
import { termsFrom } from "./expressions.ts";
import { meaningOf } from "./invalid.ts";
import { relationFrom } from "./relations.ts";
import { optionsFrom } from "./sources.ts";

const SAVE_MODES = {
  [proto.WriteOperation_SaveMode.APPEND]: "append",
  [proto.WriteOperation_SaveMode.OVERWRITE]: "overwrite",
  [proto.WriteOperation_SaveMode.ERROR_IF_EXISTS]: "error",
  [proto.WriteOperation_SaveMode.IGNORE]: "ignore",
} as const;

const SAVE_METHODS = {
  [proto.WriteOperation_SaveTable_TableSaveMethod.SAVE_AS_TABLE]: "saveAsTable",
  [proto.WriteOperation_SaveTable_TableSaveMethod.INSERT_INTO]: "insertInto",
} as const;

const WRITE_TO_MODES = {
  [proto.WriteOperationV2_Mode.CREATE]: "create",
  [proto.WriteOperationV2_Mode.OVERWRITE]: "overwrite",
  [proto.WriteOperationV2_Mode.OVERWRITE_PARTITIONS]: "overwritePartitions",
  [proto.WriteOperationV2_Mode.APPEND]: "append",
  [proto.WriteOperationV2_Mode.REPLACE]: "replace",
  [proto.WriteOperationV2_Mode.CREATE_OR_REPLACE]: "createOrReplace",
} as const;

function clusteringOf(write: proto.WriteOperation | proto.WriteOperationV2): string[] | undefined {
  return write.clusteringColumns.length ? write.clusteringColumns : undefined;
}

function requireFixedSchema(write: proto.WriteOperation | proto.WriteOperationV2): void {
  if (write.withSchemaEvolution) throw notSupported("schema evolution in a write");
}

export async function writeFrom(write: proto.WriteOperation, scope: Scope): Promise<Command> {
  requireFixedSchema(write);
  const { saveType: target } = write;
  const table = target.case === "table" ? tableFrom(target.value) : undefined;
  const usualMode = table?.method === "insertInto" ? "append" : "error";
  return {
    kind: "write",
    query: await relationFrom(write.input, scope),
    mode: write.mode ? meaningOf(SAVE_MODES, write.mode, "save mode") : usualMode,
    format: write.source,
    path: target.case === "path" ? target.value : undefined,
    table,
    options: optionsFrom(write.options),
    partitionBy: write.partitioningColumns,
    bucketing: bucketingFrom(write),
    clusterBy: clusteringOf(write),
  };
}

function tableFrom({ tableName, saveMethod }: proto.WriteOperation_SaveTable): CommandOf<"write">["table"] {
  return { name: parseIdentifier(tableName), method: meaningOf(SAVE_METHODS, saveMethod, "way to save a table") };
}

function bucketingFrom({ bucketBy, sortColumnNames }: proto.WriteOperation): CommandOf<"write">["bucketing"] {
  if (bucketBy)
    return { count: bucketBy.numBuckets, columns: bucketBy.bucketColumnNames, sortColumns: sortColumnNames };
  if (sortColumnNames.length) throw analysisError("SORT_BY_WITHOUT_BUCKETING", "sortBy needs bucketBy.");
  return undefined;
}

export async function writeToFrom(write: proto.WriteOperationV2, scope: Scope): Promise<Command> {
  requireFixedSchema(write);
  return {
    kind: "writeTo",
    query: await relationFrom(write.input, scope),
    name: parseIdentifier(write.tableName),
    mode: meaningOf(WRITE_TO_MODES, write.mode, "write mode"),
    format: write.provider,
    options: optionsFrom(write.options),
    properties: optionsFrom(write.tableProperties),
    condition: write.overwriteCondition && termsFrom([write.overwriteCondition], scope)[0],
    partitionBy: termsFrom(write.partitioningColumns, scope),
    clusterBy: clusteringOf(write),
  };
}
