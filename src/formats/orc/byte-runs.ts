import type { Stream } from "./stream.ts";

// A header from 0 up starts a run of 3 more equal bytes than it says. A negative one counts the bytes that follow.

const SHORTEST_RUN = 3;
const LONGEST_RUN = 130;
const MOST_LITERALS = 128;

export class ByteRunReader {
  private left = 0;
  /** Or -1 among literals. */
  private repeated = -1;

  constructor(private readonly stream: Stream) {}

  next(): number {
    if (this.left === 0) {
      const header = this.stream.byte();
      this.left = header < 128 ? header + SHORTEST_RUN : 256 - header;
      this.repeated = header < 128 ? this.stream.byte() : -1;
    }
    this.left--;
    return this.repeated < 0 ? this.stream.byte() : this.repeated;
  }

  signed(count: number): Int32Array {
    const values = new Int32Array(count);
    for (let i = 0; i < count; i++) values[i] = (this.next() << 24) >> 24;
    return values;
  }
}

/** Eight flags a byte, the highest bit first, in runs of bytes. */
export class FlagReader {
  private readonly bytes: ByteRunReader;
  private byte = 0;
  private bitsLeft = 0;

  constructor(stream: Stream) {
    this.bytes = new ByteRunReader(stream);
  }

  read(count: number): Uint8Array {
    const flags = new Uint8Array(count);
    let { byte, bitsLeft } = this;
    for (let i = 0; i < count; i++) {
      if (bitsLeft === 0) {
        byte = this.bytes.next();
        bitsLeft = 8;
      }
      flags[i] = (byte >> --bitsLeft) & 1;
    }
    this.byte = byte;
    this.bitsLeft = bitsLeft;
    return flags;
  }
}

export function encodeByteRuns(bytes: Uint8Array): Uint8Array {
  const output = new Uint8Array(bytes.length + Math.ceil(bytes.length / MOST_LITERALS) + 1);
  const startsRun = (at: number): boolean =>
    at + SHORTEST_RUN <= bytes.length && bytes[at] === bytes[at + 1] && bytes[at] === bytes[at + 2];
  let written = 0;
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    if (startsRun(start)) {
      while (end < bytes.length && end - start < LONGEST_RUN && bytes[end] === bytes[start]) end++;
      output[written++] = end - start - SHORTEST_RUN;
      output[written++] = bytes[start];
    } else {
      while (end < bytes.length && end - start < MOST_LITERALS && !startsRun(end)) end++;
      output[written++] = start - end;
      for (let at = start; at < end; at++) output[written++] = bytes[at];
    }
  }
  return output.subarray(0, written);
}

export function encodeFlags(flags: Uint8Array, count: number): Uint8Array {
  const bytes = new Uint8Array(Math.ceil(count / 8));
  for (let i = 0; i < count; i++) if (flags[i] !== 0) bytes[i >> 3] |= 128 >> (i & 7);
  return encodeByteRuns(bytes);
}
