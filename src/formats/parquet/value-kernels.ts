import type { BytesVector } from "../../columns/vector.ts";
import { notSupported } from "../../errors/error.ts";
import { type Arena, arenaFor } from "../../kernels/arena.ts";
import { putData } from "../../kernels/strings.ts";
import { type ByteReader, truncated } from "./bytes.ts";

// The callers of kernels/parquet-values.ts.

const LARGEST_PAGE_BYTES = 2 ** 30;

function pageArena(bytes: number): Arena {
  if (bytes > LARGEST_PAGE_BYTES) throw notSupported("a Parquet page of over 1 GiB", "Write it with smaller pages.");
  return arenaFor(bytes);
}

function deltaBytes(reader: ByteReader, count: number, size: 4 | 8): ArrayBuffer {
  const stored = reader.bytes.subarray(reader.at);
  const arena = pageArena(stored.length + size * count);
  const start = arena.put(stored);
  const values = arena.reserve(size * count);
  const end = arena.kernels.decodeDeltas(start, start + stored.length, count, size, values);
  if (end === 0) throw truncated();
  reader.at += end - start;
  return arena.copyBytes(values, size * count).buffer as ArrayBuffer;
}

export const deltaInts = (reader: ByteReader, count: number) => new Int32Array(deltaBytes(reader, count, 4));

export const deltaLongs = (reader: ByteReader, count: number) => new BigInt64Array(deltaBytes(reader, count, 8));

/** No prefix may be longer than the string before it. */
export function joinPrefixes(prefixes: Int32Array, suffixes: Uint8Array, offsets: Int32Array): Uint8Array {
  const { length } = prefixes;
  const arena = pageArena(8 * length + suffixes.length + offsets[length]);
  const data = arena.reserve(offsets[length]);
  arena.kernels.joinPrefixes(arena.put(prefixes), arena.put(suffixes), arena.put(offsets), length, data);
  return arena.copyBytes(data, offsets[length]);
}

export function joinStreams(streams: Uint8Array, count: number): Uint8Array {
  const width = Math.floor(streams.length / count);
  const arena = pageArena(2 * streams.length);
  const values = arena.reserve(width * count);
  arena.kernels.joinStreams(arena.put(streams), width, count, values);
  return arena.copyBytes(values, width * count);
}

const INT96_BYTES = 12;

export function decodeInt96({ data, offsets, length }: BytesVector): BigInt64Array {
  const stored = data.subarray(offsets[0], offsets[length]);
  if (stored.length !== INT96_BYTES * length) throw truncated();
  const arena = pageArena(stored.length + 8 * length);
  const micros = arena.reserve(8 * length);
  arena.kernels.decodeInt96(arena.put(stored), length, micros);
  return new BigInt64Array(arena.copyBytes(micros, 8 * length).buffer);
}

export function encodeInt96(micros: BigInt64Array): Uint8Array {
  const { length } = micros;
  const arena = pageArena((8 + INT96_BYTES) * length);
  const stored = arena.reserve(INT96_BYTES * length);
  arena.kernels.encodeInt96(arena.put(micros), length, stored);
  return arena.copyBytes(stored, INT96_BYTES * length);
}

/** Big-endian two's complement numbers, as little-endian ones of so many bytes. */
export function reversedAndExtended(numbers: BytesVector, size: 8 | 16): BigInt64Array {
  const { offsets, length } = numbers;
  const arena = pageArena(offsets[length] - offsets[0] + (4 + size) * length);
  const values = arena.reserve(size * length);
  const data = putData(arena, numbers, 0, length);
  arena.kernels.reverseNumbers(data, arena.put(offsets.subarray(0, length + 1)), length, size, values);
  return new BigInt64Array(arena.copyBytes(values, size * length).buffer);
}
