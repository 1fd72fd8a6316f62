import { arenaFor } from "./arena.ts";

/** The rows whose flag is `wanted`. */
export function listFlagged(flags: Uint8Array, length: number, wanted: 0 | 1): Int32Array {
  const arena = arenaFor(5 * length);
  const from = arena.put(flags.subarray(0, length));
  const rows = arena.reserve(4 * length);
  return arena.copyWords(rows, arena.kernels.listFlagged(from, length, wanted, rows));
}

/** The flags that are set in both. */
export function intersect(first: Uint8Array, second: Uint8Array, length: number): Uint8Array {
  const arena = arenaFor(2 * length);
  const both = arena.put(first.subarray(0, length));
  arena.kernels.intersect(both, arena.put(second.subarray(0, length)), length);
  return arena.copyBytes(both, length);
}

export interface Truths {
  readonly values: Uint8Array;
  readonly validity: Uint8Array | undefined;
}

/** AND, if `decisive` is 0, or else OR. */
export function connect(left: Truths, right: Truths, length: number, decisive: 0 | 1): Truths {
  const arena = arenaFor(4 * length);
  const put = (flags: Uint8Array | undefined): number => {
    if (flags) return arena.put(flags.subarray(0, length));
    const address = arena.reserve(length);
    arena.bytes.fill(1, address, address + length);
    return address;
  };
  const values = put(left.values);
  const validity = put(left.validity);
  arena.kernels.connect(values, validity, put(right.values), put(right.validity), length, decisive);
  return {
    values: arena.copyBytes(values, length),
    validity: (left.validity ?? right.validity) && arena.copyBytes(validity, length),
  };
}
