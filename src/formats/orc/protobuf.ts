import { BinaryReader, BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { PiezoError } from "../../errors/error.ts";
import { Interrupted, spend } from "../../guard/guard.ts";
import { decodeUtf8 } from "../../types/utf8.ts";
import { damagedFile } from "../read-errors.ts";

// A message is described once, by `Fields`, and both directions follow that description.

interface Scalars {
  /** Exact up to 2^53. */
  uint: number;
  sint: bigint;
  bool: boolean;
  double: number;
  string: string;
  bytes: Uint8Array;
}

type Kind = keyof Scalars | Fields;

export interface Fields {
  readonly [name: string]: readonly [id: number, kind: Kind, repeated?: "repeated"];
}

type ValueOf<K> = K extends keyof Scalars ? Scalars[K] : K extends Fields ? Message<K> : never;

export type Message<F extends Fields> = {
  readonly [Name in keyof F]?: F[Name][2] extends "repeated" ? readonly ValueOf<F[Name][1]>[] : ValueOf<F[Name][1]>;
};

function wireOf(kind: Kind): WireType {
  if (kind === "double") return WireType.Bit64;
  return kind === "uint" || kind === "sint" || kind === "bool" ? WireType.Varint : WireType.LengthDelimited;
}

function readValue(reader: BinaryReader, kind: Kind): unknown {
  spend();
  if (typeof kind !== "string") return readFields(reader.bytes(), kind);
  if (kind === "uint") return Number(reader.uint64());
  if (kind === "sint") return BigInt(reader.sint64());
  return kind === "string" ? decodeUtf8(reader.bytes()) : reader[kind]();
}

function readFields(bytes: Uint8Array, fields: Fields): Record<string, unknown> {
  const reader = new BinaryReader(bytes);
  const message: Record<string, unknown> = {};
  const names = Object.keys(fields);
  while (reader.pos < reader.len) {
    const [id, wire] = reader.tag();
    const name = names.find((each) => fields[each][0] === id);
    if (name === undefined) {
      reader.skip(wire, id);
      continue;
    }
    const [, kind, repeated] = fields[name];
    const isPacked = repeated && kind === "uint" && wire === WireType.LengthDelimited;
    if (wire !== wireOf(kind) && !isPacked) throw new Error(`${name} is of the wrong kind`);
    if (!repeated) {
      message[name] = readValue(reader, kind);
      continue;
    }
    message[name] ??= [];
    const list = message[name] as unknown[];
    if (!isPacked) list.push(readValue(reader, kind));
    else
      for (const packed = new BinaryReader(reader.bytes()); packed.pos < packed.len; )
        list.push(readValue(packed, kind));
  }
  return message;
}

export function readMessage<F extends Fields>(bytes: Uint8Array, fields: F): Message<F> {
  try {
    return readFields(bytes, fields) as Message<F>;
  } catch (error) {
    if (error instanceof PiezoError || error instanceof Interrupted) throw error;
    throw damagedFile(`Its ORC metadata is damaged: ${(error as Error).message}.`);
  }
}

function writeValue(writer: BinaryWriter, kind: Kind, value: unknown): void {
  if (typeof kind !== "string") writer.bytes(writeMessage(kind, value as Message<Fields>));
  else if (kind === "uint") writer.uint64(value as number);
  else if (kind === "sint") writer.sint64(value as bigint);
  else writer[kind](value as never);
}

export function writeMessage<F extends Fields>(fields: F, message: Message<F>): Uint8Array {
  const writer = new BinaryWriter();
  for (const [name, [id, kind, repeated]] of Object.entries(fields)) {
    const value: unknown = message[name];
    if (value === undefined) continue;
    if (repeated && kind === "uint") {
      writer.tag(id, WireType.LengthDelimited).fork();
      for (const item of value as number[]) writer.uint64(item);
      writer.join();
    } else {
      for (const item of repeated ? (value as unknown[]) : [value])
        writeValue(writer.tag(id, wireOf(kind)), kind, item);
    }
  }
  return writer.finish();
}
