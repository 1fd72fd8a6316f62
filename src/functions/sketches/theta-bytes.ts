import { notSupported, runtimeError } from "../../errors/error.ts";
import { spend } from "../../guard/guard.ts";
import { allowElements } from "../../guard/sizes.ts";
import { SEED_HASH } from "./keys.ts";
import { ALL, Sample } from "./sample.ts";
import { check, decoded } from "./shared.ts";

// The compact forms of DataSketches' theta sketch: version 3 lists hashes, and version 4 packs their differences.

export type Theta = Sample<true>;

export const THETA_FAMILY = 3;
export const TUPLE_FAMILY = 9;
export const EMPTY_FLAG = 4;
/** Read-only, compact and ordered. */
const FLAGS = 0x1a;
const SINGLE_FLAG = 0x20;

export function encodeTheta(sample: Theta): Uint8Array {
  const hashes = sample.sortedHashes();
  if (sample.isEmpty) return Uint8Array.of(1, 3, THETA_FAMILY, 0, 0, FLAGS | EMPTY_FLAG, 0, 0);
  const isExact = sample.theta === ALL;
  if (hashes.length > (isExact ? 1 : 0)) return packed(hashes, sample.theta);
  const data = Buffer.alloc(isExact ? 16 : 24);
  data.set([isExact ? 1 : 3, 3, THETA_FAMILY, 0, 0, isExact ? FLAGS | SINGLE_FLAG : FLAGS]);
  data.writeUInt16LE(SEED_HASH, 6);
  if (!isExact) data.writeFloatLE(1, 12);
  data.writeBigUInt64LE(isExact ? hashes[0] : sample.theta, data.length - 8);
  return data;
}

function packed(hashes: BigUint64Array, theta: bigint): Uint8Array {
  const steps = hashes.map((hash, i) => hash - (i ? hashes[i - 1] : 0n));
  const bits = steps.reduce((a, b) => a | b).toString(2).length;
  const countBytes = Math.ceil(hashes.length.toString(2).length / 8);
  const start = theta === ALL ? 8 : 16;
  const data = Buffer.alloc(start + countBytes + Math.ceil((bits * hashes.length) / 8));
  data.set([start / 8, 4, THETA_FAMILY, bits, countBytes, FLAGS]);
  data.writeUInt16LE(SEED_HASH, 6);
  if (theta !== ALL) data.writeBigUInt64LE(theta, 8);
  let at = data.writeUIntLE(hashes.length, start, countBytes);
  let pending = 0n;
  let held = 0;
  for (const step of steps) {
    pending = (BigInt.asUintN(held, pending) << BigInt(bits)) | step;
    for (held += bits; held >= 8; held -= 8) data[at++] = Number(BigInt.asUintN(8, pending >> BigInt(held - 8)));
  }
  if (held) data[at] = Number(BigInt.asUintN(8, pending << BigInt(8 - held)));
  return data;
}

export const decodeTheta = (bytes: Uint8Array): Theta =>
  decoded("THETA", bytes, (data) => {
    const [first, version, family, , , flags] = data;
    check(data.length >= 8);
    if (family === TUPLE_FAMILY)
      throw runtimeError("THETA_INVALID_INPUT_SKETCH_BUFFER_FAMILY", "This is a tuple sketch.");
    check(family >= 1 && family <= THETA_FAMILY && version >= 1 && version <= 4);
    if (family !== THETA_FAMILY || version < 3) throw notSupported("theta sketches that are old or not compact");
    if (flags & EMPTY_FLAG) return new Sample();
    check(data.readUInt16LE(6) === SEED_HASH);
    if (version === 4) return unpacked(data, 8 * first);
    const { sample, count, start } = readHead<true>(data);
    for (let i = 0; i < count; i++) addStored(sample, data.readBigUInt64LE(start + 8 * i), true);
    return sample;
  });

/** The one, two or three words with which a listed theta or tuple sketch starts. */
export function readHead<Summary>(data: Buffer): { sample: Sample<Summary>; count: number; start: number } {
  const words = data[0] & 0x3f;
  check(words >= 1 && words <= 3);
  const sample = sampleBelow<Summary>(words === 3 ? data.readBigUInt64LE(16) : ALL);
  return { sample, count: words === 1 ? 1 : data.readUInt32LE(8), start: 8 * words };
}

function sampleBelow<Summary>(theta: bigint): Sample<Summary> {
  check(theta > 0n && theta <= ALL);
  return new Sample(theta);
}

export function addStored<Summary>(sample: Sample<Summary>, hash: bigint, summary: Summary): void {
  spend();
  check(hash > 0n && hash < sample.theta);
  sample.entries.set(hash, summary);
}

function unpacked(data: Buffer, start: number): Theta {
  const [, , , bits, countBytes] = data;
  check((start === 8 || start === 16) && bits > 0 && bits < 64 && countBytes > 0 && countBytes <= 4);
  const sample = sampleBelow<true>(start === 16 ? data.readBigUInt64LE(8) : ALL);
  const count = data.readUIntLE(start, countBytes);
  let at = start + countBytes;
  check(at + (count * bits) / 8 <= data.length);
  allowElements(count);
  let pending = 0n;
  let held = 0;
  for (let i = 0, hash = 0n; i < count; i++) {
    for (; held < bits; held += 8) pending = (pending << 8n) | BigInt(data[at++]);
    held -= bits;
    hash += pending >> BigInt(held);
    pending = BigInt.asUintN(held, pending);
    addStored(sample, hash, true);
  }
  return sample;
}
