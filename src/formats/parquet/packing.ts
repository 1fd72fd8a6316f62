import { bytesIn } from "../../columns/byte-ranges.ts";
import type { BytesVector } from "../../columns/vector.ts";
import { arenaFor } from "../../kernels/arena.ts";

// The writer's loops that kernels take over, for as many rows as `suitsKernels` says.

/** Each string after its size. */
export function prefixedByKernel(vector: BytesVector): Uint8Array {
  const data = bytesIn(vector);
  const size = 4 * vector.length + data.length;
  const arena = arenaFor(2 * size);
  const stored = arena.reserve(size);
  arena.kernels.prefixSizes(
    arena.put(data),
    arena.put(vector.offsets.subarray(0, vector.length + 1)),
    vector.length,
    stored,
  );
  return arena.copyBytes(stored, size);
}

export function packedByKernel(values: Int32Array, width: number, size: number): Uint8Array {
  const arena = arenaFor(values.byteLength + size);
  const stored = arena.reserve(size);
  // The last group of eight may lack some values.
  arena.bytes.fill(0, stored + Math.max(0, size - width), stored + size);
  arena.kernels.packWords(arena.put(values), values.length, width, stored);
  return arena.copyBytes(stored, size);
}
