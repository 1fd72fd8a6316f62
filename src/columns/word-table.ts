const SMALLEST_CAPACITY = 16;

/** Rows are hashed, touched and probed in separate loops of this many, so that their cache misses overlap. */
const STRIDE = 1024;

/** A table with fewer words than this stays in the cache, and touching it first is a waste. */
export const CACHED_WORDS = 1 << 16;

/** Where the search for each row of a stride begins. */
const places = new Int32Array(STRIDE);

/** Keeps the touching loops from being optimized away. */
export const touched = new Int32Array(1);

export function mixWord(hash: number, word: number): number {
  const mixed = Math.imul(hash ^ word, 0x9e3779b1);
  return mixed ^ (mixed >>> 15);
}

/** Its high bits are the good ones. */
function hashWords(words: Int32Array, start: number, width: number): number {
  let hash = mixWord(mixWord(0, words[start]), words[start + 1]);
  for (let word = 2; word < width; word++) hash = mixWord(hash, words[start + word]);
  return Math.imul(hash, 0x85ebca6b);
}

/**
 * Numbers keys of a fixed count of 32-bit words, at least two, from 0 in order of first appearance. Open addressing,
 * with each key inline after its id + 1, so that a probe costs one cache miss.
 */
export class WordTable {
  size = 0;
  private capacity = SMALLEST_CAPACITY;
  private slots: Int32Array;

  constructor(public width: number) {
    this.slots = new Int32Array(this.capacity * (width + 1));
  }

  /**
   * `keys` holds the rows' keys one after another. A row whose entry in `ids` is -1 is skipped; every other gets its
   * key's id there, or -1 if the key is unknown and `insert` is false.
   */
  lookUp(keys: Int32Array, ids: Int32Array, insert: boolean): void {
    for (let start = 0; start < ids.length; start += STRIDE) {
      const count = Math.min(STRIDE, ids.length - start);
      if (insert) this.reserve(this.size + count);
      this.locate(keys, start, count);
      if (this.slots.length > CACHED_WORDS) touch(this.slots, count);
      this.probe(keys, ids, start, count, insert);
    }
  }

  /** Pads every key with zeros. */
  widen(width: number): void {
    this.rebuild(this.capacity, width);
  }

  /** Keeps the table at most half full. */
  reserve(size: number): void {
    let { capacity } = this;
    while (2 * size > capacity) capacity *= 2;
    if (capacity > this.capacity) this.rebuild(capacity, this.width);
  }

  private locate(keys: Int32Array, start: number, count: number): void {
    const { width } = this;
    const shift = Math.clz32(this.capacity) + 1;
    for (let i = 0, key = start * width; i < count; i++, key += width) {
      places[i] = Math.imul(hashWords(keys, key, width) >>> shift, width + 1);
    }
  }

  private probe(keys: Int32Array, ids: Int32Array, start: number, count: number, insert: boolean): void {
    const { slots, width } = this;
    const end = slots.length | 0;
    for (let i = 0, key = start * width; i < count; i++, key += width) {
      if (ids[start + i] < 0) continue;
      const first = keys[key];
      const second = keys[key + 1];
      let at = places[i];
      let entry = slots[at];
      while (entry !== 0) {
        if (slots[at + 1] === first && slots[at + 2] === second) {
          let word = 2;
          while (word < width && slots[at + 1 + word] === keys[key + word]) word++;
          if (word === width) break;
        }
        at += width + 1;
        if (at === end) at = 0;
        entry = slots[at];
      }
      if (entry === 0 && insert) {
        entry = slots[at] = ++this.size;
        for (let word = 0; word < width; word++) slots[at + 1 + word] = keys[key + word];
      }
      ids[start + i] = entry - 1;
    }
  }

  private rebuild(capacity: number, width: number): void {
    const { slots: old, width: oldWidth } = this;
    const shift = Math.clz32(capacity) + 1;
    const slots = new Int32Array(capacity * (width + 1));
    const key = new Int32Array(width);
    for (let from = 0; from < old.length; from += oldWidth + 1) {
      if (old[from] === 0) continue;
      for (let word = 0; word < oldWidth; word++) key[word] = old[from + 1 + word];
      let at = (hashWords(key, 0, width) >>> shift) * (width + 1);
      while (slots[at] !== 0) at = at + width + 1 === slots.length ? 0 : at + width + 1;
      slots[at] = old[from];
      for (let word = 0; word < width; word++) slots[at + 1 + word] = key[word];
    }
    this.slots = slots;
    this.capacity = capacity;
    this.width = width;
  }
}

function touch(slots: Int32Array, count: number): void {
  let sum = 0;
  for (let i = 0; i < count; i++) sum |= slots[places[i]];
  touched[0] = sum;
}
