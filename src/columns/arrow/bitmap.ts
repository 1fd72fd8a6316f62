// Arrow keeps booleans and validity as one bit a row, lowest bit first; vectors keep one byte a row.

export function packBits(flags: Uint8Array, length: number): { bits: Uint8Array; clearCount: number } {
  const bits = new Uint8Array((length + 7) >>> 3);
  let setCount = 0;
  for (let row = 0; row < length; row++) {
    const bit = flags[row] === 0 ? 0 : 1;
    bits[row >>> 3] |= bit << (row & 7);
    setCount += bit;
  }
  return { bits, clearCount: length - setCount };
}

export function unpackBits(bits: Uint8Array, length: number): Uint8Array {
  const flags = new Uint8Array(length);
  for (let row = 0; row < length; row++) flags[row] = (bits[row >>> 3] >>> (row & 7)) & 1;
  return flags;
}
