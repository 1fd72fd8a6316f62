import { basename } from "node:path";
import type { Settings } from "../../config/settings.ts";
import { illegalArgumentError, isUserError, runtimeError } from "../../errors/error.ts";
import { nameKey, positionOfName } from "../../formats/column-names.ts";
import type { DataFile } from "../../plan/file-source.ts";
import { isWithin, parentOf } from "../../storage/paths.ts";
import { caster } from "../../types/cast/caster.ts";
import { widerType } from "../../types/coercion.ts";
import {
  DATE,
  type DataType,
  DOUBLE,
  decimalType,
  type Field,
  field,
  INT,
  LONG,
  STRING,
  VOID,
} from "../../types/data-type.ts";
import { digitCount, MAX_PRECISION, parseDecimal } from "../../types/decimal.ts";
import { parseJavaDouble } from "../../types/float.ts";
import { fitsInteger } from "../../types/integers.ts";
import { quotedType, quoteIdentifier } from "../../types/names.ts";
import { parseDate, parseTimestampNtz } from "../../types/time/parse.ts";
import type { Value } from "../../types/value.ts";
import type { Listing } from "./listing.ts";
import { type PartitionName, parsePartitionFolder } from "./partition-names.ts";

export interface PartitionedFiles {
  readonly fields: readonly Field[];
  readonly files: readonly DataFile[];
}

interface PartitionFolder {
  /** Where the partitioned table starts. */
  readonly base: string;
  readonly names: readonly PartitionName[];
}

/** Finds the columns that `column=value` folders stand for. A column of `declared` keeps its declared type. */
export function discoverPartitions(
  listing: Listing,
  basePath: string | undefined,
  declared: readonly Field[],
  settings: Settings,
): PartitionedFiles {
  if (basePath !== undefined) checkBasePath(basePath, listing.roots);
  const bases = basePath === undefined ? listing.roots : new Set([basePath]);
  // A folder of files that is no partition counts as the start of a table of its own.
  const starts = new Set<string>();
  const folders = new Map<string, PartitionFolder>();
  for (const folder of new Set(listing.files.map(({ path }) => parentOf(path)))) {
    const partition = partitionOf(folder, bases);
    starts.add(partition.base);
    if (partition.names.length) folders.set(folder, partition);
  }
  const partitions = [...folders.values()];
  if (partitions.length === 0) {
    const files = listing.files.filter(({ path }) => listing.roots.has(parentOf(path)));
    return { fields: [], files: files.map((file) => ({ ...file, partitionValues: [] })) };
  }
  checkSameShape(partitions, starts, settings);
  const fields = partitions[0].names.map(({ column }, i) => {
    const known = declared[positionOfName(declared, column, settings)];
    if (known) return { ...known, nullable: true };
    return field(
      column,
      partitions.map(({ names }) => typeOfText(names[i].value, settings)).reduce(widerPartitionType),
    );
  });
  return withValues(listing, folders, fields, settings);
}

/** The files of a table whose partition columns are known. Files that lie elsewhere in its folder are not its own. */
export function tablePartitions(listing: Listing, fields: readonly Field[], settings: Settings): PartitionedFiles {
  const folders = new Map<string, PartitionFolder>();
  for (const folder of new Set(listing.files.map(({ path }) => parentOf(path)))) {
    const { base, names } = partitionOf(folder, listing.roots);
    const fits =
      names.length === fields.length && names.every(({ column }, i) => positionOfName(fields, column, settings) === i);
    if (fits && listing.roots.has(base)) folders.set(folder, { base, names });
  }
  return withValues(listing, folders, fields, settings);
}

function withValues(
  listing: Listing,
  folders: ReadonlyMap<string, PartitionFolder>,
  fields: readonly Field[],
  settings: Settings,
): PartitionedFiles {
  const parsers = fields.map((column) => valueParser(column, settings));
  const files = listing.files.flatMap((file) => {
    const names = folders.get(parentOf(file.path))?.names;
    return names ? [{ ...file, partitionValues: names.map(({ value }, i) => parsers[i](value)) }] : [];
  });
  return { fields, files };
}

function checkBasePath(basePath: string, roots: ReadonlySet<string>): void {
  const outside = [...roots].find((root) => !isWithin(root, basePath));
  if (outside === undefined) return;
  throw illegalArgumentError(
    "INVALID_OPTION_VALUE",
    `The option basePath, ${basePath}, must be a folder above ${outside}.`,
  );
}

function partitionOf(folder: string, bases: ReadonlySet<string>): PartitionFolder {
  const names: PartitionName[] = [];
  let base = folder;
  for (; !bases.has(base) && parentOf(base) !== base; base = parentOf(base)) {
    const name = parsePartitionFolder(basename(base));
    if (name) names.unshift(name);
    else if (names.length) break;
  }
  return { base: names.length ? base : folder, names };
}

function checkSameShape(partitions: readonly PartitionFolder[], bases: ReadonlySet<string>, settings: Settings): void {
  if (bases.size > 1) {
    throw runtimeError(
      "CONFLICTING_DIRECTORY_STRUCTURES",
      `The partitions belong to different tables: ${[...bases].join(", ")}. Set the option basePath, or read each and union them.`,
    );
  }
  const shapes = new Set(partitions.map(({ names }) => names.map(({ column }) => nameKey(column, settings)).join("/")));
  if (shapes.size > 1) {
    throw runtimeError(
      "CONFLICTING_PARTITION_COLUMN_NAMES",
      `The folders under ${partitions[0].base} are partitioned in different ways: ${[...shapes].join(" and ")}.`,
    );
  }
}

function typeOfText(text: string | null, settings: Settings): DataType {
  if (text === null) return VOID;
  if (!settings.partitionTypeInference) return STRING;
  if (/^[+-]?\d+$/.test(text)) {
    const value = BigInt(text);
    const type = [INT, LONG].find((candidate) => fitsInteger(value, candidate));
    if (type) return type;
  }
  const decimal = parseDecimal(text);
  const digits =
    decimal && decimal.scale <= 0 ? digitCount(decimal.unscaled) - decimal.scale : Number.POSITIVE_INFINITY;
  if (digits <= MAX_PRECISION) return decimalType(digits, 0);
  if (parseJavaDouble(text) !== undefined) return DOUBLE;
  if (/^\d{4}-\d\d-\d\d$/.test(text) && parseDate(text) !== undefined) return DATE;
  const isTimestamp = /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d)?$/.test(text) && parseTimestampNtz(text) !== undefined;
  return isTimestamp ? { kind: settings.timestampType } : STRING;
}

function widerPartitionType(a: DataType, b: DataType): DataType {
  const kinds = [a.kind, b.kind];
  // A double would lose digits of these.
  if (kinds.includes("double") && (kinds.includes("long") || kinds.includes("decimal"))) return STRING;
  return widerType([a, b], { ansi: false, caseSensitive: true, timestampType: "timestamp" }) ?? STRING;
}

function valueParser({ name, type }: Field, settings: Settings): (text: string | null) => Value {
  if (type.kind === "void") return () => null;
  const cast = caster(STRING, type, "ansi", settings.timeZone);
  return (text) => {
    try {
      return text === null ? null : cast(text);
    } catch (error) {
      if (!isUserError(error)) throw error;
      if (!settings.checksPartitionValues) return null;
      // Spark checks only that a decimal is a number.
      if (type.kind === "decimal" && parseDecimal(text ?? "")) return null;
      const message = `The folder for ${quoteIdentifier(name)} has the value "${text}", which is not a ${quotedType(type)}.`;
      throw runtimeError("INVALID_PARTITION_VALUE", message);
    }
  };
}
