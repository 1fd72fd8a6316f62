/** A small seeded generator, so that one number brings any input back. */
export class Random {
  private state: number;

  constructor(seed: number) {
    this.state = Math.imul(seed, 0x85ebca6b);
  }

  /** From 0 up to but not including `count`. */
  below(count: number): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.state ^ (this.state >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return Math.floor((((bits ^ (bits >>> 15)) >>> 0) / 2 ** 32) * count);
  }

  percent(chance: number): boolean {
    return this.below(100) < chance;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)];
  }

  some<Item>(least: number, most: number, make: (index: number) => Item): Item[] {
    return Array.from({ length: least + this.below(most - least + 1) }, (_, index) => make(index));
  }

  /** The pieces with a few of them dropped, doubled, swapped, replaced or added. */
  mutated<Piece>(pieces: Iterable<Piece>, other: () => Piece): Piece[] {
    const result = [...pieces];
    for (let edits = this.pick([1, 1, 1, 2, 4]); edits > 0 && result.length > 0; edits--) {
      const [at, elsewhere] = [this.below(result.length), this.below(result.length)];
      this.pick([
        () => result.splice(at, 1),
        () => result.splice(at, 0, ...result.slice(at, at + 1 + this.below(4))),
        () => result.splice(at, 1, result[elsewhere]),
        () => result.splice(at, 1, other()),
        () => result.splice(at, 1, other()),
        () => result.splice(at, 0, other()),
      ])();
    }
    return this.percent(5) ? result.slice(0, this.below(result.length)) : result;
  }

  /** Mostly keeps the length, since a binary format is seldom read far after a shift. */
  damaged(bytes: Uint8Array): Uint8Array {
    const odd = () => this.pick([0, 1, 0x7f, 0x80, 0xff, this.below(256)]);
    if (this.percent(20)) return Uint8Array.from(this.mutated(bytes, odd));
    const copy = Uint8Array.from(bytes);
    for (let edits = 1 + this.below(3); edits > 0; edits--) copy[this.below(copy.length)] = odd();
    return copy;
  }
}
