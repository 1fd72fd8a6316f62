import { crc32 } from "node:zlib";
import { sparkError } from "../../errors/error.ts";
import { systemCode } from "../../storage/errors.ts";
import { joinPath } from "../../storage/paths.ts";
import type { StoreSettings } from "../../storage/store.ts";
import { storeOf } from "../../storage/stores.ts";
import type { DeletionVector } from "./actions.ts";
import { pathOfUri } from "./log/file-uris.ts";

export const Z85 = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#";
const UUID_CHARACTERS = 20;

/** The first word of a vector, by how it frames its 32-bit Roaring bitmaps. */
export const WITH_KEYS = 1681511377;
const WITH_SIZES = 1681511376;

export const COOKIE_WITHOUT_RUNS = 12346;
const COOKIE_WITH_RUNS = 12347;
export const LARGEST_ARRAY = 4096;

const damaged = (place: string, cause: string, condition = "DELTA_DELETION_VECTOR_SIZE_MISMATCH"): Error =>
  sparkError(condition, `Cannot read the deletion vector ${place}: ${cause}.`);

function decodeZ85(text: string): Buffer {
  const bytes = Buffer.alloc(Math.floor(text.length / 5) * 4);
  for (let at = 0; at < bytes.length; at += 4) {
    let word = 0;
    for (const character of text.slice((at / 4) * 5, (at / 4) * 5 + 5)) word = word * 85 + Z85.indexOf(character);
    bytes.writeUInt32BE(word >>> 0, at);
  }
  return bytes;
}

/** The file in which a vector lies, or nothing if it is inline. */
export function deletionVectorPath(
  { storageType, pathOrInlineDv: text }: DeletionVector,
  root: string,
): string | undefined {
  if (storageType === "i") return undefined;
  if (storageType === "p") return pathOfUri(text, root);
  const digits = decodeZ85(text.slice(-UUID_CHARACTERS)).toString("hex");
  const uuid = digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  return joinPath(joinPath(root, text.slice(0, -UUID_CHARACTERS)), `deletion_vector_${uuid}.bin`);
}

async function storedBytes(
  path: string,
  { offset = 0, sizeInBytes }: DeletionVector,
  settings?: StoreSettings,
): Promise<Buffer> {
  const store = await storeOf(path, settings);
  const found = await store.stat(path);
  if (!found || found.isFolder) throw damaged(path, "its file is missing", "FAILED_READ_FILE.FILE_NOT_EXIST");
  if (offset < 0 || sizeInBytes < 0 || offset + sizeInBytes + 8 > found.size)
    throw damaged(path, "its file is too short");
  const file = await store.open(found);
  try {
    const framed = await file.read(offset, sizeInBytes + 8);
    const bytes = framed.subarray(4, -4);
    if (framed.readUInt32BE(0) !== sizeInBytes) throw damaged(path, "its size is not the one in the log");
    if (framed.readUInt32BE(framed.length - 4) !== crc32(bytes))
      throw damaged(path, "its checksum is wrong", "DELTA_DELETION_VECTOR_CHECKSUM_MISMATCH");
    return bytes;
  } catch (error) {
    throw systemCode(error) ? damaged(path, (error as Error).message) : error;
  } finally {
    file.close();
  }
}

/** The positions of rows in a file, kept as the bitmap's own containers of 65,536 each. */
export class RowSet {
  private readonly containers = new Map<number, (flags: Uint8Array) => void>();
  private readonly flags = new Uint8Array(1 << 16);
  private flagged = -1;
  size = 0;

  constructor(private readonly bytes: Buffer) {
    const magic = bytes.readUInt32LE(0);
    if (magic !== WITH_KEYS && magic !== WITH_SIZES) throw new RangeError("it is not a bitmap");
    let at = magic === WITH_KEYS ? 12 : 8;
    for (let i = 0; i < bytes.readUInt32LE(4); i++) {
      at = this.addBitmap(at + 4, magic === WITH_KEYS ? bytes.readUInt32LE(at) : i);
    }
  }

  /** Quickest for rows that ascend. */
  has(row: number): boolean {
    const key = Math.floor(row / 65536);
    if (key !== this.flagged) {
      this.flags.fill(0);
      this.containers.get(key)?.(this.flags);
      this.flagged = key;
    }
    return this.flags[row & 65535] === 1;
  }

  /** Gives where the bitmap ends. */
  private addBitmap(start: number, high: number): number {
    const { bytes } = this;
    const cookie = bytes.readUInt32LE(start);
    const hasRuns = (cookie & 65535) === COOKIE_WITH_RUNS;
    if (!hasRuns && cookie !== COOKIE_WITHOUT_RUNS) throw new RangeError("it is not a Roaring bitmap");
    const count = hasRuns ? (cookie >>> 16) + 1 : bytes.readUInt32LE(start + 4);
    const headers = start + 4 + (hasRuns ? Math.ceil(count / 8) : 4);
    let at = headers + 4 * count + (hasRuns && count < 4 ? 0 : 4 * count);
    for (let i = 0; i < count; i++) {
      const size = bytes.readUInt16LE(headers + 4 * i + 2) + 1;
      const isRuns = hasRuns && (bytes[start + 4 + (i >> 3)] >> (i & 7)) & 1;
      const length = isRuns ? 2 + 4 * bytes.readUInt16LE(at) : size > LARGEST_ARRAY ? 8192 : 2 * size;
      if (at + length > bytes.length) throw new RangeError("it is cut short");
      const body = bytes.subarray(at, at + length);
      const fill = isRuns ? fillRuns : size > LARGEST_ARRAY ? fillBits : fillListed;
      this.containers.set(high * 65536 + bytes.readUInt16LE(headers + 4 * i), (flags) => fill(body, flags));
      this.size += size;
      at += length;
    }
    return at;
  }
}

function fillRuns(body: Buffer, flags: Uint8Array): void {
  for (let at = 2; at < body.length; at += 4) {
    const first = body.readUInt16LE(at);
    flags.fill(1, first, first + body.readUInt16LE(at + 2) + 1);
  }
}

function fillBits(body: Buffer, flags: Uint8Array): void {
  for (let row = 0; row < flags.length; row++) flags[row] = (body[row >> 3] >> (row & 7)) & 1;
}

function fillListed(body: Buffer, flags: Uint8Array): void {
  for (let at = 0; at < body.length; at += 2) flags[body.readUInt16LE(at)] = 1;
}

export async function readDeletionVector(
  vector: DeletionVector,
  root: string,
  settings?: StoreSettings,
): Promise<RowSet> {
  const path = deletionVectorPath(vector, root);
  const place = path ?? `in the log of ${root}`;
  const bytes = path ? await storedBytes(path, vector, settings) : decodeZ85(vector.pathOrInlineDv);
  let rows: RowSet;
  try {
    rows = new RowSet(bytes);
  } catch (error) {
    throw error instanceof RangeError ? damaged(place, error.message) : error;
  }
  if (rows.size === vector.cardinality) return rows;
  const cause = `it has ${rows.size} rows, and the log says ${vector.cardinality}`;
  throw damaged(place, cause, "DELTA_DELETION_VECTOR_CARDINALITY_MISMATCH");
}
