import { allowElements } from "../../guard/sizes.ts";
import { formatDouble, formatFloat } from "../../types/float.ts";
import { type Item, Kll, LEAST_WIDTH } from "./kll.ts";
import { check, decoded } from "./shared.ts";

// The compact form of DataSketches' KLL sketch, and the text that describes one.

export interface ItemKind {
  readonly title: string;
  readonly bytes: number;
  readonly read: (data: Buffer, at: number) => Item;
  readonly write: (data: Buffer, item: never, at: number) => number;
  readonly text: (item: never) => string;
}

export const ITEM_KINDS = {
  bigint: {
    title: "Longs",
    bytes: 8,
    read: (data, at) => data.readBigInt64LE(at),
    write: (data, item, at) => data.writeBigInt64LE(item, at),
    text: String,
  },
  float: {
    title: "Floats",
    bytes: 4,
    read: (data, at) => data.readFloatLE(at),
    write: (data, item, at) => data.writeFloatLE(item, at),
    text: formatFloat,
  },
  double: {
    title: "Doubles",
    bytes: 8,
    read: (data, at) => data.readDoubleLE(at),
    write: (data, item, at) => data.writeDoubleLE(item, at),
    text: formatDouble,
  },
} satisfies Record<string, ItemKind>;

const FAMILY = 15;
const EMPTY_FLAG = 1;
const SINGLE_FLAG = 4;
const LEVELS_START = 20;

export function encodeKll(sketch: Kll, { bytes, write }: ItemKind): Uint8Array {
  const { count, levels } = sketch;
  const isFull = count > 1;
  const items = [...(isFull ? [sketch.min, sketch.max] : []), ...levels[0].toReversed(), ...levels.slice(1).flat()];
  let at = isFull ? LEVELS_START + 4 * levels.length : 8;
  const data = Buffer.alloc(at + bytes * items.length);
  data.set([isFull ? 5 : 2, count === 1 ? 2 : 1, FAMILY, [EMPTY_FLAG, SINGLE_FLAG][count] ?? 0, 0, 0, LEAST_WIDTH]);
  data.writeUInt16LE(sketch.k, 4);
  for (const item of items) at = write(data, item as never, at);
  if (!isFull) return data;
  data.writeBigInt64LE(BigInt(count), 8);
  data.writeUInt16LE(sketch.leastK, 16);
  data[18] = levels.length;
  let start = sketch.capacity - sketch.retained;
  for (const [i, level] of levels.entries()) {
    data.writeInt32LE(start, LEVELS_START + 4 * i);
    start += level.length;
  }
  return data;
}

export const decodeKll = (stored: Uint8Array, { bytes, read }: ItemKind): Kll =>
  decoded("KLL", stored, (data) => {
    const [headInts, version, family, flags] = data;
    const sketch = new Kll(data.readUInt16LE(4));
    check(family === FAMILY && data[6] === LEAST_WIDTH && sketch.k >= LEAST_WIDTH && data.length >= 8);
    if (headInts === 2) {
      if (!(flags & EMPTY_FLAG)) sketch.add(read(data, 8));
      return sketch;
    }
    check(headInts === 5 && version === 1 && data[18] >= 1 && data[18] <= 53);
    sketch.count = Number(data.readBigInt64LE(8));
    sketch.leastK = data.readUInt16LE(16);
    sketch.levels = Array.from({ length: data[18] }, () => []);
    const starts = [...sketch.levels.map((_, i) => data.readInt32LE(LEVELS_START + 4 * i)), sketch.capacity];
    check(starts.every((start, i) => start >= (starts[i - 1] ?? 0)));
    allowElements(sketch.capacity - starts[0]);
    const item = (index: number) => read(data, LEVELS_START + 4 * sketch.levels.length + bytes * index);
    sketch.min = item(0);
    sketch.max = item(1);
    for (const [i, level] of sketch.levels.entries()) {
      for (let at = starts[i]; at < starts[i + 1]; at++) level.push(item(2 + at - starts[0]));
    }
    sketch.levels[0].reverse();
    check(sketch.count > 0 && sketch.count === sketch.levels.reduce((sum, level, i) => sum + level.length * 2 ** i, 0));
    return sketch;
  });

export function describeKll(sketch: Kll, kind: ItemKind): string {
  const { count, leastK, levels, capacity, retained } = sketch;
  const error = (factor: number, power: number) => `${((100 * factor) / leastK ** power).toFixed(3)}%`;
  const facts = {
    K: sketch.k,
    "Dynamic min K": leastK,
    M: LEAST_WIDTH,
    N: count,
    Epsilon: error(2.296, 0.9723),
    "Epsilon PMF": error(2.446, 0.9433),
    Empty: count === 0,
    "Estimation Mode": levels.length > 1,
    Levels: levels.length,
    "Level 0 Sorted": false,
    "Capacity Items": capacity,
    "Retained Items": retained,
    "Free Space": capacity - retained,
    ReadOnly: false,
    "Updatable Storage Bytes": LEVELS_START + 4 * (levels.length + 1) + kind.bytes * (capacity + 2),
    "Compact Storage Bytes": encodeKll(sketch, kind).length,
    "Min Item": count ? kind.text(sketch.min as never) : "NaN",
    "Max Item": count ? kind.text(sketch.max as never) : "NaN",
  };
  const lines = Object.entries(facts).map(([name, value]) => `   ${name.padEnd(23)}: ${value}\n`);
  return `\n### KllKll${kind.title}Sketch Summary:\n${lines.join("")}### End sketch summary\n`;
}
