import type { BytesVector, Coding } from "./vector.ts";

/** A dictionary is worth working through when each entry stands for this many rows. */
const ROWS_PER_ENTRY = 4;
const FEWEST_ROWS = 256;

export const isWorthCoding = (entries: number, rows: number): boolean =>
  entries > 0 && rows >= FEWEST_ROWS && rows >= ROWS_PER_ENTRY * entries;

type Spelling = Pick<BytesVector, "offsets" | "data">;

const spellings = new WeakMap<Coding, Spelling>();

/**
 * Makes vectors that keep their coding, and call `spell` only if something reads their bytes. Those are own, enumerable
 * properties, so that a copy of such a vector, or one sent to another thread, is whole.
 */
export function codedVectors(spell: (coding: Coding) => Spelling) {
  const lazily = (part: keyof Spelling): PropertyDescriptor => ({
    enumerable: true,
    get(this: { readonly coding: Coding }) {
      const spelling = spellings.get(this.coding) ?? spell(this.coding);
      spellings.set(this.coding, spelling);
      return spelling[part];
    },
  });
  const parts = { offsets: lazily("offsets"), data: lazily("data") };
  return (coding: Coding, validity: Uint8Array | undefined): BytesVector =>
    Object.defineProperties({ layout: "bytes", length: coding.codes.length, validity, coding }, parts) as BytesVector;
}
