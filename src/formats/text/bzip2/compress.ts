import { withRoom } from "../../../columns/words.ts";
import type { StreamCompressor } from "../compressors.ts";
import { canonicalCodes, codeLengths } from "./huffman.ts";
import { sortedRotations } from "./rotations.ts";

// One bzip2 stream, since Hadoop reads only the first of several. Each block has a single Huffman code.

const LEVEL = 2;
/** Escaping runs makes a block up to a quarter longer. */
const BLOCK_BYTES = LEVEL * 79_000;
const SYMBOLS_PER_SELECTOR = 50;
const BLOCK_MARK = [0x31, 0x41, 0x59, 0x26, 0x53, 0x59];
const END_MARK = [0x17, 0x72, 0x45, 0x38, 0x50, 0x90];

const CRC_TABLE = new Int32Array(256).map((_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  return crc;
});

class BitWriter {
  private bytes = new Uint8Array(1024);
  private length = 0;
  private pending = 0;
  private pendingBits = 0;

  /** At most 24 bits. */
  put(value: number, bits: number): void {
    if (this.length + 4 > this.bytes.length) this.bytes = withRoom(this.bytes, this.length + 4);
    this.pending = (this.pending << bits) | value;
    for (this.pendingBits += bits; this.pendingBits >= 8; this.pendingBits -= 8)
      this.bytes[this.length++] = this.pending >>> (this.pendingBits - 8);
  }

  putMarked(mark: readonly number[], crc: number): void {
    for (const byte of mark) this.put(byte, 8);
    this.put(crc >>> 16, 16);
    this.put(crc & 0xffff, 16);
  }

  /** The bytes that are complete. */
  take(): Uint8Array {
    const taken = this.bytes.slice(0, this.length);
    this.length = 0;
    return taken;
  }
}

export function bzip2Compressor(): StreamCompressor {
  const output = new BitWriter();
  for (const byte of Buffer.from(`BZh${LEVEL}`)) output.put(byte, 8);
  let waiting: Uint8Array = new Uint8Array(0);
  let streamCrc = 0;
  const addBlock = (): void => {
    const plain = waiting.subarray(0, BLOCK_BYTES);
    waiting = waiting.subarray(plain.length);
    const crc = ~plain.reduce((sum, byte) => (sum << 8) ^ CRC_TABLE[(sum >>> 24) ^ byte], -1);
    streamCrc = ((streamCrc << 1) | (streamCrc >>> 31)) ^ crc;
    output.putMarked(BLOCK_MARK, crc);
    writeBlock(withRunsEscaped(plain), output);
  };
  return {
    write(bytes) {
      waiting = Buffer.concat([waiting, bytes]);
      while (waiting.length >= BLOCK_BYTES) addBlock();
      return [output.take()];
    },
    end() {
      if (waiting.length > 0) addBlock();
      output.putMarked(END_MARK, streamCrc);
      output.put(0, 7);
      return [output.take()];
    },
  };
}

/** After four equal bytes comes the number of further ones. */
function withRunsEscaped(plain: Uint8Array): Uint8Array {
  const block = new Uint8Array(Math.ceil(1.25 * plain.length));
  let length = 0;
  for (let at = 0, run = 0; at < plain.length; at += run) {
    for (run = 0; run < 255 && plain[at + run] === plain[at]; run++) if (run < 4) block[length++] = plain[at];
    if (run >= 4) block[length++] = run - 4;
  }
  return block.subarray(0, length);
}

function writeBlock(block: Uint8Array, output: BitWriter): void {
  const order = sortedRotations(block);
  const used = Uint8Array.from(new Set(block)).sort();
  // The first bit would say that the block is randomised.
  output.put(0, 1);
  output.put(order.indexOf(0), 24);
  const ranges = new Array<number>(16).fill(0);
  for (const byte of used) ranges[byte >> 4] |= 0x8000 >> (byte & 15);
  for (const range of ranges) output.put(range ? 1 : 0, 1);
  for (const range of ranges) if (range) output.put(range, 16);
  const lastBytes = block.map((_, i) => block[(order[i] || block.length) - 1]);
  writeSymbols(movedToFront(lastBytes, used), used.length + 2, output);
}

/** Each byte becomes one more than its place among the recent ones. The symbols 0 and 1 count repeats, and the last ends the block. */
function movedToFront(bytes: Uint8Array, used: Uint8Array): number[] {
  const recent = used.slice();
  const symbols: number[] = [];
  let repeats = 0;
  const endRun = (): void => {
    for (; repeats > 0; repeats = (repeats - 1) >> 1) symbols.push((repeats - 1) & 1);
  };
  for (const byte of bytes) {
    const place = recent.indexOf(byte);
    if (place === 0) {
      repeats++;
      continue;
    }
    endRun();
    symbols.push(place + 1);
    recent.copyWithin(1, 0, place);
    recent[0] = byte;
  }
  endRun();
  symbols.push(used.length + 1);
  return symbols;
}

function writeSymbols(symbols: readonly number[], alphabetSize: number, output: BitWriter): void {
  const counts = new Array<number>(alphabetSize).fill(0);
  for (const symbol of symbols) counts[symbol]++;
  const lengths = codeLengths(counts);
  const codes = canonicalCodes(lengths);
  // There must be two codes at least. Every selector chooses the first.
  const selectors = Math.ceil(symbols.length / SYMBOLS_PER_SELECTOR);
  output.put(2, 3);
  output.put(selectors, 15);
  for (let i = 0; i < selectors; i++) output.put(0, 1);
  writeLengths(lengths, output);
  writeLengths(lengths, output);
  for (const symbol of symbols) output.put(codes[symbol], lengths[symbol]);
}

/** Each as steps up or down from the one before. */
function writeLengths(lengths: readonly number[], output: BitWriter): void {
  let [current] = lengths;
  output.put(current, 5);
  for (const length of lengths) {
    for (; current < length; current++) output.put(0b10, 2);
    for (; current > length; current--) output.put(0b11, 2);
    output.put(0, 1);
  }
}
