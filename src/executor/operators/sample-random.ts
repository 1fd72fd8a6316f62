// The two generators behind Spark's sampling with replacement.

const MULTIPLIER = 0x5deece66dn;

/** What `nextLong` of a `java.util.Random` gives after `skipped` earlier calls. */
export function javaRandomLong(seed: bigint, skipped: number): bigint {
  let state = BigInt.asUintN(48, seed ^ MULTIPLIER);
  const nextInt = () => {
    state = BigInt.asUintN(48, state * MULTIPLIER + 11n);
    return BigInt.asIntN(32, state >> 16n);
  };
  for (let i = 0; i < 2 * skipped; i++) nextInt();
  return BigInt.asIntN(64, (nextInt() << 32n) + nextInt());
}

const WORDS = 624;
const TOP_BIT = 1 << 31;

/** WELL19937c, by Panneton, L'Ecuyer and Matsumoto. */
export class WellRandom {
  private readonly state = new Int32Array(WORDS);
  private at = 0;

  constructor(seed: bigint) {
    const { state } = this;
    state[0] = Number(BigInt.asIntN(32, seed >> 32n));
    state[1] = Number(BigInt.asIntN(32, seed));
    for (let i = 2; i < WORDS; i++) state[i] = Math.imul(1812433253, state[i - 2] ^ (state[i - 2] >> 30)) + i;
  }

  nextDouble(): number {
    return ((this.nextWord() >>> 6) * 2 ** 26 + (this.nextWord() >>> 6)) / 2 ** 52;
  }

  private nextWord(): number {
    const { state, at } = this;
    const ahead = (distance: number) => state[(at + distance) % WORDS];
    const oldest = (ahead(WORDS - 1) & TOP_BIT) | (ahead(WORDS - 2) & ~TOP_BIT);
    const near = state[at] ^ (state[at] << 25) ^ ahead(70) ^ (ahead(70) >>> 27);
    const far = (ahead(179) >>> 9) ^ ahead(449) ^ (ahead(449) >>> 1);
    const both = near ^ far;
    let word = oldest ^ (near << 9) ^ (far << 21) ^ (both >>> 21);
    state[at] = both;
    state[(at + WORDS - 2) % WORDS] &= TOP_BIT;
    this.at = (at + WORDS - 1) % WORDS;
    state[this.at] = word;
    word ^= (word << 7) & 0xe46e1700;
    return word ^ ((word << 15) & 0x9b868000);
  }
}
