import { memberTypes } from "../../columns/values.ts";
import { nested } from "../../config/limits.ts";
import { SQL_TYPE_KEY } from "../../documents/avro/logical-types.ts";
import { analysisError, notSupported } from "../../errors/error.ts";
import {
  arrayType,
  type DataType,
  decimalType,
  field,
  INT,
  LONG,
  mapType,
  STRING,
  structType,
  TIMESTAMP,
} from "../../types/data-type.ts";
import { MAX_PRECISION } from "../../types/decimal.ts";
import { withoutBoundedStrings } from "../../types/equality.ts";
import { typeFromJson, typeName } from "../../types/json-schema.ts";
import { damagedFile } from "../read-errors.ts";
import { KINDS, type TypeEntry } from "./metadata.ts";

/** Hive 0.11 gave decimals no digits. */
const OLD_DECIMAL = decimalType(38, 10);

/** Each value is padded to this length. Hive allows 255. */
const LONGEST_CHAR = 4096;

export interface OrcColumn {
  /** Its place in a walk of the tree, by which streams and statistics name it. */
  readonly id: number;
  readonly kind: (typeof KINDS)[number];
  readonly children: readonly OrcColumn[];
  readonly entry: TypeEntry;
}

const badSchema = (): Error => damagedFile("Its ORC schema is damaged.");

export function columnTree(entries: readonly TypeEntry[]): OrcColumn {
  let next = 0;
  const column = (id: number): OrcColumn => {
    const entry = entries[id];
    if (!entry || id !== next++) throw badSchema();
    const kind = KINDS[entry.kind ?? 0];
    if (!kind) throw notSupported(`the ORC type with the number ${entry.kind}`);
    const children = (entry.children ?? []).map((child) => nested("maxTypeDepth", () => column(child)));
    const counts: Record<string, number> = {
      array: 1,
      map: 2,
      struct: entry.names?.length ?? 0,
      union: children.length,
    };
    if (children.length !== (counts[kind] ?? 0)) throw badSchema();
    return { id, kind, children, entry };
  };
  return column(0);
}

export const namesIn = ({ entry }: OrcColumn): readonly string[] => entry.names ?? [];

/** The type of the values in the file, for a column that has no children. */
export function storedType({ kind, entry }: OrcColumn): DataType {
  switch (kind) {
    case "array":
    case "map":
    case "struct":
    case "union":
      throw analysisError(
        "PARSE_SYNTAX_ERROR",
        "An ORC file has a column of the type uniontype, which Spark cannot read.",
      );
    case "char":
    case "varchar":
      return STRING;
    case "instant":
      return TIMESTAMP;
    case "decimal": {
      const { precision, scale = 0 } = entry;
      if (!precision) return OLD_DECIMAL;
      if (precision > MAX_PRECISION || scale > precision) throw badSchema();
      return decimalType(precision, scale);
    }
    default:
      return { kind };
  }
}

/** The type that Spark infers. */
export function naturalType(column: OrcColumn): DataType {
  const types = column.children.map(naturalType);
  if (column.kind === "struct") return structType(namesIn(column).map((name, i) => field(name, types[i])));
  if (column.kind === "array") return arrayType(types[0]);
  if (column.kind === "map") return mapType(types[0], types[1]);
  const noted = column.entry.attributes?.find(({ key }) => key === SQL_TYPE_KEY)?.value;
  if (noted !== undefined) return withoutBoundedStrings(typeFromJson(JSON.stringify(noted)));
  if (column.kind !== "char" && column.kind !== "varchar") return storedType(column);
  const { length = 0 } = column.entry;
  if (column.kind === "char" && length > LONGEST_CHAR) throw badSchema();
  return { kind: column.kind, length };
}

/** Spark keeps the types that ORC lacks as integers. */
export function carrierOf(type: DataType): DataType {
  if (type.kind === "yearMonth") return INT;
  if (type.kind === "char" || type.kind === "varchar") return STRING;
  return type.kind === "timestampNtz" || type.kind === "time" || type.kind === "dayTime" ? LONG : type;
}

/** What a footer says of a type and of those inside it. */
export function typeEntries(type: DataType, entries: TypeEntry[] = []): TypeEntry[] {
  const carrier = carrierOf(type);
  const isNoted = carrier !== type && carrier !== STRING;
  const children: number[] = [];
  const members = memberTypes(type);
  entries.push({
    kind: (KINDS as readonly string[]).indexOf(carrier.kind),
    children: members.length > 0 ? children : undefined,
    names: type.kind === "struct" ? type.fields.map(({ name }) => name) : undefined,
    ...(type.kind === "decimal" && { precision: type.precision, scale: type.scale }),
    attributes: isNoted ? [{ key: SQL_TYPE_KEY, value: typeName(type) }] : undefined,
  });
  for (const member of members) {
    children.push(entries.length);
    typeEntries(member, entries);
  }
  return entries;
}
