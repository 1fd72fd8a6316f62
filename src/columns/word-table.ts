const SMALLEST_CAPACITY = 16;

/** Rows are hashed, touched and probed in separate loops of this many, so that their cache misses overlap. */
const STRIDE = 2048;

/** A table with fewer words than this stays in the cache, and touching it first is a waste. */
const CACHED_WORDS = 1 << 16;

const hashes = new Int32Array(STRIDE);

/** Keeps the touching loop from being optimized away. */
const touched = new Int32Array(1);

export function mixWord(hash: number, word: number): number {
  const mixed = Math.imul(hash ^ word, 0x9e3779b1);
  return mixed ^ (mixed >>> 15);
}

function hashWords(words: Int32Array, start: number, width: number): number {
  let hash = 0;
  for (let word = 0; word < width; word++) hash = mixWord(hash, words[start + word]);
  return Math.imul(hash, 0x85ebca6b);
}

/**
 * Numbers keys of a fixed count of 32-bit words, from 0 in order of first appearance. Open addressing, with each key
 * inline after its id + 1, so that a probe costs one cache miss.
 */
export class WordTable {
  size = 0;
  private capacity = SMALLEST_CAPACITY;
  private slots: Int32Array;

  constructor(private readonly width: number) {
    this.slots = new Int32Array(this.capacity * (width + 1));
  }

  /**
   * `keys` holds the rows' keys one after another. A row whose entry in `ids` is -1 is skipped; every other gets its
   * key's id there, or -1 if the key is unknown and `insert` is false.
   */
  lookUp(keys: Int32Array, ids: Int32Array, insert: boolean): void {
    const { width } = this;
    for (let start = 0; start < ids.length; start += STRIDE) {
      const count = Math.min(STRIDE, ids.length - start);
      if (insert) this.reserve(this.size + count);
      const shift = Math.clz32(this.capacity) + 1;
      for (let i = 0; i < count; i++) hashes[i] = hashWords(keys, (start + i) * width, width) >>> shift;
      if (this.slots.length > CACHED_WORDS) this.touch(count);
      this.probe(keys, ids, start, count, insert);
    }
  }

  private touch(count: number): void {
    const { slots } = this;
    const slotWidth = this.width + 1;
    let sum = 0;
    for (let i = 0; i < count; i++) sum |= slots[hashes[i] * slotWidth];
    touched[0] = sum;
  }

  private probe(keys: Int32Array, ids: Int32Array, start: number, count: number, insert: boolean): void {
    const { slots, width } = this;
    const slotWidth = width + 1;
    for (let i = 0; i < count; i++) {
      const row = start + i;
      if (ids[row] < 0) continue;
      const key = row * width;
      let at = hashes[i] * slotWidth;
      while (slots[at] !== 0) {
        let word = 0;
        while (word < width && slots[at + 1 + word] === keys[key + word]) word++;
        if (word === width) break;
        at += slotWidth;
        if (at === slots.length) at = 0;
      }
      if (insert && slots[at] === 0) {
        slots[at] = ++this.size;
        for (let word = 0; word < width; word++) slots[at + 1 + word] = keys[key + word];
      }
      ids[row] = slots[at] - 1;
    }
  }

  /** Keeps the table at most half full. */
  private reserve(size: number): void {
    if (2 * size <= this.capacity) return;
    while (2 * size > this.capacity) this.capacity *= 2;
    const { width, slots: old } = this;
    const slotWidth = width + 1;
    const shift = Math.clz32(this.capacity) + 1;
    const slots = new Int32Array(this.capacity * slotWidth);
    for (let from = 0; from < old.length; from += slotWidth) {
      if (old[from] === 0) continue;
      let at = (hashWords(old, from + 1, width) >>> shift) * slotWidth;
      while (slots[at] !== 0) at = at + slotWidth === slots.length ? 0 : at + slotWidth;
      for (let word = 0; word < slotWidth; word++) slots[at + word] = old[from + word];
    }
    this.slots = slots;
  }
}
