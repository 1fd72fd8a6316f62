import { viewOf } from "../../columns/byte-ranges.ts";
import { checkSize } from "../../columns/select.ts";
import { WORD_RANGE, withRoom, wordsOf } from "../../columns/words.ts";
import { type PiezoError, sparkError } from "../../errors/error.ts";

// Avro's binary encoding. Every integer, size and count is a zigzag varint.

export const malformed = (cause: string): PiezoError => sparkError("PIEZO_MALFORMED_AVRO", cause);

export const cutShort = (): PiezoError => malformed("The Avro data is cut short, or was written with another schema.");

const LONG = new BigInt64Array(1);
const LONG_WORDS = wordsOf(LONG);

/** Below this many bytes a loop beats making a view to copy from. */
const SHORT_COPY = 48;

export function copyBytes(source: Uint8Array, start: number, size: number, target: Uint8Array, at: number): void {
  if (size > SHORT_COPY) target.set(source.subarray(start, start + size), at);
  else for (let i = 0; i < size; i++) target[at + i] = source[start + i];
}

export class AvroInput {
  at = 0;
  end: number;
  readonly view: DataView;

  constructor(readonly bytes: Uint8Array) {
    this.end = bytes.length;
    this.view = viewOf(bytes);
  }

  /** Moves past so many bytes, and gives their start. */
  take(size: number): number {
    const start = this.at;
    if (size < 0 || size > this.end - start) throw cutShort();
    this.at = start + size;
    return start;
  }

  int(): number {
    const { bytes, end } = this;
    let bits = 0;
    for (let at = this.at, shift = 0; at < end && shift < 35; shift += 7) {
      const byte = bytes[at++];
      bits |= (byte & 127) << shift;
      if (byte < 128) {
        this.at = at;
        return (bits >>> 1) ^ -(bits & 1);
      }
    }
    throw cutShort();
  }

  /** Puts the low and the high word at `place`. */
  longInto(words: Int32Array, place: number): void {
    const { bytes, end } = this;
    let low = 0;
    let high = 0;
    for (let at = this.at, shift = 0; at < end && shift < 70; shift += 7) {
      const byte = bytes[at++];
      if (shift < 32) low |= (byte & 127) << shift;
      if (shift === 28) high = (byte & 127) >> 4;
      else if (shift > 28) high |= (byte & 127) << (shift - 32);
      if (byte < 128) {
        this.at = at;
        words[place] = ((low >>> 1) | (high << 31)) ^ -(low & 1);
        words[place + 1] = (high >>> 1) ^ -(low & 1);
        return;
      }
    }
    throw cutShort();
  }

  long(): bigint {
    this.longInto(LONG_WORDS, 0);
    return LONG[0];
  }

  /** A long, as the nearest double. */
  number(): number {
    this.longInto(LONG_WORDS, 0);
    return LONG_WORDS[1] * WORD_RANGE + (LONG_WORDS[0] >>> 0);
  }

  /** The size of the string or the bytes that follow. */
  size(): number {
    const first = this.bytes[this.at];
    if ((first & 129) !== 0 || this.at >= this.end) return this.number();
    this.at++;
    return first >> 1;
  }

  sized(): Uint8Array {
    return this.bytes.subarray(this.take(this.size()), this.at);
  }

  /** How many items the next block of an array or a map has. 0 ends them. */
  count(): number {
    const count = this.number();
    // A negative count is followed by the block's size.
    if (count < 0) this.number();
    return Math.abs(count);
  }
}

export class AvroOutput {
  at = 0;
  private bytes = new Uint8Array(256);
  private view = viewOf(this.bytes);

  /** What has been written. It is overwritten once `at` is put back. */
  get written(): Uint8Array {
    return this.bytes.subarray(0, this.at);
  }

  byte(value: number): void {
    this.reserve(1);
    this.bytes[this.at++] = value;
  }

  int(value: number): void {
    this.words(value, value >> 31);
  }

  words(lowWord: number, highWord: number): void {
    this.reserve(10);
    const { bytes } = this;
    let { at } = this;
    let low = (lowWord << 1) ^ (highWord >> 31);
    let high = ((highWord << 1) | (lowWord >>> 31)) ^ (highWord >> 31);
    while (high !== 0 || (low & ~127) !== 0) {
      bytes[at++] = low | 128;
      low = (low >>> 7) | (high << 25);
      high >>>= 7;
    }
    bytes[at] = low;
    this.at = at + 1;
  }

  long(value: bigint): void {
    LONG[0] = value;
    this.words(LONG_WORDS[0], LONG_WORDS[1]);
  }

  float(value: number): void {
    this.reserve(4);
    this.view.setFloat32(this.at, value, true);
    this.at += 4;
  }

  double(value: number): void {
    this.reserve(8);
    this.view.setFloat64(this.at, value, true);
    this.at += 8;
  }

  raw(source: Uint8Array, start = 0, end = source.length): void {
    this.reserve(end - start);
    copyBytes(source, start, end - start, this.bytes, this.at);
    this.at += end - start;
  }

  sized(source: Uint8Array, start = 0, end = source.length): void {
    this.int(end - start);
    this.raw(source, start, end);
  }

  private reserve(size: number): void {
    if (this.at + size <= this.bytes.length) return;
    checkSize(this.at + size);
    this.bytes = withRoom(this.bytes, this.at + size);
    this.view = viewOf(this.bytes);
  }
}
