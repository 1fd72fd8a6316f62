const SIZE = 624;
const SHIFT = 397;

const spreadBits = (word: number): number => word ^ (word >>> 30);

/** MT19937, seeded with the two halves of a long. The generator behind Spark's `uuid` and `shuffle`. */
export class MersenneTwister {
  private readonly state = new Int32Array(SIZE);
  private at = SIZE;

  constructor(seed: bigint) {
    const { state } = this;
    const key = [seed >> 32n, seed].map((half) => Number(BigInt.asIntN(32, half)));
    state[0] = 19650218;
    for (let i = 1; i < SIZE; i++) state[i] = Math.imul(1812433253, spreadBits(state[i - 1])) + i;
    for (let round = 0; round < 2 * SIZE - 1; round++) {
      const i = 1 + (round % (SIZE - 1));
      const before = spreadBits(state[i - 1]);
      state[i] =
        round < SIZE
          ? (state[i] ^ Math.imul(before, 1664525)) + key[round % 2] + (round % 2)
          : (state[i] ^ Math.imul(before, 1566083941)) - i;
      if (i === SIZE - 1) state[0] = state[i];
    }
    state[0] = 1 << 31;
  }

  /** Unsigned. */
  nextWord(): number {
    if (this.at === SIZE) this.twist();
    let word = this.state[this.at++];
    word ^= word >>> 11;
    word ^= (word << 7) & 0x9d2c5680;
    word ^= (word << 15) & 0xefc60000;
    return (word ^ (word >>> 18)) >>> 0;
  }

  /** As Java's `nextInt(bound)`. */
  nextBelow(bound: number): number {
    for (;;) {
      const bits = this.nextWord() >>> 1;
      if ((bound & -bound) === bound) return Math.floor(bits / (2 ** 31 / bound));
      if (bits - (bits % bound) + bound <= 2 ** 31) return bits % bound;
    }
  }

  private twist(): void {
    const { state } = this;
    for (let i = 0; i < SIZE; i++) {
      const word = (state[i] & 0x80000000) | (state[(i + 1) % SIZE] & 0x7fffffff);
      state[i] = state[(i + SHIFT) % SIZE] ^ (word >>> 1) ^ (word & 1 ? 0x9908b0df : 0);
    }
    this.at = 0;
  }
}
