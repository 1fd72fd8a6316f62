import { runtimeError } from "../../errors/error.ts";
import { SEED_HASH } from "./keys.ts";
import { ALL, Sample } from "./sample.ts";
import { check, decoded } from "./shared.ts";
import { addStored, EMPTY_FLAG, readHead, THETA_FAMILY, TUPLE_FAMILY } from "./theta-bytes.ts";

// DataSketches' tuple sketch: a theta sketch with a number for each hash.

/** In the order of their stored codes. */
export const MODES = ["sum", "min", "max", "alwaysone"] as const;
export type Mode = (typeof MODES)[number];

export interface Summary {
  readonly value: number;
  readonly mode: Mode;
}

export type Tuples = Sample<Summary>;
export type SummaryKind = "double" | "integer";

export function initialSummary(kind: SummaryKind, mode: Mode): Summary {
  const most = kind === "double" ? Number.POSITIVE_INFINITY : 2 ** 31 - 1;
  return { value: { sum: 0, min: most, max: -most - 1, alwaysone: 1 }[mode], mode };
}

export function updated(kind: SummaryKind, { value, mode }: Summary, next: number): Summary {
  if (mode === "sum") return { value: kind === "double" ? value + next : (value + next) | 0, mode };
  const replaces = mode === "min" ? next < value : mode === "max" && next > value;
  return { value: replaces ? next : value, mode };
}

export const combiner = (kind: SummaryKind, mode: Mode) => (a: Summary, b: Summary) =>
  updated(kind, updated(kind, initialSummary(kind, mode), a.value), b.value);

const entryBytes = (kind: SummaryKind): number => (kind === "double" ? 17 : 13);
/** Read-only and compact. */
const FLAGS = 0x0a;

export function encodeTuples(kind: SummaryKind, sample: Tuples): Uint8Array {
  const { theta, entries } = sample;
  const words = theta !== ALL ? 3 : entries.size > 1 ? 2 : 1;
  const data = Buffer.alloc(8 * words + entries.size * entryBytes(kind));
  data.set([words, 3, TUPLE_FAMILY, 1, 0, sample.isEmpty ? FLAGS | EMPTY_FLAG : FLAGS]);
  data.writeUInt16LE(SEED_HASH, 6);
  if (words > 1) data.writeUInt32LE(entries.size, 8);
  if (words > 2) data.writeBigUInt64LE(theta, 16);
  let at = 8 * words;
  for (const hash of sample.sortedHashes()) {
    const { value, mode } = entries.get(hash) as Summary;
    at = data.writeBigUInt64LE(hash, at);
    at = kind === "double" ? data.writeDoubleLE(value, at) : data.writeInt32LE(value, at);
    data[at++] = MODES.indexOf(mode);
  }
  return data;
}

export const decodeTuples = (kind: SummaryKind, bytes: Uint8Array): Tuples =>
  decoded("TUPLE", bytes, (data) => {
    const [, version, family, form, , flags] = data;
    check(data.length >= 8);
    if (family === THETA_FAMILY)
      throw runtimeError("TUPLE_INVALID_INPUT_SKETCH_BUFFER_FAMILY", "This is a theta sketch.");
    check(family === TUPLE_FAMILY && version === 3 && (form === 1 || form === 5));
    if (flags & EMPTY_FLAG) return new Sample();
    const { sample, count, start } = readHead<Summary>(data);
    check(data.readUInt16LE(6) === SEED_HASH && start + count * entryBytes(kind) === data.length);
    for (let at = start; at < data.length; at += entryBytes(kind)) {
      const value = kind === "double" ? data.readDoubleLE(at + 8) : data.readInt32LE(at + 8);
      const mode = MODES[data[at + entryBytes(kind) - 1]];
      check(mode !== undefined);
      addStored(sample, data.readBigUInt64LE(at), { value, mode });
    }
    return sample;
  });
