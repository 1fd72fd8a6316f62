import type { Catalog } from "../../gen/spark/connect/catalog_pb.ts";
import type { StorageLevel as ProtoLevel } from "../../gen/spark/connect/common_pb.ts";
import type { Settings } from "../config/settings.ts";
import type { CatalogCall, StorageLevel } from "../plan/commands.ts";
import { requireKnownFields, unserved } from "./invalid.ts";
import { optionsFrom } from "./sources.ts";
import { columnsOf, typeFrom } from "./types.ts";

export function storageLevelFrom({
  useDisk,
  useMemory,
  useOffHeap,
  deserialized,
  replication,
}: ProtoLevel): StorageLevel {
  return { useDisk, useMemory, useOffHeap, deserialized, replication };
}

export function catalogCallFrom(catalog: Catalog, settings: Settings): CatalogCall {
  const { case: kind, value: call } = catalog.catType;
  if (kind === undefined) throw unserved("catalog method", kind, catalog);
  requireKnownFields(call);
  switch (kind) {
    case "createTable":
    case "createExternalTable": {
      const type = call.schema && typeFrom(call.schema, settings);
      // A table keeps its CHAR and VARCHAR columns.
      const schema = type?.kind === "struct" ? type.fields : type && columnsOf(type);
      return { ...call, kind: "createTable", schema, options: optionsFrom(call.options) };
    }
    case "createDatabase":
      return { ...call, kind, properties: optionsFrom(call.properties) };
    case "cacheTable":
      return {
        kind,
        tableName: call.tableName,
        storageLevel: call.storageLevel && storageLevelFrom(call.storageLevel),
      };
    default:
      return { ...call, kind } as CatalogCall;
  }
}
