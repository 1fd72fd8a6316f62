import type { Any } from "@bufbuild/protobuf/wkt";
import * as proto from "../../../gen/delta/connect/commands_pb.ts";
import { analysisError, illegalArgumentError } from "../../errors/error.ts";
import type { ColumnDefinition, Command, CommandOf, TableChange } from "../../plan/commands.ts";
import { type DeltaAction, deltaCommand, type NameOrPath } from "../../plan/delta-commands.ts";
import { metadataText } from "../../session/commands/context.ts";
import { parseIdentifier } from "../../sql/parse.ts";
import type { Scope } from "../client-session.ts";
import { meaningOf, unserved } from "../invalid.ts";
import { optionsFrom } from "../sources.ts";
import { checkedMetadata, typeFrom } from "../types.ts";
import { asOfFrom, known, tableNameFrom, targetFrom, unpacked } from "./messages.ts";

/** Without a slash it would be the name of a table in a database `delta`. */
const pathName = (path: string): string[] => ["delta", path.includes("/") ? path : `./${path}`];

function alteration(target: NameOrPath, change: TableChange): Command {
  return { kind: "alter", of: "table", name: "name" in target ? target.name : pathName(target.path), change };
}

const setting = (properties: Record<string, string>): TableChange => ({
  kind: "properties",
  changes: optionsFrom(properties),
});

export function deltaCommandFrom(extension: Any, scope: Scope): Command {
  const message = unpacked(extension, proto.DeltaCommandSchema);
  const { case: name, value } = message.commandType;
  if (name === undefined) throw unserved("Delta command", name, message);
  known(value);
  switch (name) {
    case "createDeltaTable":
      return creationFrom(value, scope);
    case "cloneTable":
      return deltaCommand(cloneFrom(value));
    case "vacuumTable":
      return deltaCommand({
        kind: "vacuum",
        target: targetFrom(value.table),
        hours: value.retentionHours,
        dryRun: false,
      });
    case "generate":
      return deltaCommand({ kind: "generate", target: targetFrom(value.table), mode: value.mode });
    case "upgradeTableProtocol":
      return alteration(
        targetFrom(value.table),
        setting({
          "delta.minReaderVersion": String(value.readerVersion),
          "delta.minWriterVersion": String(value.writerVersion),
        }),
      );
    case "addFeatureSupport":
      return alteration(targetFrom(value.table), setting({ [`delta.feature.${value.featureName}`]: "supported" }));
    case "dropFeatureSupport": {
      const truncatesHistory = value.truncateHistory ?? false;
      return alteration(targetFrom(value.table), { kind: "dropFeature", feature: value.featureName, truncatesHistory });
    }
  }
}

function cloneFrom(clone: proto.CloneTable): DeltaAction {
  if (!clone.isShallow) {
    throw illegalArgumentError("DELTA_UNSUPPORTED_DEEP_CLONE", "Only shallow clones can be made. Pass isShallow=True.");
  }
  return {
    kind: "clone",
    source: targetFrom(clone.table),
    asOf: asOfFrom(clone.versionOrTimestamp),
    name: tableNameFrom(clone.target),
    properties: optionsFrom(clone.properties),
    ifExists: clone.replace ? "replace" : "fail",
  };
}

const MODES: Readonly<Record<number, Pick<CommandOf<"createTable">, "ifExists" | "mustExist">>> = {
  [proto.CreateDeltaTable_Mode.CREATE]: { ifExists: "fail" },
  [proto.CreateDeltaTable_Mode.CREATE_IF_NOT_EXISTS]: { ifExists: "ignore" },
  [proto.CreateDeltaTable_Mode.REPLACE]: { ifExists: "replace", mustExist: true },
  [proto.CreateDeltaTable_Mode.CREATE_OR_REPLACE]: { ifExists: "replace" },
};

function creationFrom(table: proto.CreateDeltaTable, scope: Scope): Command {
  const { partitioningColumns: partitionBy, clusteringColumns, comment, location } = table;
  if (partitionBy.length > 0 && clusteringColumns.length > 0) {
    throw analysisError("DELTA_CLUSTER_BY_WITH_PARTITIONED_BY", "A table is clustered or partitioned, not both.");
  }
  const name = newTableName(table);
  const definition = {
    format: "delta",
    columns: table.columns.map((column) => columnFrom(column, scope)),
    options: new Map(),
    properties: optionsFrom(table.properties),
    partitionBy,
    clusterBy: clusteringColumns.length > 0 ? clusteringColumns : undefined,
    location: table.tableName === undefined || namesLocation(name, location) ? undefined : location,
    comment,
  };
  return { kind: "createTable", name, definition, ...meaningOf(MODES, table.mode, "way to create a table") };
}

const namesLocation = (name: readonly string[], location: string | undefined): boolean =>
  name.length === 2 && name[0].toLowerCase() === "delta" && name[1] === location;

function newTableName({ tableName, location }: proto.CreateDeltaTable): string[] {
  if (tableName === undefined) {
    if (location !== undefined) return pathName(location);
    throw analysisError("DELTA_CREATE_TABLE_MISSING_TABLE_NAME_OR_LOCATION", "Give the table a name or a location.");
  }
  const name = parseIdentifier(tableName);
  if (location !== undefined && name.at(-1)?.includes("/") && !namesLocation(name, location)) {
    const message = `The table is named ${tableName}, so it cannot lie in ${location}.`;
    throw analysisError("DELTA_CREATE_TABLE_IDENTIFIER_LOCATION_MISMATCH", message);
  }
  return name;
}

function columnFrom(column: proto.CreateDeltaTable_Column, { client }: Scope): ColumnDefinition {
  const { name, dataType, nullable, comment, generatedAlwaysAs, identityInfo, piezoMetadata } = known(column);
  const type = typeFrom(dataType, client.session.config.settings);
  const field = { name, type, nullable, metadata: piezoMetadata && checkedMetadata(piezoMetadata) };
  return {
    ...field,
    comment: comment ?? metadataText(field, "comment"),
    default: metadataText(field, "CURRENT_DEFAULT"),
    generated: generatedAlwaysAs,
    identity: identityInfo && {
      start: identityInfo.start,
      step: identityInfo.step,
      allowsExplicit: identityInfo.allowExplicitInsert,
    },
  };
}
