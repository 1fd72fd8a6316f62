import { nested } from "../../config/limits.ts";
import { spend } from "../../guard/guard.ts";
import {
  type AvroField,
  type AvroSchema,
  branchesOf,
  isNamed,
  type NamedSchema,
  type RecordSchema,
  shortName,
} from "./schema.ts";

// Which part of a reader's schema takes which part of the writer's, by the rules of Avro's Java library.

const PROMOTIONS: Readonly<Partial<Record<AvroSchema["kind"], readonly string[]>>> = {
  int: ["long", "float", "double"],
  long: ["float", "double"],
  float: ["double"],
  string: ["bytes"],
  bytes: ["string"],
};

const hasName = (reader: NamedSchema, name: string): boolean => reader.name === name || reader.aliases.includes(name);

const isPromoted = (writer: AvroSchema, reader: AvroSchema): boolean =>
  PROMOTIONS[writer.kind]?.includes(reader.kind) ?? false;

/** For each of the reader's fields, the writer's. Aliases count only where the records have one name. */
export function sourceFields(writer: RecordSchema, reader: RecordSchema): (AvroField | undefined)[] {
  const written = new Map(writer.fields.map((field) => [field.name, field]));
  const hasAliases = writer !== reader && hasName(reader, writer.name);
  const aliased = new Set(hasAliases ? reader.fields.flatMap(({ aliases }) => aliases) : []);
  return reader.fields.map(({ name, aliases }) => {
    const byAlias = hasAliases ? aliases.find((alias) => written.has(alias)) : undefined;
    if (byAlias !== undefined) return written.get(byAlias);
    return aliased.has(name) ? undefined : written.get(name);
  });
}

/** Looks no deeper than the two schemas themselves, neither of which is a union. */
function fits(writer: AvroSchema, reader: AvroSchema): boolean {
  if (writer.kind !== reader.kind) return isPromoted(writer, reader);
  if (writer.kind === "record" || !isNamed(writer) || !isNamed(reader)) return true;
  if (writer.kind === "fixed" && reader.kind === "fixed" && writer.size !== reader.size) return false;
  return hasName(reader, writer.name) || shortName(writer) === shortName(reader);
}

/** Whether each field can be filled, as far as can be told before the data picks its branches. */
function hasShape(writer: RecordSchema, reader: RecordSchema): boolean {
  spend(writer.fields.length + reader.fields.length);
  return sourceFields(writer, reader).every((source, i) => {
    const field = reader.fields[i];
    if (!source) return field.default !== undefined;
    return source.schema.kind === "union" || nested("maxTypeDepth", () => targetOf(source.schema, field.schema));
  });
}

/** The reader's schema, or its branch, that takes a value of the writer's, which is no union. */
export function targetOf(writer: AvroSchema, reader: AvroSchema): AvroSchema | undefined {
  const branches = branchesOf(reader);
  if (branches.includes(writer)) return writer;
  if (reader.kind !== "union") return fits(writer, reader) ? reader : undefined;
  const alike = branches.filter((branch) => branch.kind === writer.kind);
  if (!isNamed(writer)) return alike[0] ?? branches.find((branch) => isPromoted(writer, branch));
  const named = alike.find((branch) => hasName(branch as NamedSchema, writer.name));
  if (writer.kind !== "record") return named && fits(writer, named) ? named : undefined;
  if (named) return named;
  const shaped = alike.filter((branch) => hasShape(writer, branch as RecordSchema));
  return shaped.findLast((branch) => shortName(branch) === shortName(writer)) ?? shaped[0];
}
