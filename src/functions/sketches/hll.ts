import { notSupported } from "../../errors/error.ts";
import { spend } from "../../guard/guard.ts";
import { estimateOfCoupons, estimateOfRegisters } from "./hll-estimates.ts";
import type { Hash } from "./keys.ts";
import { check, decoded } from "./shared.ts";

// Apache DataSketches' HLL with a byte a register. A sketch starts as a list of coupons, each a register's number and a
// value, then hashes them, and only then keeps registers. Estimates depend on the order of all this, so it is the same.

export const isLgK = (lgK: number): boolean => lgK >= 4 && lgK <= 21;

const SLOT_BITS = 26;
const SLOT_MASK = 2 ** SLOT_BITS - 1;
const LIST_SIZE = 8;
const FAMILY = 7;
const BYTE_REGISTERS = 8;
const FLAGS = { empty: 4, compact: 8, merged: 16, stale: 32 };

export function couponOf([first, second]: Hash): number {
  const high = Number(second >> 32n);
  const zeros = high ? Math.clz32(high) : 32 + Math.clz32(Number(second));
  return ((Math.min(zeros, 62) + 1) << SLOT_BITS) | Number(first & BigInt(SLOT_MASK));
}

class Coupons {
  count = 0;

  constructor(
    readonly lgK: number,
    public table = new Int32Array(LIST_SIZE),
  ) {}

  /** Gives the sketch that takes its place, which is mostly itself. */
  add(coupon: number): Hll {
    const at = this.placeOf(coupon);
    if (this.table[at] === coupon) return this;
    this.table[at] = coupon;
    const size = this.table.length;
    if (++this.count < (size === LIST_SIZE ? size : 0.75 * size + 1)) return this;
    if (this.lgK < 8 || size >= 2 ** (this.lgK - 3)) {
      const registers = this.addTo(new Registers(this.lgK)) as Registers;
      registers.running = this.estimate();
      return registers;
    }
    return this.addTo(new Coupons(this.lgK, new Int32Array(Math.max(32, 2 * size))));
  }

  addTo(other: Hll): Hll {
    spend(this.table.length);
    return this.table.reduce((target, coupon) => (coupon ? target.add(coupon) : target), other);
  }

  estimate(): number {
    return estimateOfCoupons(this.count);
  }

  private placeOf(coupon: number): number {
    const { table } = this;
    const isList = table.length === LIST_SIZE;
    const stride = isList ? 1 : ((coupon & SLOT_MASK) >>> (31 - Math.clz32(table.length))) | 1;
    let at = isList ? 0 : coupon & (table.length - 1);
    while (table[at] !== 0 && table[at] !== coupon) at = (at + stride) & (table.length - 1);
    return at;
  }
}

class Registers {
  readonly values: Uint8Array;
  /** The estimate that is kept up value by value, which merging makes useless. */
  running = 0;
  isMerged = false;
  /** The sums of 2 to the minus each value, for those below 32 and for the others. */
  powers: [number, number];
  least = 0;
  atLeast: number;

  constructor(readonly lgK: number) {
    this.values = new Uint8Array(2 ** lgK);
    this.powers = [2 ** lgK, 0];
    this.atLeast = 2 ** lgK;
  }

  add(coupon: number): this {
    const slot = coupon & (this.values.length - 1);
    const value = coupon >>> SLOT_BITS;
    const old = this.values[slot];
    if (value <= old) return this;
    this.values[slot] = value;
    this.running += this.values.length / (this.powers[0] + this.powers[1]);
    this.powers[Number(old >= 32)] -= 2 ** -old;
    this.powers[Number(value >= 32)] += 2 ** -value;
    if (old === 0) this.atLeast--;
    return this;
  }

  /** With as many registers as `lgK` gives, if that is fewer. */
  folded(lgK: number): Registers {
    if (lgK >= this.lgK) return this;
    const fewer = new Registers(lgK);
    spend(this.values.length);
    for (const [slot, value] of this.values.entries()) fewer.add((value << SLOT_BITS) | slot);
    return Object.assign(fewer, { running: this.running, isMerged: this.isMerged });
  }

  merge({ values: others }: Registers): this {
    const { values } = this;
    spend(others.length);
    for (let slot = 0; slot < others.length; slot++) {
      const own = slot & (values.length - 1);
      values[own] = Math.max(values[own], others[slot]);
    }
    this.running = 0;
    this.isMerged = true;
    return this.recount();
  }

  recount(): this {
    const counts = new Array<number>(256).fill(0);
    for (const value of this.values) counts[value]++;
    this.powers = [this.values.length, 0];
    for (const [value, count] of counts.entries()) this.powers[Number(value >= 32)] += count * (2 ** -value - 1);
    this.least = counts.findIndex((count) => count > 0);
    this.atLeast = counts[this.least];
    return this;
  }

  estimate(): number {
    const zeros = this.least === 0 ? this.atLeast : 0;
    return this.isMerged ? estimateOfRegisters(this.lgK, this.powers[0] + this.powers[1], zeros) : this.running;
  }
}

export type Hll = Coupons | Registers;

export const emptyHll = (lgK: number): Hll => new Coupons(lgK);

/** Either may be changed, and be the result. */
export function unite(target: Hll, source: Hll): Hll {
  if (source instanceof Coupons) return source.addTo(target);
  if (target instanceof Coupons) return target.addTo(source.folded(target.lgK));
  return target.folded(source.lgK).merge(source);
}

/** As `unite`, where an empty target may take the source's table as it is laid out. */
export const adopt = (target: Hll, source: Hll): Hll =>
  target instanceof Coupons && target.count === 0 && target.lgK === source.lgK ? source : unite(target, source);

export function encodeHll(sketch: Hll): Uint8Array {
  if (sketch instanceof Registers) {
    const head = Buffer.alloc(40);
    head.set([10, 1, FAMILY, sketch.lgK, 0, sketch.isMerged ? FLAGS.merged : 0, sketch.least, BYTE_REGISTERS | 2]);
    for (const [i, number] of [sketch.running, ...sketch.powers].entries()) head.writeDoubleLE(number, 8 + 8 * i);
    head.writeInt32LE(sketch.atLeast, 32);
    return Buffer.concat([head, sketch.values]);
  }
  const { lgK, table, count } = sketch;
  const isList = table.length === LIST_SIZE;
  const head = Buffer.alloc(isList ? 8 : 12);
  const mode = BYTE_REGISTERS | (isList ? 0 : 1);
  head.set([
    head.length / 4,
    1,
    FAMILY,
    lgK,
    Math.log2(table.length),
    count ? 0 : FLAGS.empty,
    isList ? count : 0,
    mode,
  ]);
  if (!isList) head.writeInt32LE(count, 8);
  return Buffer.concat([head, new Uint8Array(table.buffer)]);
}

export const decodeHll = (bytes: Uint8Array): Hll =>
  decoded("HLL", bytes, (data) => {
    const [headInts, version, family, lgK, , , , form] = data;
    const mode = form & 3;
    check(data.length >= 8 && version === 1 && family === FAMILY && isLgK(lgK) && headInts === [2, 3, 10][mode]);
    return mode === 2 ? readRegisters(data, lgK) : readCoupons(data, lgK, mode === 0);
  });

function readCoupons(data: Buffer, lgK: number, isList: boolean): Hll {
  const start = isList ? 8 : 12;
  const count = isList ? data[6] : data.readInt32LE(8);
  const length = isList || data[5] & FLAGS.compact ? count : 2 ** data[4];
  check(count >= 0 && start + 4 * length <= data.length);
  const stored = new Coupons(
    lgK,
    Int32Array.from({ length }, (_, i) => data.readInt32LE(start + 4 * i)),
  );
  if (length === count) return stored.addTo(new Coupons(lgK));
  stored.count = stored.table.filter(Boolean).length;
  check(stored.count === count && length >= 32 && length <= 2 ** (lgK - 3) && count <= 0.75 * length);
  return stored;
}

function readRegisters(data: Buffer, lgK: number): Registers {
  if (!(data[7] & BYTE_REGISTERS)) throw notSupported("HLL_4 and HLL_6 sketches", "Spark writes HLL_8.");
  check(data.length >= 40 + 2 ** lgK);
  const sketch = new Registers(lgK);
  sketch.values.set(data.subarray(40, 40 + 2 ** lgK));
  sketch.running = data.readDoubleLE(8);
  sketch.isMerged = (data[5] & FLAGS.merged) !== 0;
  sketch.powers = [data.readDoubleLE(16), data.readDoubleLE(24)];
  sketch.least = data[6];
  sketch.atLeast = data.readInt32LE(32);
  if (data[5] & FLAGS.stale) sketch.recount();
  check(sketch.atLeast >= 0 && sketch.atLeast <= 2 ** lgK && Math.abs(sketch.estimate()) < 2 ** 63);
  return sketch;
}
