import { crc32 } from "node:zlib";
import { notSupported, type PiezoError, sparkError } from "../../errors/error.ts";
import type { Offset } from "../sources/source.ts";

// The files of a checkpoint, which docs/streaming.md describes. Every later release must read what this one writes.

const VERSION = 1;
const HEADER = /^piezo-stream (\d+) ([0-9a-f]{8})\n/;

/** `metadata`. */
export interface Identity {
  readonly id: string;
}

/** `offsets/N`, written before the micro-batch runs. Times are milliseconds since 1970. */
export interface Planned {
  readonly timestamp: number;
  readonly watermark: number;
  /** Where each source ends. NULL for one that has had no rows yet. */
  readonly sources: readonly { readonly kind: string; readonly offset: Offset | null }[];
}

/** `commits/N`, written once the sink has the micro-batch. */
export interface Committed {
  readonly nextWatermark: number;
  readonly sources: readonly StoredState[];
  readonly operators: readonly StoredState[];
}

export interface StoredState {
  readonly kind: string;
  readonly tables: Readonly<Record<string, StoredTable>>;
}

export interface StoredTable {
  /** Each type is in Spark's JSON. */
  readonly columns: readonly { readonly name: string; readonly type: unknown }[];
  /** Each is a list of files. The rows are in order. */
  readonly segments: readonly (readonly StateFile[])[];
}

/** An Arrow IPC stream in `state/`. */
export interface StateFile {
  readonly name: string;
  readonly crc32: number;
}

const checksumOf = (text: string): string => crc32(text).toString(16).padStart(8, "0");

/** The first line is no JSON, so Spark refuses the checkpoint too, and does not start afresh in it. */
export function encodeRecord(record: Identity | Planned | Committed): Uint8Array {
  const json = `${JSON.stringify(record)}\n`;
  return Buffer.from(`piezo-stream ${VERSION} ${checksumOf(json)}\n${json}`);
}

export const isRecord = (bytes: Buffer): boolean => bytes.toString("latin1", 0, 13) === "piezo-stream ";

export function decodeRecord<Kind>(bytes: Buffer, path: string): Kind {
  const text = bytes.toString();
  const version = Number.parseInt(text.slice(13, 23), 10);
  if (isRecord(bytes) && version > VERSION) {
    throw notSupported(`the checkpoint's format ${version}, in ${path}`, "A later release of Piezo wrote it.");
  }
  const header = HEADER.exec(text);
  const json = text.slice(header?.[0].length);
  if (header?.[2] !== checksumOf(json)) throw damaged(path, "is damaged");
  return JSON.parse(json);
}

export const damaged = (path: string, problem: string): PiezoError =>
  sparkError("PIEZO_CHECKPOINT_DAMAGED", `The checkpoint's file ${path} ${problem}. The checkpoint is left as it is.`);
