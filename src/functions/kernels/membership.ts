import { readerOf } from "../../columns/values.ts";
import type { BytesVector, Vector } from "../../columns/vector.ts";
import { isExactNumeric } from "../../types/cast/rules.ts";
import { valueKey } from "../../types/compare.ts";
import type { DataType } from "../../types/data-type.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import type { Value } from "../../types/value.ts";
import { readExact, wordsIn } from "./exact.ts";

/** Flags the rows that hold one of some constants. A NULL row's flag is arbitrary. */
export type Finder = (values: Vector) => Uint8Array;

/** Up to this many strings are compared one by one, which beats decoding each row to look it up. */
const FEW_STRINGS = 32;

export function constantFinder(constants: readonly Value[], type: DataType): Finder {
  if (!constants.length) return ({ length }) => new Uint8Array(length);
  if (type.kind === "string" && constants.length <= FEW_STRINGS) {
    const encoded = constants.map((text) => Uint8Array.from(encodeUtf8(text as string)));
    return (values) => {
      const found = new Uint8Array(values.length);
      for (const bytes of encoded) flagBytes(values as BytesVector, bytes, found);
      return found;
    };
  }
  if (isExactNumeric(type) && constants.every((value) => Number.isSafeInteger(Number(value)))) {
    const numbers = new Set(constants.map(Number));
    return (values) => flagNumbers(values, numbers);
  }
  const key = valueKey(type);
  const keys = new Set(constants.map(key));
  return (values) => {
    const read = readerOf(values, type);
    const found = new Uint8Array(values.length);
    for (let row = 0; row < found.length; row++) found[row] = +keys.has(key(read(row)));
    return found;
  };
}

function flagBytes({ data, offsets }: BytesVector, sought: Uint8Array, found: Uint8Array): void {
  const size = sought.length;
  for (let row = 0; row < found.length; row++) {
    const start = offsets[row];
    if (offsets[row + 1] - start !== size) continue;
    let same = 0;
    while (same < size && data[start + same] === sought[same]) same++;
    if (same === size) found[row] = 1;
  }
}

function flagNumbers(values: Vector, numbers: ReadonlySet<number>): Uint8Array {
  const { words, width } = wordsIn(values);
  const found = new Uint8Array(values.length);
  for (let row = 0; row < found.length; row++) found[row] = +numbers.has(readExact(words, width, row));
  return found;
}
