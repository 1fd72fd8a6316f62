import { nested } from "../../config/limits.ts";
import { illegalArgumentError, type PiezoError } from "../../errors/error.ts";
import { allowDocument } from "../../guard/sizes.ts";
import { excerpt } from "../malformed.ts";

export type JsonObject = Readonly<Record<string, unknown>>;

const PRIMITIVES = ["null", "boolean", "int", "long", "float", "double", "bytes", "string"] as const;

interface Annotated {
  /** The schema's JSON object, for `logicalType` and the like. */
  readonly properties: JsonObject;
}

interface Named extends Annotated {
  /** With its namespace, as the aliases are. */
  readonly name: string;
  readonly aliases: readonly string[];
}

export interface AvroField {
  readonly name: string;
  readonly aliases: readonly string[];
  readonly schema: AvroSchema;
  /** As JSON. A long that a double cannot hold is a bigint. */
  readonly default?: unknown;
}

export type RecordSchema = Named & { readonly kind: "record"; readonly fields: readonly AvroField[] };
export type EnumSchema = Named & { readonly kind: "enum"; readonly symbols: readonly string[] };
export type FixedSchema = Named & { readonly kind: "fixed"; readonly size: number };
export type NamedSchema = RecordSchema | EnumSchema | FixedSchema;
/** `items` are an array's elements or a map's values. */
export type ListSchema = Annotated & { readonly kind: "array" | "map"; readonly items: AvroSchema };
export type UnionSchema = Annotated & { readonly kind: "union"; readonly branches: readonly AvroSchema[] };

/** A record may contain itself. */
export type AvroSchema =
  (Annotated & { readonly kind: (typeof PRIMITIVES)[number] }) | NamedSchema | ListSchema | UnionSchema;

export const invalidSchema = (cause: string): PiezoError =>
  illegalArgumentError("PIEZO_INVALID_AVRO_SCHEMA", `The Avro schema is not valid. ${cause}`);

export const isNamed = (schema: AvroSchema): schema is NamedSchema => "name" in schema;

export const isValidName = (name: string): boolean => /^[\p{L}_][\p{L}\p{Nd}_]*$/u.test(name);

export const shortName = (schema: AvroSchema): string =>
  isNamed(schema) ? schema.name.slice(schema.name.lastIndexOf(".") + 1) : schema.kind;

export const branchesOf = (schema: AvroSchema): readonly AvroSchema[] =>
  schema.kind === "union" ? schema.branches : [schema];

export const presentBranches = (schema: AvroSchema): AvroSchema[] =>
  branchesOf(schema).filter(({ kind }) => kind !== "null");

export const isJsonObject = (json: unknown): json is JsonObject =>
  typeof json === "object" && json !== null && !Array.isArray(json);

/** For messages. */
export function describe(schema: AvroSchema): string {
  if (schema.kind === "union") return `[${schema.branches.map(describe).join(", ")}]`;
  const { logicalType } = schema.properties;
  const plain = isNamed(schema) ? `${schema.kind} ${schema.name}` : schema.kind;
  return typeof logicalType === "string" ? `${plain} (${logicalType})` : plain;
}

// An unclosed string or comment runs to the end, so that no text is scanned twice.
const STRING_OR_COMMENT = /"[^"\\]*(?:\\.[^"\\]*)*"?|\/\/.*|\/\*[\s\S]*?(?:\*\/|$)/g;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"?|-?\d[\d.eE+-]*/g;
const LONG_MARK = "\udfff";

/** Java's parser allows them, and others do not. */
export const withoutComments = (text: string): string =>
  text.replace(STRING_OR_COMMENT, (token) => (token[0] === '"' ? token : " "));

function parseJson(text: string): unknown {
  allowDocument(text);
  // JSON.parse would round a large long, so it crosses as a marked string.
  const marked = withoutComments(text).replace(STRING_OR_NUMBER, (token) =>
    /^-?\d{16,19}$/.test(token) ? `"${LONG_MARK}${token}"` : token,
  );
  try {
    return JSON.parse(marked, (_, value: unknown) =>
      typeof value === "string" && value[0] === LONG_MARK ? BigInt(value.slice(1)) : value,
    );
  } catch {
    throw invalidSchema(`It is not JSON: ${excerpt(text)}`);
  }
}

/** A file's own schema is taken with any names, as Java takes it. */
export const parseSchema = (text: string, checksNames = true): AvroSchema =>
  new SchemaParser(checksNames).parse(parseJson(text), "");

const shown = (json: unknown): string =>
  excerpt(
    JSON.stringify(json, (_, value: unknown) => (typeof value === "bigint" ? Number(value) : value)) ?? "nothing",
  );

function listIn(json: JsonObject, key: string): readonly unknown[] {
  if (Array.isArray(json[key])) return json[key];
  throw invalidSchema(`There is no list "${key}" in ${shown(json)}.`);
}

function textOf(json: unknown): string {
  if (typeof json === "string") return json;
  throw invalidSchema(`A name must be a string, not ${shown(json)}.`);
}

const aliasesIn = (json: JsonObject): string[] =>
  json.aliases === undefined ? [] : listIn(json, "aliases").map(textOf);

const qualified = (name: string, namespace: string): string =>
  name.includes(".") || namespace === "" ? name.replace(/^\./, "") : `${namespace}.${name}`;

const namespaceOf = (fullName: string): string => fullName.slice(0, Math.max(0, fullName.lastIndexOf(".")));

function requireDistinct(names: readonly string[], place: string): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) throw invalidSchema(`${name} is twice in ${place}.`);
    seen.add(name);
  }
}

class SchemaParser {
  private readonly defined = new Map<string, NamedSchema>();

  constructor(private readonly checksNames: boolean) {}

  parse(json: unknown, namespace: string): AvroSchema {
    return nested("maxTypeDepth", () => {
      if (typeof json === "string") return this.byName(json, {}, namespace);
      if (Array.isArray(json)) return this.union(json, namespace);
      if (isJsonObject(json) && typeof json.type === "string") return this.object(json.type, json, namespace);
      throw invalidSchema(`There is no type in ${shown(json)}.`);
    });
  }

  private byName(name: string, properties: JsonObject, namespace: string): AvroSchema {
    const kind = PRIMITIVES.find((primitive) => primitive === name);
    if (kind) return { kind, properties };
    const found = this.defined.get(qualified(name, namespace)) ?? this.defined.get(name);
    if (!found) throw invalidSchema(`The type ${excerpt(name)} is not defined.`);
    return found;
  }

  private union(json: readonly unknown[], namespace: string): UnionSchema {
    const branches = json.map((branch) => this.parse(branch, namespace));
    if (branches.some(({ kind }) => kind === "union")) throw invalidSchema("A union is directly inside another.");
    requireDistinct(
      branches.map((branch) => (isNamed(branch) ? branch.name : branch.kind)),
      "a union",
    );
    return { kind: "union", branches, properties: {} };
  }

  private object(type: string, json: JsonObject, namespace: string): AvroSchema {
    switch (type) {
      case "array":
      case "map":
        return {
          kind: type,
          items: this.parse(json[type === "map" ? "values" : "items"], namespace),
          properties: json,
        };
      case "enum": {
        const named = this.named(json, namespace);
        const symbols = listIn(json, "symbols").map((symbol) => this.checked(textOf(symbol)));
        requireDistinct(symbols, `the enum ${named.name}`);
        return this.define({ kind: type, ...named, symbols });
      }
      case "fixed": {
        const { size } = json;
        if (typeof size !== "number" || size < 0 || size !== (size | 0))
          throw invalidSchema(`There is no valid size in ${shown(json)}.`);
        return this.define({ kind: type, ...this.named(json, namespace), size });
      }
      case "record":
      case "error":
        return this.record(json, namespace);
      default:
        return this.byName(type, json, namespace);
    }
  }

  private record(json: JsonObject, namespace: string): RecordSchema {
    const fields: AvroField[] = [];
    const record = this.define({ kind: "record", ...this.named(json, namespace), fields });
    for (const field of listIn(json, "fields")) {
      if (!isJsonObject(field)) throw invalidSchema(`A field must be an object, not ${shown(field)}.`);
      fields.push({
        name: this.checked(textOf(field.name)),
        aliases: aliasesIn(field),
        schema: this.parse(field.type, namespaceOf(record.name)),
        default: field.default,
      });
    }
    requireDistinct(
      fields.map(({ name }) => name),
      `the record ${record.name}`,
    );
    return record;
  }

  private named(json: JsonObject, enclosing: string): Named {
    const name = qualified(textOf(json.name), typeof json.namespace === "string" ? json.namespace : enclosing);
    for (const part of name.split(".")) this.checked(part);
    return { name, aliases: aliasesIn(json).map((alias) => qualified(alias, namespaceOf(name))), properties: json };
  }

  private define<Schema extends NamedSchema>(schema: Schema): Schema {
    if (this.defined.has(schema.name)) throw invalidSchema(`The type ${schema.name} is defined twice.`);
    this.defined.set(schema.name, schema);
    return schema;
  }

  private checked(name: string): string {
    if (!this.checksNames || isValidName(name)) return name;
    throw invalidSchema(`The name "${excerpt(name)}" must be of letters, digits and _, and not start with a digit.`);
  }
}
