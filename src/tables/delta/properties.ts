import { analysisError, illegalArgumentError, unsupportedOperationError } from "../../errors/error.ts";
import type { Metadata } from "./actions.ts";

// The table properties that Delta gives a meaning.

type Kind = "flag" | "integer" | "count" | "duration" | "text" | readonly string[];

/** Each with what it takes, and its default. */
const PROPERTIES = {
  "delta.appendOnly": ["flag", "false"],
  "delta.autoOptimize": ["flag", "false"],
  "delta.autoOptimize.autoCompact": ["text", "false"],
  "delta.autoOptimize.optimizeWrite": ["flag", "false"],
  "delta.checkpoint.writeStatsAsJson": ["flag", "true"],
  "delta.checkpoint.writeStatsAsStruct": ["flag", "true"],
  "delta.checkpointInterval": ["count", "10"],
  "delta.checkpointPolicy": [["classic", "v2"], "classic"],
  "delta.checkpointRetentionDuration": ["duration", "interval 2 days"],
  "delta.columnMapping.maxColumnId": ["integer", "0"],
  "delta.columnMapping.mode": ["text", "none"],
  "delta.compatibility.symlinkFormatManifest.enabled": ["flag", "false"],
  "delta.dataSkippingNumIndexedCols": ["integer", "32"],
  "delta.dataSkippingStatsColumns": ["text", ""],
  "delta.dataSkippingStringPrefixLength": ["integer", "32"],
  "delta.deletedFileRetentionDuration": ["duration", "interval 1 week"],
  "delta.dropFeatureTruncateHistory.retentionDuration": ["duration", "interval 24 hours"],
  "delta.enableChangeDataCapture": ["flag", "false"],
  "delta.enableChangeDataFeed": ["flag", "false"],
  "delta.enableDeletionVectors": ["flag", "false"],
  "delta.enableExpiredLogCleanup": ["flag", "true"],
  "delta.enableFullRetentionRollback": ["flag", "true"],
  "delta.enableIcebergCompatV1": ["flag", "false"],
  "delta.enableIcebergCompatV2": ["flag", "false"],
  "delta.enableIcebergCompatV3": ["flag", "false"],
  "delta.enableInCommitTimestamps": ["flag", "false"],
  "delta.enableRowTracking": ["flag", "false"],
  "delta.enableTypeWidening": ["flag", "false"],
  "delta.enableVariantShredding": ["flag", "false"],
  "delta.ignoreProtocolDefaults": ["flag", "false"],
  "delta.inCommitTimestampEnablementTimestamp": ["integer", "0"],
  "delta.inCommitTimestampEnablementVersion": ["integer", "0"],
  "delta.isolationLevel": [["serializable"], "Serializable"],
  "delta.logRetentionDuration": ["duration", "interval 30 days"],
  "delta.minReaderVersion": ["count", "1"],
  "delta.minWriterVersion": ["count", "2"],
  "delta.randomizeFilePrefixes": ["flag", "false"],
  "delta.randomPrefixLength": ["count", "2"],
  "delta.sampleRetentionDuration": ["duration", "interval 7 days"],
  "delta.setTransactionRetentionDuration": ["duration", ""],
  "delta.universalFormat.enabledFormats": ["text", ""],
} as const satisfies Record<string, readonly [Kind, string]>;

export type Property = keyof typeof PROPERTIES;

type Configured = Pick<Metadata, "configuration">;

export const textProperty = ({ configuration }: Configured, key: Property): string =>
  String(configuration[key] ?? PROPERTIES[key][1]);

export const flagProperty = (metadata: Configured, key: Property): boolean =>
  textProperty(metadata, key).toLowerCase() === "true";

export const integerProperty = (metadata: Configured, key: Property): number => Number(textProperty(metadata, key));

/** In milliseconds. */
export function durationProperty(metadata: Configured, key: Property): number {
  const text = textProperty(metadata, key);
  const duration = parseDuration(text);
  if (duration === undefined) throw badValue(key, text, "duration");
  return duration;
}

export const hasChangeFeed = (metadata: Configured): boolean =>
  flagProperty(metadata, "delta.enableChangeDataFeed") || flagProperty(metadata, "delta.enableChangeDataCapture");

const UNIT_MILLISECONDS = new Map([
  ["microsecond", 0.001],
  ["millisecond", 1],
  ["second", 1000],
  ["minute", 60_000],
  ["hour", 3_600_000],
  ["day", 86_400_000],
  ["week", 604_800_000],
]);

function parseDuration(text: string): number | undefined {
  const words = text
    .trim()
    .toLowerCase()
    .replace(/^interval\s+/, "")
    .split(/\s+/);
  let total = 0;
  for (let i = 0; i < words.length; i += 2) {
    const unit = UNIT_MILLISECONDS.get(words[i + 1]?.replace(/s$/, ""));
    if (unit === undefined || !/^\+?\d+(\.\d+)?$/.test(words[i])) return undefined;
    total += Number(words[i]) * unit;
  }
  return total;
}

const EXPECTED = {
  flag: "true or false",
  integer: "a whole number",
  count: "a whole number above 0",
  duration: "a span such as 'interval 7 days', without months or years",
  text: "text",
};

function badValue(key: string, value: string, kind: Kind): Error {
  const expected = typeof kind === "string" ? EXPECTED[kind] : `one of ${kind.join(", ")}`;
  return illegalArgumentError("", `The table property ${key} must be ${expected}, not "${value}".`);
}

function fits(value: string, kind: Kind): boolean {
  if (typeof kind !== "string") return kind.includes(value.toLowerCase());
  if (kind === "flag") return /^(true|false)$/i.test(value);
  if (kind === "duration") return parseDuration(value) !== undefined;
  return kind === "text" || (/^[+-]?\d+$/.test(value) && Number(value) >= (kind === "count" ? 1 : -1));
}

const BY_LOWER_CASE = new Map(Object.keys(PROPERTIES).map((key) => [key.toLowerCase(), key as Property]));

/** A property's name as the log spells it. */
export const propertyName = (key: string): string => BY_LOWER_CASE.get(key.toLowerCase()) ?? key;

export const isConstraintProperty = (key: string): boolean => /^delta\.constraints\./i.test(key);

/** Checks the properties that a user sets, and spells their names as the log does. */
export function checkedProperties(
  given: Iterable<readonly [string, string]>,
  allowsUnknown = false,
): Record<string, string> {
  return Object.fromEntries(
    Array.from(given, ([key, value]) => {
      const lower = key.toLowerCase();
      const known = BY_LOWER_CASE.get(lower);
      if (isConstraintProperty(key)) {
        throw analysisError("DELTA_ADD_CONSTRAINTS", "Add a CHECK constraint with ALTER TABLE ... ADD CONSTRAINT.");
      }
      if (known === "delta.columnMapping.maxColumnId")
        throw unsupportedOperationError("DELTA_CANNOT_MODIFY_TABLE_PROPERTY", `Only Delta itself sets ${known}.`);
      if (known && !fits(value, PROPERTIES[known][0])) throw badValue(known, value, PROPERTIES[known][0]);
      if (!known && lower.startsWith("delta.") && !lower.startsWith("delta.feature.") && !allowsUnknown)
        throw analysisError("DELTA_UNKNOWN_CONFIGURATION", `Delta has no table property ${key}.`, { config: key });
      return [known ?? key, value];
    }),
  );
}

const DEFAULTS_PREFIX = "properties.defaults.";

/** What a session's settings give each new table. */
export function defaultProperties(settings: ReadonlyMap<string, string> = new Map()): Record<string, string> {
  const given = [...settings]
    .filter(([key]) => key.startsWith(DEFAULTS_PREFIX))
    .map(([key, value]) => [`delta.${key.slice(DEFAULTS_PREFIX.length)}`, value] as const);
  return checkedProperties(
    given.filter(([key]) => BY_LOWER_CASE.has(key.toLowerCase()) || /^delta\.feature\./.test(key)),
  );
}
