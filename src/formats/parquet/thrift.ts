import { type ByteReader, pushVarint, truncated } from "./bytes.ts";

// Thrift's compact protocol, in which Parquet stores its footer and page headers. A struct is described once, by
// `Fields`, and both directions follow that description.

type Scalar = "bool" | "byte" | "i32" | "i64" | "binary" | "string";
type Kind = Scalar | { readonly list: Kind } | { readonly struct: Fields };

/** In the order of their ids. A field is optional unless it says otherwise. */
export type Fields = Readonly<Record<string, readonly [id: number, kind: Kind, required?: "required"]>>;

type ValueOf<K> = K extends { list: infer Element }
  ? readonly ValueOf<Element>[]
  : K extends { struct: infer Inner extends Fields }
    ? Struct<Inner>
    : K extends "bool"
      ? boolean
      : K extends "binary"
        ? Uint8Array
        : K extends "string"
          ? string
          : number;

export type Struct<F extends Fields> = {
  readonly [Name in keyof F as F[Name][2] extends "required" ? Name : never]: ValueOf<F[Name][1]>;
} & {
  readonly [Name in keyof F as F[Name][2] extends "required" ? never : Name]?: ValueOf<F[Name][1]>;
};

const WIRE = {
  true: 1,
  false: 2,
  byte: 3,
  i16: 4,
  i32: 5,
  i64: 6,
  double: 7,
  binary: 8,
  list: 9,
  set: 10,
  map: 11,
  struct: 12,
};
const DEEPEST = 64;

function wireOf(kind: Kind): number {
  if (typeof kind !== "string") return "list" in kind ? WIRE.list : WIRE.struct;
  return kind === "bool" ? WIRE.true : kind === "string" ? WIRE.binary : WIRE[kind];
}

const UNKNOWN: Fields = {};
const namesById = new WeakMap<Fields, readonly string[]>();

function namesOf(fields: Fields): readonly string[] {
  const known = namesById.get(fields);
  if (known) return known;
  const names: string[] = [];
  for (const [name, [id]] of Object.entries(fields)) names[id] = name;
  namesById.set(fields, names);
  return names;
}

export function readStruct<F extends Fields>(reader: ByteReader, fields: F, depth = 0): Struct<F> {
  const names = namesOf(fields);
  const struct: Record<string, unknown> = {};
  for (let id = 0, header = reader.byte(); header !== 0; header = reader.byte()) {
    id = header >> 4 ? id + (header >> 4) : reader.zigzag();
    const wire = header & 15;
    const kind = names[id] === undefined ? undefined : fields[names[id]][1];
    const isKnown = kind !== undefined && wireOf(kind) === (wire === WIRE.false ? WIRE.true : wire);
    const value =
      wire <= WIRE.false ? wire === WIRE.true : readValue(reader, wire, isKnown ? kind : undefined, depth + 1);
    if (isKnown) struct[names[id]] = value;
  }
  for (const name in fields) if (fields[name][2] && struct[name] === undefined) throw truncated();
  return struct as Struct<F>;
}

/** With no `kind`, the value is only stepped over. */
function readValue(reader: ByteReader, wire: number, kind: Kind | undefined, depth: number): unknown {
  if (depth > DEEPEST) throw truncated();
  switch (wire) {
    case WIRE.true:
    case WIRE.false:
    case WIRE.byte:
      return reader.byte();
    case WIRE.i16:
    case WIRE.i32:
    case WIRE.i64:
      return reader.zigzag();
    case WIRE.double:
      return reader.take(8);
    case WIRE.binary: {
      const bytes = reader.take(reader.varint());
      return kind === "string" ? Buffer.from(bytes).toString() : bytes;
    }
    case WIRE.list:
    case WIRE.set: {
      const header = reader.byte();
      const element = typeof kind === "object" && "list" in kind ? kind.list : undefined;
      if (element && wireOf(element) !== (header & 15) && header >> 4) throw truncated();
      const items: unknown[] = [];
      for (let left = header >> 4 === 15 ? reader.varint() : header >> 4; left > 0; left--) {
        items.push(readValue(reader, header & 15, element, depth + 1));
      }
      return items;
    }
    case WIRE.struct:
      return readStruct(reader, typeof kind === "object" && "struct" in kind ? kind.struct : UNKNOWN, depth);
    default:
      throw truncated();
  }
}

export function writeStruct<F extends Fields>(fields: F, struct: Struct<F>): Uint8Array {
  const bytes: number[] = [];
  writeValue(bytes, { struct: fields }, struct);
  return Uint8Array.from(bytes);
}

const pushZigzag = (bytes: number[], value: number): void => pushVarint(bytes, value < 0 ? -2 * value - 1 : 2 * value);

function writeValue(bytes: number[], kind: Kind, value: unknown): void {
  if (kind === "byte") {
    bytes.push(value as number);
  } else if (kind === "i32" || kind === "i64") {
    pushZigzag(bytes, value as number);
  } else if (kind === "string" || kind === "binary") {
    const data = typeof value === "string" ? Buffer.from(value) : (value as Uint8Array);
    pushVarint(bytes, data.length);
    for (const byte of data) bytes.push(byte);
  } else if (kind !== "bool" && "list" in kind) {
    const items = value as readonly unknown[];
    bytes.push((Math.min(items.length, 15) << 4) | wireOf(kind.list));
    if (items.length >= 15) pushVarint(bytes, items.length);
    for (const item of items) writeValue(bytes, kind.list, item);
  } else if (kind !== "bool") {
    writeFields(bytes, kind.struct, value as Readonly<Record<string, unknown>>);
  }
}

function writeFields(bytes: number[], fields: Fields, struct: Readonly<Record<string, unknown>>): void {
  let lastId = 0;
  for (const [name, [id, kind]] of Object.entries(fields)) {
    const value = struct[name];
    if (value === undefined) continue;
    // A boolean field's value is part of its header.
    const wire = value === false ? WIRE.false : wireOf(kind);
    bytes.push(id - lastId > 15 ? wire : ((id - lastId) << 4) | wire);
    if (id - lastId > 15) pushZigzag(bytes, id);
    writeValue(bytes, kind, value);
    lastId = id;
  }
  bytes.push(0);
}
