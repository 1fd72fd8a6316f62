import { randomUUID } from "node:crypto";
import { analysisError, illegalArgumentError, notSupported, unsupportedOperationError } from "../../errors/error.ts";
import { asQueryField } from "../../types/bounded-strings.ts";
import { containsType, type DataType, type Field, isNested, structType } from "../../types/data-type.ts";
import { quotedType } from "../../types/names.ts";
import type { Metadata, Protocol } from "./actions.ts";
import {
  flagProperty,
  hasChangeFeed,
  integerProperty,
  isConstraintProperty,
  type Property,
  textProperty,
} from "./properties.ts";
import { featuresOf, hasFeature, protocolWith, withFeatures } from "./protocol.ts";
import {
  COLUMN_ID_KEY,
  fieldsOf,
  mapFields,
  mappingOf,
  metadataOfField,
  PHYSICAL_NAME_KEY,
  schemaOf,
  schemaText,
  someField,
  withFieldMetadata,
} from "./schema.ts";

// What follows from a table's new metadata: its checks, the names of mapped columns, and the protocol.

export interface Settled {
  readonly metadata: Metadata;
  readonly protocol: Protocol;
}

export const CHANGE_COLUMNS = ["_change_type", "_commit_version", "_commit_timestamp"] as const;

const FEATURE_PREFIX = "delta.feature.";

/** Such a property asks for a protocol, and is not kept. */
export const isProtocolProperty = (key: string): boolean =>
  /^delta\.(feature\.|(minReaderVersion|minWriterVersion|ignoreProtocolDefaults)$)/i.test(key);

const FEATURE_BY_FLAG: readonly (readonly [Property, string])[] = [
  ["delta.appendOnly", "appendOnly"],
  ["delta.enableDeletionVectors", "deletionVectors"],
  ["delta.enableIcebergCompatV1", "icebergCompatV1"],
  ["delta.enableIcebergCompatV2", "icebergCompatV2"],
  ["delta.enableIcebergCompatV3", "icebergCompatV3"],
  ["delta.enableInCommitTimestamps", "inCommitTimestamp"],
  ["delta.enableRowTracking", "rowTracking"],
  ["delta.enableTypeWidening", "typeWidening"],
  ["delta.enableVariantShredding", "variantShredding"],
];

/** `old` is absent for a new table. With `rewritesFiles`, none of the old table's files stays. */
export function settleMetadata(given: Metadata, old: Settled | undefined, rewritesFiles: boolean): Settled {
  const declared = fieldsOf(given).map(asQueryField);
  checkColumns(declared, given);
  const mapped = withColumnMapping({ ...given, schemaString: schemaText(declared) }, old?.metadata, rewritesFiles);
  const configuration = Object.entries(mapped.configuration).filter(([key]) => !isProtocolProperty(key));
  const metadata = { ...mapped, configuration: Object.fromEntries(configuration) };
  checkPartitions(metadata);
  const protocol = withFeatures(startingProtocol(given, old?.protocol), [
    ...namedFeatures(given),
    ...usedFeatures(metadata),
  ]);
  if (
    someField(declared, (field) => "CURRENT_DEFAULT" in metadataOfField(field)) &&
    !hasFeature(protocol, "allowColumnDefaults")
  ) {
    const message =
      "A Delta column may have a DEFAULT only once the table has the property 'delta.feature.allowColumnDefaults' = 'supported'.";
    throw analysisError("WRONG_COLUMN_DEFAULTS_FOR_DELTA_FEATURE_NOT_ENABLED", message);
  }
  const isAskedFor = /timestampNtz/i.test(namedFeatures(given).join());
  if (
    old &&
    !rewritesFiles &&
    !isAskedFor &&
    hasFeature(protocol, "timestampNtz") &&
    !hasFeature(old.protocol, "timestampNtz")
  ) {
    const message =
      "Older readers cannot read TIMESTAMP_NTZ. To allow it, first set the table's property 'delta.feature.timestampNtz' = 'supported'.";
    throw unsupportedOperationError("DELTA_FEATURES_REQUIRE_MANUAL_ENABLEMENT", message);
  }
  return { metadata, protocol };
}

function startingProtocol(given: Metadata, old: Protocol | undefined): Protocol {
  const { "delta.minReaderVersion": reader, "delta.minWriterVersion": writer } = given.configuration;
  const plain = flagProperty(given, "delta.ignoreProtocolDefaults")
    ? protocolWith([])
    : { minReaderVersion: 1, minWriterVersion: 2 };
  if (reader === undefined && writer === undefined) return old ?? plain;
  const asked = {
    minReaderVersion: Number(reader ?? (old ?? plain).minReaderVersion),
    minWriterVersion: Number(writer ?? (old ?? plain).minWriterVersion),
  };
  if (asked.minReaderVersion > 3 || asked.minWriterVersion > 7)
    throw illegalArgumentError("", "delta.minReaderVersion is at most 3, and delta.minWriterVersion at most 7.");
  return old ? withFeatures(old, featuresOf(asked)) : protocolWith(featuresOf(asked));
}

function namedFeatures({ configuration }: Metadata): string[] {
  return Object.entries(configuration)
    .filter(([key]) => key.toLowerCase().startsWith(FEATURE_PREFIX))
    .map(([key, status]) => {
      if (/^(supported|enabled)$/i.test(status)) return key.slice(FEATURE_PREFIX.length);
      throw unsupportedOperationError(
        "DELTA_UNSUPPORTED_FEATURE_STATUS",
        `${key} must be 'supported', not '${status}'.`,
      );
    });
}

function usedFeatures(metadata: Metadata): string[] {
  const fields = fieldsOf(metadata);
  const hasType = (kind: DataType["kind"]): boolean => containsType(structType(fields), (type) => type.kind === kind);
  const hasKey = (key: string): boolean => someField(fields, (field) => key in metadataOfField(field));
  const uses = {
    invariants: hasKey("delta.invariants") || fields.some(({ nullable }) => !nullable),
    checkConstraints: Object.keys(metadata.configuration).some(isConstraintProperty),
    changeDataFeed: hasChangeFeed(metadata),
    generatedColumns: hasKey("delta.generationExpression"),
    columnMapping: mappingOf(metadata) !== "none",
    identityColumns: hasKey("delta.identity.start"),
    timestampNtz: hasType("timestampNtz"),
    variantType: hasType("variant"),
    v2Checkpoint: textProperty(metadata, "delta.checkpointPolicy") === "v2",
  };
  if (textProperty(metadata, "delta.universalFormat.enabledFormats") !== "") throw notSupported("Delta's UniForm");
  if (flagProperty(metadata, "delta.compatibility.symlinkFormatManifest.enabled"))
    throw notSupported("symlink manifests of Delta tables");
  return [
    ...Object.entries(uses).flatMap(([name, isUsed]) => (isUsed ? [name] : [])),
    ...FEATURE_BY_FLAG.flatMap(([key, name]) => (flagProperty(metadata, key) ? [name] : [])),
  ];
}

/** Delta's names ignore case, whatever the session says. */
export function checkDistinctColumns(fields: readonly Field[], place: string): void {
  const seen = new Set<string>();
  mapFields(fields, (field, path) => {
    const key = JSON.stringify(path).toLowerCase();
    if (seen.has(key))
      throw analysisError(`DELTA_DUPLICATE_COLUMNS_FOUND.${place}`, `There are two columns named ${path.join(".")}.`);
    seen.add(key);
    return field;
  });
}

export const isUnstorable = ({ kind }: DataType): boolean =>
  ["yearMonth", "dayTime", "interval", "time"].includes(kind);

function checkColumns(fields: readonly Field[], metadata: Metadata): void {
  checkDistinctColumns(fields, "METADATA_UPDATE");
  const unfit = fields.find(({ type }) => containsType(type, isUnstorable));
  if (unfit) {
    const message = `A Delta table cannot have the column ${unfit.name} of type ${quotedType(unfit.type)}.`;
    throw analysisError("DELTA_UNSUPPORTED_DATA_TYPES", message);
  }
  if (mappingOf(metadata) === "none" && someField(fields, ({ name }) => /[ ,;{}()\n\t=]/.test(name))) {
    const message =
      "A column's name has one of the characters ' ,;{}()\\n\\t='. Rename it, or set the table property delta.columnMapping.mode to 'name'.";
    throw analysisError("DELTA_INVALID_CHARACTERS_IN_COLUMN_NAMES", message);
  }
  const reserved = fields.find(({ name }) => CHANGE_COLUMNS.some((column) => column === name.toLowerCase()));
  if (reserved && hasChangeFeed(metadata)) {
    const message = `A table with a change feed cannot have a column named ${reserved.name}.`;
    throw analysisError("DELTA_TABLE_ALREADY_CONTAINS_CDC_COLUMNS", message);
  }
}

function checkPartitions(metadata: Metadata): void {
  const { fields, partitions } = schemaOf(metadata);
  checkDistinctColumns(
    partitions.map((position) => fields[position]),
    "PARTITION_COLUMNS",
  );
  const unfit = partitions
    .map((position) => fields[position])
    .find(({ type }) => isNested(type) || ["variant", "void"].includes(type.kind));
  if (unfit) {
    const message = `Cannot partition by ${unfit.name}, a ${quotedType(unfit.type)}.`;
    throw analysisError("DELTA_INVALID_PARTITION_COLUMN_TYPE", message);
  }
  if (partitions.length > 0 && partitions.length === fields.length) {
    const message = "At least one column must be left out of the partitioning.";
    throw analysisError("DELTA_CANNOT_USE_ALL_COLUMNS_FOR_PARTITION", message);
  }
}

/** Gives each column that lacks them an id and a physical name. The columns that old files hold keep their names. */
function withColumnMapping(metadata: Metadata, old: Metadata | undefined, rewritesFiles: boolean): Metadata {
  const mapping = mappingOf(metadata);
  const before = old ? mappingOf(old) : mapping;
  if (mapping !== before && !rewritesFiles) {
    if (mapping === "none") throw notSupported("turning column mapping off", "Copy the rows to a new table.");
    if (before !== "none" || mapping !== "name") {
      const message = `The column mapping mode cannot change from '${before}' to '${mapping}'.`;
      throw unsupportedOperationError("DELTA_UNSUPPORTED_COLUMN_MAPPING_MODE_CHANGE", message);
    }
  }
  if (mapping === "none") return metadata;
  const key = "delta.columnMapping.maxColumnId";
  const inOldFiles = new Set<string>();
  if (old && before === "none" && !rewritesFiles) {
    mapFields(fieldsOf(old), (field, path) => {
      inOldFiles.add(JSON.stringify(path));
      return field;
    });
  }
  let lastId = Math.max(integerProperty(metadata, key), old ? integerProperty(old, key) : 0);
  mapFields(fieldsOf(metadata), (field) => {
    lastId = Math.max(lastId, Number(metadataOfField(field)[COLUMN_ID_KEY] ?? 0));
    return field;
  });
  const fields = mapFields(fieldsOf(metadata), (field, path) => {
    const own = metadataOfField(field);
    const name = inOldFiles.has(JSON.stringify(path)) ? field.name : (own[PHYSICAL_NAME_KEY] ?? `col-${randomUUID()}`);
    return withFieldMetadata(field, { [COLUMN_ID_KEY]: own[COLUMN_ID_KEY] ?? ++lastId, [PHYSICAL_NAME_KEY]: name });
  });
  const configuration = { ...metadata.configuration, [key]: String(lastId) };
  return { ...metadata, schemaString: schemaText(fields), configuration };
}
