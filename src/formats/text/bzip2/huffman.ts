const LONGEST_CODE = 17;

/** The length of each symbol's code. Symbols that never occur get one too, as the format demands. */
export function codeLengths(counts: readonly number[]): number[] {
  for (let weights = counts.map((count) => count || 1); ; weights = weights.map((weight) => 1 + (weight >> 1))) {
    const lengths = weights.map(() => 0);
    const trees = weights.map((weight, symbol) => ({ weight, symbols: [symbol] }));
    while (trees.length > 1) {
      const [first, second] = trees.sort((a, b) => b.weight - a.weight).splice(-2);
      const symbols = [...first.symbols, ...second.symbols];
      for (const symbol of symbols) lengths[symbol]++;
      trees.push({ weight: first.weight + second.weight, symbols });
    }
    if (Math.max(...lengths) <= LONGEST_CODE) return lengths;
  }
}

/** Shorter codes come first, and those of one length are in the order of their symbols. */
export function canonicalCodes(lengths: readonly number[]): Int32Array {
  const codes = new Int32Array(lengths.length);
  for (let length = 1, next = 0; length <= LONGEST_CODE; length++, next *= 2) {
    for (let symbol = 0; symbol < lengths.length; symbol++) if (lengths[symbol] === length) codes[symbol] = next++;
  }
  return codes;
}
