import { KERNELS } from "../../gen/kernels.ts";
import { bytesOfView, copyBytes } from "./copy.ts";
import { roomFor } from "./room.ts";
import type { Kernels } from "./signatures.ts";

// WebAssembly memory that grows detaches its ArrayBuffer, after which V8 checks every typed array of the thread on each
// access, and all the engine's loops take up to twice as long. So an arena never grows.

/** Node's types leave this global out. */
declare const WebAssembly: {
  Module: new (code: Uint8Array) => object;
  Memory: new (pages: { initial: number; maximum: number }) => { readonly buffer: ArrayBuffer };
  Instance: new (module: object, imports: object) => { readonly exports: Kernels };
};

const PAGE_BYTES = 2 ** 16;

/** The kernels' own constants lie below this. */
const FIRST_ADDRESS = PAGE_BYTES;

/** A kernel may read and write this far past the end of what it is given. */
const SLACK_BYTES = 128;

/** Enough for a batch, or for a page of the usual writers of Parquet. Larger work gets an arena of its own. */
export const KEPT_BYTES = 16 * 2 ** 20;
const RESIDENT_BYTES = 8 * 2 ** 20;

/** For fewer rows the copies in and out cost more than a kernel saves, and a small query need not load any. */
const FEWEST_ROWS = 256;
const MOST_ROWS = 2 ** 18;

export const suitsKernels = (rows: number): boolean => rows >= FEWEST_ROWS && rows <= MOST_ROWS;

let compiled: object | undefined;

/** The memory in which kernels work. What it holds lasts until the next `arenaFor`, so nothing may be awaited between. */
export class Arena {
  readonly kernels: Kernels;
  readonly bytes: Uint8Array;
  private used = FIRST_ADDRESS;
  private residents = new WeakMap<ArrayBufferView, number>();
  private residentBytes = 0;

  constructor(
    size: number,
    private readonly roomForResidents = 0,
  ) {
    // One more page leaves room for the slack of hundreds of pieces.
    const pages = Math.ceil((FIRST_ADDRESS + size + roomForResidents) / PAGE_BYTES) + 1;
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    compiled ??= new WebAssembly.Module(Buffer.from(KERNELS, "base64"));
    this.kernels = new WebAssembly.Instance(compiled, { env: { memory } }).exports;
    this.bytes = new Uint8Array(memory.buffer);
  }

  clear(): this {
    this.used = FIRST_ADDRESS;
    return this;
  }

  /** The address of so many bytes, which hold anything at first. */
  reserve(size: number): number {
    const address = this.used;
    this.used += 16 * Math.ceil(size / 16) + SLACK_BYTES;
    return address;
  }

  /** The address of a copy. */
  put(values: ArrayBufferView): number {
    const address = this.reserve(values.byteLength);
    copyBytes(bytesOfView(values), this.bytes, address);
    return address;
  }

  /**
   * The address of a copy that later uses of the arena find again, for an array that never changes and that many batches
   * read. It holds until the next call. Nothing if the array is too large.
   */
  resident(values: ArrayBufferView): number | undefined {
    const known = this.residents.get(values);
    if (known !== undefined || values.byteLength >= this.roomForResidents / 2) return known;
    const size = 16 * Math.ceil(values.byteLength / 16) + SLACK_BYTES;
    if (this.residentBytes + size > this.roomForResidents) {
      this.residents = new WeakMap();
      this.residentBytes = 0;
    }
    const address = this.bytes.length - this.roomForResidents + this.residentBytes;
    copyBytes(bytesOfView(values), this.bytes, address);
    this.residentBytes += size;
    this.residents.set(values, address);
    return address;
  }

  /** As `resident`, for one or two arrays that are needed at once. */
  residentTogether(arrays: readonly ArrayBufferView[]): number[] | undefined {
    if (arrays.some(({ byteLength }) => byteLength + 2 * SLACK_BYTES >= this.roomForResidents / 2)) return undefined;
    // The second may have driven the first out, and then there is room for both.
    for (const values of arrays) this.resident(values);
    return arrays.map((values) => this.resident(values) as number);
  }

  /** Not a copy, so it must be read before the arena's next use. */
  wordsAt(address: number, length: number): Int32Array {
    return new Int32Array(this.bytes.buffer, address, length);
  }

  /** A copy that outlasts the arena's next use. */
  copyBytes(address: number, length: number): Uint8Array {
    const copy = new Uint8Array(roomFor(length));
    this.copyTo(copy, 0, address, length);
    return copy;
  }

  copyTo(target: Uint8Array, at: number, address: number, length: number): void {
    target.set(this.bytes.subarray(address, address + length), at);
  }

  copyWords(address: number, length: number): Int32Array {
    return new Int32Array(this.copyBytes(address, 4 * length).buffer);
  }
}

let kept: Arena | undefined;

/** An empty arena with room for `size` bytes in all. */
export function arenaFor(size: number): Arena {
  if (size > KEPT_BYTES) return new Arena(size);
  kept ??= new Arena(KEPT_BYTES, RESIDENT_BYTES);
  return kept.clear();
}
