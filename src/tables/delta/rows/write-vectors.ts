import { randomUUID } from "node:crypto";
import { crc32 } from "node:zlib";
import { invariant } from "../../../errors/error.ts";
import { writingTo } from "../../files/write.ts";
import type { AddFile, DeletionVector } from "../actions.ts";
import {
  COOKIE_WITHOUT_RUNS,
  deletionVectorPath,
  LARGEST_ARRAY,
  readDeletionVector,
  WITH_KEYS,
  Z85,
} from "../deletion-vectors.ts";
import type { DeltaLog } from "../delta-log.ts";
import { recordsIn } from "../source.ts";
import type { RowFlags } from "./row-flags.ts";

const FORMAT_VERSION = 1;
const CONTAINER_BYTES = 8192;

/** A file of vectors is ended once it is as large as this. */
const FILE_BYTES = 2 << 20;

export interface Deletion {
  readonly file: AddFile;
  readonly rows: RowFlags;
}

/** The files with these rows deleted too. Each must have its number of rows in its statistics. */
export async function withRowsDeleted(log: DeltaLog, deletions: readonly Deletion[]): Promise<AddFile[]> {
  const changed: AddFile[] = [];
  while (changed.length < deletions.length) {
    const name = encodeZ85(Buffer.from(randomUUID().replaceAll("-", ""), "hex"));
    const pieces: Buffer[] = [Buffer.of(FORMAT_VERSION)];
    let vector: DeletionVector;
    let offset = 1;
    do {
      const { file, rows } = deletions[changed.length];
      await addEarlierDeletions(log, file, rows);
      const bitmap = serialized(rows.bits);
      vector = { storageType: "u", pathOrInlineDv: name, offset, sizeInBytes: bitmap.length, cardinality: rows.count };
      changed.push({ ...file, dataChange: true, deletionVector: vector, stats: withWideBounds(file.stats ?? "") });
      pieces.push(bigEndian(bitmap.length), bitmap, bigEndian(crc32(bitmap)));
      offset += bitmap.length + 8;
    } while (changed.length < deletions.length && offset < FILE_BYTES);
    const path = deletionVectorPath(vector, log.root) as string;
    invariant(await writingTo(log.root, () => log.store.putIfAbsent(path, Buffer.concat(pieces))), "a new UUID");
  }
  return changed;
}

async function addEarlierDeletions(log: DeltaLog, file: AddFile, rows: RowFlags): Promise<void> {
  if (!file.deletionVector) return;
  const earlier = await readDeletionVector(file.deletionVector, log.root, log.storeSettings);
  const records = recordsIn(file) ?? 0;
  for (let row = 0; row < records; row++) if (earlier.has(row)) rows.add(row);
}

function bigEndian(word: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(word);
  return bytes;
}

function encodeZ85(bytes: Buffer): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += 4) {
    const word = bytes.readUInt32BE(at);
    for (let power = 4; power >= 0; power--) text += Z85[Math.floor(word / 85 ** power) % 85];
  }
  return text;
}

/** Up to 65,536 rows: listed if they are few, and otherwise as bits. */
function containerOf(bits: Uint8Array): { size: number; body: Buffer } {
  const rows: number[] = [];
  bits.forEach((byte, at) => {
    for (let rest = byte; rest !== 0; rest &= rest - 1) rows.push(8 * at + 31 - Math.clz32(rest & -rest));
  });
  const body =
    rows.length > LARGEST_ARRAY ? Buffer.concat([bits], CONTAINER_BYTES) : Buffer.from(Uint16Array.from(rows).buffer);
  return { size: rows.length, body };
}

/** Delta's frame around one Roaring bitmap, which holds the rows below 2³². */
function serialized(bits: Uint8Array): Buffer {
  const containers = Array.from({ length: Math.ceil(bits.length / CONTAINER_BYTES) }, (_, key) => ({
    key,
    ...containerOf(bits.subarray(key * CONTAINER_BYTES, (key + 1) * CONTAINER_BYTES)),
  })).filter(({ size }) => size > 0);
  const frame = [WITH_KEYS, 1, 0, 0];
  const header = [
    COOKIE_WITHOUT_RUNS,
    containers.length,
    ...containers.map(({ key, size }) => key + (size - 1) * 65536),
  ];
  let offset = 8 + 8 * containers.length;
  for (const { body } of containers) {
    header.push(offset);
    offset += body.length;
  }
  const words = Buffer.from(Uint32Array.from([...frame, ...header]).buffer);
  return Buffer.concat([words, ...containers.map(({ body }) => body)]);
}

/** A deleted row may have been the least or the greatest. The text is edited, so that numbers keep their digits. */
function withWideBounds(stats: string): string {
  let depth = 0;
  let isSaid = false;
  const edited = stats.replace(/"tightBounds"\s*:\s*(?:true|false|null)|"[^"\\]*(?:\\.[^"\\]*)*"|[{}]/g, (token) => {
    if (token.length === 1) depth += token === "{" ? 1 : -1;
    if (depth !== 1 || token.length === 1 || token.endsWith('"')) return token;
    isSaid = true;
    return '"tightBounds":false';
  });
  return isSaid ? edited : edited.replace(/\}\s*$/, ',"tightBounds":false}');
}
