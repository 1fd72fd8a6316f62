/** Some of a file's rows, as a bit for each. */
export class RowFlags {
  bits = new Uint8Array(0);
  count = 0;

  /** False if it was there already. */
  add(row: number): boolean {
    if (this.has(row)) return false;
    const at = row >>> 3;
    if (at >= this.bits.length) {
      const larger = new Uint8Array(Math.max(at + 1, 2 * this.bits.length));
      larger.set(this.bits);
      this.bits = larger;
    }
    this.bits[at] |= 1 << (row & 7);
    this.count++;
    return true;
  }

  has(row: number): boolean {
    return isFlagged(this.bits, row);
  }
}

const isFlagged = (bits: Uint8Array, row: number): boolean =>
  row >>> 3 < bits.length && (bits[row >>> 3] & (1 << (row & 7))) !== 0;

/** Of `length` rows from `first` on, those that are not flagged, counted from there. */
export function unflaggedRows(bits: Uint8Array, first: number, length: number): Int32Array {
  const rows = new Int32Array(length);
  let count = 0;
  for (let row = 0; row < length; row++) if (!isFlagged(bits, first + row)) rows[count++] = row;
  return rows.subarray(0, count);
}
