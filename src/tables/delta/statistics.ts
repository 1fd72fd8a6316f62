import type { ColumnRange } from "../../formats/pruning.ts";
import { type DataType, type Field, isIntegral, TIMESTAMP_NTZ } from "../../types/data-type.ts";
import { textOf } from "../../types/text.ts";
import type { Value } from "../../types/value.ts";
import type { Metadata } from "./actions.ts";
import { integerProperty, textProperty } from "./properties.ts";
import { schemaOf } from "./schema.ts";

// The statistics that a commit gives for each file that it adds.

type Ranges = readonly (ColumnRange | undefined)[];

/** The physical paths of the columns and struct fields that get statistics, each as JSON. */
export function indexedColumns(metadata: Metadata): string[] {
  const { fields, physicalFields, partitions } = schemaOf(metadata);
  const leaves: { readonly logical: string; readonly physical: string }[] = [];
  const visit = (field: Field, stored: Field, logical: string, physical: readonly string[]): void => {
    const name = `${logical}${field.name.toLowerCase()}.`;
    const path = [...physical, stored.name];
    if (field.type.kind !== "struct" || stored.type.kind !== "struct")
      leaves.push({ logical: name, physical: JSON.stringify(path) });
    else for (const [i, member] of field.type.fields.entries()) visit(member, stored.type.fields[i], name, path);
  };
  for (const [i, field] of fields.entries()) if (!partitions.includes(i)) visit(field, physicalFields[i], "", []);
  const named = textProperty(metadata, "delta.dataSkippingStatsColumns")
    .split(",")
    .map((name) => name.trim().replaceAll("`", "").toLowerCase())
    .filter(Boolean);
  const count = integerProperty(metadata, "delta.dataSkippingNumIndexedCols");
  const isIndexed = (logical: string, i: number): boolean =>
    named.length > 0 ? named.some((name) => logical.startsWith(`${name}.`)) : count < 0 || i < count;
  return leaves.filter(({ logical }, i) => isIndexed(logical, i)).map(({ physical }) => physical);
}

const PREFIX_CHARACTERS = 32;
const LAST_CHARACTER = "\u{10ffff}";

function stringBound(text: string, isGreatest: boolean): string | undefined {
  if (!text.isWellFormed()) return undefined;
  const characters = [...text];
  if (characters.length <= PREFIX_CHARACTERS) return text;
  const prefix = characters.slice(0, PREFIX_CHARACTERS).join("");
  if (!isGreatest) return prefix;
  return characters[PREFIX_CHARACTERS] === LAST_CHARACTER ? undefined : prefix + LAST_CHARACTER;
}

/** As JSON, or nothing for a value that the log cannot bound. */
function boundText(value: Value, type: DataType, isGreatest: boolean): string | undefined {
  if (isIntegral(type) || type.kind === "decimal") return textOf(type, "UTC", "cast")(value);
  if (type.kind === "string") return JSON.stringify(stringBound(value as string, isGreatest));
  if (type.kind !== "date" && type.kind !== "timestamp" && type.kind !== "timestampNtz") return undefined;
  const text = textOf(type.kind === "date" ? type : TIMESTAMP_NTZ, "UTC", "cast")(value);
  if (!/^\d{4}-/.test(text)) return undefined;
  if (type.kind === "date") return `"${text}"`;
  const [seconds, fraction = ""] = text.split(".");
  return `"${seconds.replace(" ", "T")}.${fraction.padEnd(3, "0").slice(0, 3)}${type.kind === "timestamp" ? "Z" : ""}"`;
}

/** `fields` are those of the file, and `indexed` is what `indexedColumns` gives. */
export function statisticsText(
  rows: number,
  fields: readonly Field[],
  ranges: Ranges,
  indexed: ReadonlySet<string>,
): string {
  type Fact = (range: ColumnRange, type: DataType) => string | undefined;
  const objectOf = (
    members: readonly Field[],
    known: Ranges,
    parent: readonly string[],
    fact: Fact,
  ): string | undefined => {
    const entries = members.flatMap(({ name, type }, i) => {
      const range = known[i];
      const path = [...parent, name];
      if (!range) return [];
      const text =
        type.kind === "struct"
          ? objectOf(type.fields, range.members ?? [], path, fact)
          : indexed.has(JSON.stringify(path)) && fact(range, type);
      return text ? [`${JSON.stringify(name)}:${text}`] : [];
    });
    return entries.length > 0 ? `{${entries.join(",")}}` : undefined;
  };
  const facts: Readonly<Record<string, Fact>> = {
    minValues: ({ bounds }, type) => bounds && boundText(bounds[0], type, false),
    maxValues: ({ bounds }, type) => bounds && boundText(bounds[1], type, true),
    nullCount: ({ nulls }) => nulls?.toString(),
  };
  const parts = Object.entries(facts).map(([name, fact]) => `,"${name}":${objectOf(fields, ranges, [], fact) ?? "{}"}`);
  return `{"numRecords":${rows}${parts.join("")}}`;
}
