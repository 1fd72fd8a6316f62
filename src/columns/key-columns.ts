import { type KeyColumn, suitsAsDictionary } from "../kernels/group-table.ts";
import type { Strings } from "../kernels/strings.ts";
import { canonicalDoubles, keyBytes } from "./key-bytes.ts";
import { widestRow } from "./row-sizes.ts";
import type { BytesVector, FixedValues, Vector } from "./vector.ts";
import { wordsOf } from "./words.ts";

/** The words that a number takes in a key. The code of anything else takes one. */
export function widthOf(column: Vector): number {
  if (column.layout === "wide") return 4;
  return column.layout === "fixed" && column.values.BYTES_PER_ELEMENT === 8 ? 2 : 1;
}

export function keyWords(values: FixedValues): Int32Array {
  if (values instanceof Int32Array) return values;
  if (values instanceof Uint8Array) return new Int32Array(values);
  return wordsOf(values instanceof Float64Array ? canonicalDoubles(values) : values);
}

/** A column as a kernel's table takes it. */
export function keyColumnOf(column: Vector): KeyColumn {
  const { validity } = column;
  if (column.layout === "fixed" || column.layout === "wide")
    return { words: keyWords(column.values), width: widthOf(column), validity };
  const vector = column.layout === "bytes" ? column : keyBytes(column);
  const { coding } = vector;
  if (coding && coding.dictionary.length > 0) {
    const { dictionary, codes } = coding;
    const bytes = 4 * dictionary.length + dictionary.offsets[dictionary.length] - dictionary.offsets[0];
    const widest = dictionary.length <= column.length ? widestRow(dictionary) : Number.POSITIVE_INFINITY;
    if (suitsAsDictionary(bytes, widest)) return { strings: flat(dictionary), codes, widest, validity };
  }
  return { strings: flat(vector), validity };
}

const flat = ({ length, offsets, data }: BytesVector): Strings => ({ length, offsets, data });
