import { compareDoubles } from "../../columns/compare.ts";
import { integerBounds } from "../../columns/dense-keys.ts";
import { asValidity } from "../../columns/rows.ts";
import { checkSize, slice } from "../../columns/select.ts";
import { vectorOf } from "../../columns/values.ts";
import type { BytesVector, FixedVector } from "../../columns/vector.ts";
import { withRoom, wordsOf } from "../../columns/words.ts";
import { roomFor } from "../../kernels/room.ts";
import { extremeStrings } from "../../kernels/strings.ts";
import type { DataType } from "../../types/data-type.ts";
import type { GroupedAccumulator } from "../declaration.ts";

/** `min` and `max` of the types that have a fixed layout, and of strings. */
export function extremeKernel(type: DataType, sign: number): GroupedAccumulator | undefined {
  const empty = vectorOf([], type);
  if (empty.layout === "bytes") return bytesExtreme(sign);
  if (empty.layout !== "fixed") return undefined;
  if (empty.values.BYTES_PER_ELEMENT < 8) return intsExtreme(sign, empty.values instanceof Uint8Array);
  const isLong = empty.values instanceof BigInt64Array;
  let found: Uint8Array = new Uint8Array(0);
  /** For 64-bit integers the signed high word, with the unsigned low one in `lows`. */
  let best: Float64Array = new Float64Array(0);
  let lows: Float64Array = new Float64Array(0);
  const reserve = (groupCount: number) => {
    found = withRoom(found, groupCount);
    best = withRoom(best, groupCount);
    if (isLong) lows = withRoom(lows, groupCount);
  };
  return {
    add([vector], groups, groupCount) {
      reserve(groupCount);
      const { values, validity } = vector as FixedVector;
      const bounds = groupCount === 1 && integerBounds(vector);
      if (bounds)
        keepLongs(wordsOf(BigInt64Array.from(bounds, BigInt)), undefined, new Int32Array(2), sign, found, best, lows);
      else if (values instanceof BigInt64Array) keepLongs(wordsOf(values), validity, groups, sign, found, best, lows);
      else keepDoubles(values as Float64Array, validity, groups, sign, found, best);
    },
    result(length) {
      reserve(length);
      const present = found.slice(0, length);
      const validity = asValidity(present);
      if (!isLong) return { layout: "fixed", length, validity, values: best.slice(0, length) };
      const values = new BigInt64Array(length);
      const words = wordsOf(values);
      for (let group = 0; group < length; group++) {
        words[2 * group] = lows[group];
        words[2 * group + 1] = best[group];
      }
      return { layout: "fixed", length, validity, values };
    },
  };
}

function intsExtreme(sign: number, isFlag: boolean): GroupedAccumulator {
  // With these bits flipped, the wanted value is the greatest without a sign, and no value is below a new group's 0.
  const flip = sign > 0 ? 1 << 31 : ~(1 << 31);
  let found: Uint8Array = new Uint8Array(0);
  let best: Int32Array = new Int32Array(0);
  const reserve = (groupCount: number) => {
    found = withRoom(found, groupCount);
    best = withRoom(best, groupCount);
  };
  return {
    add([vector], groups, groupCount) {
      reserve(groupCount);
      const { values, validity } = vector as FixedVector<Int32Array | Uint8Array>;
      const bounds = groupCount === 1 && integerBounds(vector);
      if (bounds) keepInts(Int32Array.from(bounds), undefined, new Int32Array(2), flip, found, best);
      else
        keepInts(values instanceof Int32Array ? values : new Int32Array(values), validity, groups, flip, found, best);
    },
    result(length) {
      reserve(length);
      const present = found.slice(0, length);
      const ints = flipped(best, length, flip);
      const values = isFlag ? new Uint8Array(ints).map((flag, group) => flag & present[group]) : ints;
      return { layout: "fixed", length, validity: asValidity(present), values };
    },
  };
}

/** With no branch, which would be mispredicted for as long as groups have few rows. */
function keepInts(
  values: Int32Array,
  validity: Validity,
  groups: Int32Array,
  flip: number,
  found: Uint8Array,
  best: Int32Array,
) {
  // @unroll
  for (let row = 0; row < groups.length; row++) {
    const group = groups[row];
    const isPresent = validity ? validity[row] : 1;
    const value = (values[row] ^ flip) & (0 - isPresent);
    const known = best[group];
    best[group] = known ^ ((known ^ value) & (0 - +(value >>> 0 > known >>> 0)));
    found[group] |= isPresent;
  }
}

function flipped(best: Int32Array, length: number, flip: number): Int32Array {
  const values = new Int32Array(roomFor(4 * length));
  // @unroll
  for (let group = 0; group < length; group++) values[group] = best[group] ^ flip;
  return values;
}

function bytesExtreme(sign: number): GroupedAccumulator {
  /** As Latin-1, in which a character is a byte. A string takes far less memory than an array of bytes. */
  const best: (string | null)[] = [];
  return {
    add([vector], groups, groupCount) {
      while (best.length < groupCount) best.push(null);
      const [row] = (groupCount === 1 && extremeStrings(vector as BytesVector, vector.validity, [sign])) || [];
      if (row === -1) return;
      const contenders = row === undefined ? vector : slice(vector, row, row + 1);
      const { data, offsets, validity, length } = contenders as BytesVector;
      keepBytes(
        Buffer.from(data.buffer, data.byteOffset, data.length),
        offsets,
        validity,
        groups.subarray(0, length),
        sign,
        best,
      );
    },
    result: (length) => latin1Vector(best, length),
  };
}

function latin1Vector(texts: readonly (string | null)[], length: number): BytesVector {
  const offsets = new Int32Array(length + 1);
  const validity = new Uint8Array(length);
  let size = 0;
  for (let row = 0; row < length; row++) {
    size += texts[row]?.length ?? 0;
    offsets[row + 1] = size;
    validity[row] = +(typeof texts[row] === "string");
  }
  checkSize(size);
  const buffer = Buffer.from(roomFor(size));
  for (let row = 0; row < length; row++) buffer.write(texts[row] ?? "", offsets[row], "latin1");
  const data = new Uint8Array(buffer.buffer);
  return { layout: "bytes", length, validity: asValidity(validity), offsets, data };
}

function keepBytes(
  data: Buffer,
  offsets: Int32Array,
  validity: Validity,
  groups: Int32Array,
  sign: number,
  best: (string | null)[],
) {
  for (let row = 0; row < groups.length; row++) {
    if (validity && !validity[row]) continue;
    const known = best[groups[row]];
    if (known === null || sign * compareBytes(data, offsets[row], offsets[row + 1], known) > 0)
      best[groups[row]] = data.toString("latin1", offsets[row], offsets[row + 1]);
  }
}

function compareBytes(data: Uint8Array, start: number, end: number, other: string): number {
  const shared = Math.min(end - start, other.length);
  for (let i = 0; i < shared; i++) {
    const order = data[start + i] - other.charCodeAt(i);
    if (order !== 0) return order;
  }
  return end - start - other.length;
}

type Validity = Uint8Array | undefined;

function keepDoubles(
  values: Float64Array,
  validity: Validity,
  groups: Int32Array,
  sign: number,
  found: Uint8Array,
  best: Float64Array,
) {
  // @unroll
  for (let row = 0; row < groups.length; row++) {
    const group = groups[row];
    const isBeaten = sign * values[row] <= sign * best[group];
    if (found[group] && (isBeaten || sign * compareDoubles(values[row], best[group]) <= 0)) continue;
    if (validity && !validity[row]) continue;
    found[group] = 1;
    best[group] = values[row];
  }
}

function keepLongs(
  words: Int32Array,
  validity: Validity,
  groups: Int32Array,
  sign: number,
  found: Uint8Array,
  highs: Float64Array,
  lows: Float64Array,
) {
  for (let row = 0; row < groups.length; row++) {
    const group = groups[row];
    const high = words[2 * row + 1];
    const low = words[2 * row] >>> 0;
    if ((validity && !validity[row]) || (found[group] && sign * (high - highs[group] || low - lows[group]) <= 0))
      continue;
    found[group] = 1;
    highs[group] = high;
    lows[group] = low;
  }
}
