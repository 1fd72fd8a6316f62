import {
  CATALOG_NAME,
  databaseOf,
  isTemporary,
  ownName,
  type RelationEntry,
  type TableEntry,
  type ViewEntry,
} from "../../catalog/entries.ts";
import type { Options } from "../../plan/unresolved.ts";
import { joinPath, qualifiedPath } from "../../storage/paths.ts";
import { parsePartitionFolder } from "../../tables/files/partition-names.ts";
import { quoteIdentifier } from "../../types/names.ts";
import { redacted, sortedPairs } from "./listing.ts";

// The labelled facts that DESCRIBE EXTENDED and SHOW TABLE EXTENDED print, with Spark's labels and in its order.

export type Detail = readonly [label: string, value: string];
type Optional = readonly [label: string, value: string | undefined];

const present = (details: readonly Optional[]): Detail[] =>
  details.filter((detail): detail is Detail => detail[1] !== undefined);
const nameList = (names: readonly string[]): string => `[${names.map(quoteIdentifier).join(", ")}]`;
export const pairList = (pairs: Options, separator = ", "): string | undefined =>
  pairs.size
    ? `[${sortedPairs(pairs)
        .map((pair) => redacted(pair).join("="))
        .join(separator)}]`
    : undefined;

/** As Java prints a date: `Sun Dec 20 15:06:32 UTC 2026`. */
function times(created: number): Detail[] {
  const [weekday, day, month, year, time] = new Date(created).toUTCString().split(/,? /);
  return [
    ["Created Time", `${weekday} ${month} ${day} ${time} UTC ${year}`],
    ["Last Access", "UNKNOWN"],
  ];
}

const buckets = ({ bucketing }: TableEntry): Optional[] =>
  bucketing
    ? [
        ["Num Buckets", String(bucketing.count)],
        ["Bucket Columns", nameList(bucketing.columns)],
        ["Sort Columns", nameList(bucketing.sortColumns)],
      ]
    : [];

const storage = (location: string, options: Options): Optional[] => [
  ["Location", qualifiedPath(location)],
  ["Storage Properties", pairList(options)],
];

export const relationType = (entry: RelationEntry): string =>
  entry.kind !== "table" ? "VIEW" : entry.external ? "EXTERNAL" : "MANAGED";

const viewDetails = (view: ViewEntry): Optional[] => [
  ["View Text", view.text],
  ["View Original Text", isTemporary(view) ? undefined : view.text],
  ["View Schema Mode", view.schemaMode],
  ["View Catalog and Namespace", `${CATALOG_NAME}.${view.database}`],
  ["View Query Output Columns", nameList(view.queryNames)],
];

function tableDetails({ statistics, location, options, partitionBy }: TableEntry): Optional[] {
  const rowCount = statistics?.rows === undefined ? "" : `, ${statistics.rows} rows`;
  return [
    ["Statistics", statistics && `${statistics.bytes} bytes${rowCount}`],
    ...storage(location, options),
    ["Partition Provider", partitionBy.length > 0 ? "Catalog" : undefined],
  ];
}

export function relationDetails(entry: RelationEntry): Detail[] {
  return present([
    ["Catalog", isTemporary(entry) ? undefined : CATALOG_NAME],
    ["Database", databaseOf(entry) || undefined],
    ["Table", ownName(entry)],
    ...times(entry.created),
    ["Created By", "Piezo"],
    ["Type", relationType(entry)],
    ...(entry.kind === "table" ? [["Provider", entry.format] as const, ...buckets(entry)] : []),
    ["Comment", entry.comment],
    ["Collation", entry.kind === "table" ? entry.collation : entry.settings.defaultCollation],
    ...(entry.kind === "view" ? viewDetails(entry) : []),
    ["Table Properties", pairList(entry.properties)],
    ...(entry.kind === "table" ? tableDetails(entry) : []),
  ]);
}

export function partitionDetails(table: TableEntry, path: string): Detail[] {
  const values = path
    .split("/")
    .map(parsePartitionFolder)
    .map((folder) => `${folder?.column}=${folder?.value}`);
  return present([
    ["Partition Values", `[${values.join(", ")}]`],
    ...storage(
      table.elsewhere?.find(({ partition }) => partition === path)?.location ?? joinPath(table.location, path),
      table.options,
    ),
    ...times(table.created),
  ]);
}

export const storageDetails = (table: TableEntry): Detail[] =>
  present([...buckets(table), ...storage(table.location, table.options)]);
