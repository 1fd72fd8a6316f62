import { NARROW_DECIMAL_DIGITS, valuesOf, vectorOf } from "../../columns/values.ts";
import type { FixedVector, StructVector, Vector, WideVector } from "../../columns/vector.ts";
import { firstBeyond64Bits, longsOfInts, WORD_RANGE, withRoom, wordsOf } from "../../columns/words.ts";
import { sumExact, TOTALS_WIDTH } from "../../kernels/exact.ts";
import { type DataType, STRING } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { GroupedAccumulator } from "../declaration.ts";
import { countFlags, countRows } from "./counting.ts";
import { addFurtherRows, furtherRows, statesOf } from "./states.ts";

/** The result of a group that has at least one value. */
export type Finish = (total: bigint, count: number) => Value;

function validityOf(counts: Float64Array, length: number): Uint8Array | undefined {
  if (!counts.subarray(0, length).includes(0)) return undefined;
  const validity = new Uint8Array(length);
  for (let group = 0; group < length; group++) validity[group] = +(counts[group] > 0);
  return validity;
}

/** A sum counts rows only to know which groups have a value. Until a NULL comes they all do, and nothing is counted. */
class Presence {
  private isEverywhere = true;
  private marked = 0;

  note(allHaveValues: boolean): void {
    this.isEverywhere &&= allHaveValues;
  }

  /** Says whether it could. */
  markAll(counts: Float64Array, groupCount: number): boolean {
    if (!this.isEverywhere) return false;
    counts.fill(1, this.marked, groupCount);
    this.marked = groupCount;
    return true;
  }
}

/** Ending a partition costs as much as there are groups. Beyond this many, partitions are added up as one. */
const MOST_GROUPS_BY_PARTITION = 1 << 16;

export class DoubleSums implements GroupedAccumulator {
  /** The sums of the partitions that have ended. */
  private earlier: Float64Array = new Float64Array(0);
  private totals: Float64Array = new Float64Array(0);
  private counts: Float64Array = new Float64Array(0);
  private readonly presence = new Presence();

  constructor(private readonly averages: boolean) {}

  add([vector]: readonly Vector[], groups: Int32Array, groupCount: number, noneIsEmpty = false): void {
    this.reserve(groupCount);
    const { values, validity } = vector as FixedVector<Float64Array>;
    const { totals, counts } = this;
    this.presence.note(noneIsEmpty && !validity && !this.averages);
    if (groupCount === 1) {
      totals[0] = addDoublesToOne(totals[0], values, validity, groups.length);
      counts[0] += validity ? countFlags(validity, groups.length) : groups.length;
      return;
    }
    addDoubles(totals, values, validity, groups);
    if (!this.presence.markAll(counts, groupCount)) countRows(counts, groups, validity);
  }

  endPartition(): void {
    const { totals } = this;
    if (totals.length > MOST_GROUPS_BY_PARTITION) return;
    this.earlier = withRoom(this.earlier, totals.length);
    for (let group = 0; group < totals.length; group++) this.earlier[group] += totals[group];
    totals.fill(0);
  }

  state(length: number): Vector {
    this.reserve(length);
    const { counts } = this;
    const values = this.totals.subarray(0, length);
    const totals: Vector = { layout: "fixed", length, validity: validityOf(counts, length), values };
    return statesOf(length, this.averages ? [totals, furtherRows(counts, length, 0)] : [totals]);
  }

  statesOfRows([vector]: readonly Vector[], length: number): Vector {
    return statesOf(length, [vector]);
  }

  merge(states: Vector, groups: Int32Array, groupCount: number): void {
    const [totals, further] = (states as StructVector).children;
    this.add([totals], groups, groupCount);
    addFurtherRows(this.counts, further, groups);
  }

  result(length: number): Vector {
    this.reserve(length);
    const values = this.totals.slice(0, length);
    for (let group = 0; group < Math.min(length, this.earlier.length); group++) values[group] += this.earlier[group];
    if (this.averages) for (let group = 0; group < length; group++) values[group] /= this.counts[group];
    return { layout: "fixed", length, validity: validityOf(this.counts, length), values };
  }

  private reserve(groupCount: number): void {
    this.totals = withRoom(this.totals, groupCount);
    this.counts = withRoom(this.counts, groupCount);
  }
}

function addDoubles(totals: Float64Array, values: Float64Array, validity: Uint8Array | undefined, groups: Int32Array) {
  // @unroll
  for (let row = 0; row < groups.length; row++) if (!validity || validity[row]) totals[groups[row]] += values[row];
}

function addDoublesToOne(
  start: number,
  values: Float64Array,
  validity: Uint8Array | undefined,
  length: number,
): number {
  let total = start;
  // @unroll
  for (let row = 0; row < length; row++) if (!validity || validity[row]) total += values[row];
  return total;
}

/** A double holds the sum of twice this many 32-bit words exactly, with room to spare. */
const ROWS_BETWEEN_CARRIES = 1 << 19;

/**
 * Sums integers and decimals with no bigint for each row. Each of a value's words is added to a double, and
 * whatever lies beyond 64 bits is now and then carried to a bigint.
 */
export class ExactSums implements GroupedAccumulator {
  /** For each group: the sum of low words, the sum of high words, and the count. */
  private lows: Float64Array = new Float64Array(0);
  private highs: Float64Array = new Float64Array(0);
  private counts: Float64Array = new Float64Array(0);
  private readonly presence = new Presence();
  /** Empty until a value is beyond 64 bits. Then for each group, the sums of the third words and of the fourth. */
  private uppers: Float64Array = new Float64Array(0);
  private readonly large = new Map<number, bigint>();
  private rowsSinceCarry = 0;

  constructor(
    private readonly type: DataType,
    private readonly finish: Finish,
    private readonly averages: boolean,
  ) {}

  add([vector]: readonly Vector[], groups: Int32Array, groupCount: number, noneIsEmpty = false): void {
    this.reserve(groupCount);
    const { values, validity, layout } = vector as FixedVector<Int32Array | BigInt64Array> | WideVector;
    const { lows, highs } = this;
    this.presence.note(noneIsEmpty && !validity && !this.averages);
    const totals =
      groupCount > 1 &&
      values instanceof BigInt64Array &&
      sumExact({ layout, length: groups.length, values }, validity, groups, groupCount);
    if (totals) {
      addTotals(totals, lows, highs, this.counts);
      this.noteRows(groups.length, groupCount);
      return;
    }
    if (groupCount === 1) this.counts[0] += validity ? countFlags(validity, groups.length) : groups.length;
    else if (!this.presence.markAll(this.counts, groupCount)) countRows(this.counts, groups, validity);
    for (let start = 0; start < groups.length; start += ROWS_BETWEEN_CARRIES) {
      const end = Math.min(groups.length, start + ROWS_BETWEEN_CARRIES);
      if (values instanceof Int32Array) {
        if (groupCount > 1) addInts(lows, values, validity, groups, start, end);
        else lows[0] += totalOfInts(values, validity, start, end);
      } else {
        const words = wordsOf(values);
        const width = layout === "wide" ? 4 : 2;
        if (groupCount > 1) addWords(lows, highs, words, width, validity, groups, start, end);
        else addToOne(lows, highs, words, width, validity, start, end);
        if (layout === "wide" && firstBeyond64Bits(words, start, end) < end) {
          this.uppers = withRoom(this.uppers, 2 * groupCount);
          addUpperWords(this.uppers, words, validity, groups, start, end);
        }
      }
      this.noteRows(end - start, groupCount);
    }
  }

  /** A total of 64 bits; then the further rows, and the digits of what is beyond that total, if those are needed. */
  state(length: number): Vector {
    this.reserve(length);
    this.carry(length);
    const { counts, large } = this;
    const values = new BigInt64Array(length);
    copyTotals(this.lows, this.highs, length, Number.POSITIVE_INFINITY, wordsOf(values), 2);
    const children: Vector[] = [{ layout: "fixed", length, validity: validityOf(counts, length), values }];
    if (this.averages || large.size > 0) children.push(furtherRows(counts, length, 0));
    const digitsOf = (_: unknown, group: number) => large.get(group)?.toString() ?? null;
    if (large.size > 0) children.push(vectorOf(Array.from({ length }, digitsOf), STRING));
    return statesOf(length, children);
  }

  statesOfRows([vector]: readonly Vector[], length: number): Vector | undefined {
    if (vector.layout !== "fixed") return undefined;
    const { values, validity } = vector;
    const longs = values instanceof Int32Array ? longsOfInts(values) : values;
    return statesOf(length, [{ layout: "fixed", length, validity, values: longs }]);
  }

  merge(states: Vector, groups: Int32Array, groupCount: number): void {
    const [totals, further, digits] = (states as StructVector).children;
    this.add([totals], groups, groupCount);
    addFurtherRows(this.counts, further, groups);
    for (const [row, text] of digits ? valuesOf(digits, STRING).entries() : [])
      if (text) this.addLarge(groups[row], BigInt(text as string));
  }

  result(length: number): Vector {
    this.reserve(length);
    this.carry(length);
    const quick = this.large.size === 0 && (this.averages ? this.quickAverages(length) : this.quickSums(length));
    if (quick) return quick;
    const values = new Array<Value>(length);
    for (let group = 0; group < length; group++) {
      const total = (BigInt(this.highs[group]) << 32n) + BigInt(this.lows[group]) + (this.large.get(group) ?? 0n);
      values[group] = this.counts[group] ? this.finish(total, this.counts[group]) : null;
    }
    return vectorOf(values, this.type);
  }

  private addLarge(group: number, amount: bigint): void {
    this.large.set(group, (this.large.get(group) ?? 0n) + amount);
  }

  private noteRows(count: number, groupCount: number): void {
    this.rowsSinceCarry += count;
    if (this.rowsSinceCarry >= ROWS_BETWEEN_CARRIES) this.carry(groupCount);
  }

  /** Leaves each low sum an unsigned word, and each high sum a signed one. */
  private carry(groupCount: number): void {
    const { lows, highs, uppers } = this;
    for (let group = carryWords(lows, highs, 0, groupCount); group < groupCount; ) {
      this.addLarge(group, BigInt(highs[group] - (highs[group] | 0)) << 32n);
      highs[group] |= 0;
      group = carryWords(lows, highs, group + 1, groupCount);
    }
    for (let at = 0; at < uppers.length; at++)
      if (uppers[at] !== 0) this.addLarge(at >> 1, BigInt(uppers[at]) << (at % 2 ? 96n : 64n));
    uppers.fill(0);
    this.rowsSinceCarry = 0;
  }

  private quickAverages(length: number): Vector | undefined {
    if (this.type.kind !== "double") return undefined;
    const { lows, highs, counts } = this;
    const values = new Float64Array(length);
    for (let group = 0; group < length; group++)
      values[group] = (highs[group] * WORD_RANGE + lows[group]) / counts[group];
    return { layout: "fixed", length, validity: validityOf(counts, length), values };
  }

  /** Copies the words, if no total comes near its type's limit. */
  private quickSums(length: number): Vector | undefined {
    const { type, lows, highs } = this;
    if (type.kind === "yearMonth") return undefined;
    const isWide = type.kind === "decimal" && type.precision > NARROW_DECIMAL_DIGITS;
    const highLimit = type.kind === "decimal" ? 10 ** type.precision / WORD_RANGE - 2 : Number.POSITIVE_INFINITY;
    const width = isWide ? 4 : 2;
    const values = new BigInt64Array((length * width) / 2);
    if (!copyTotals(lows, highs, length, highLimit, wordsOf(values), width)) return undefined;
    return { layout: isWide ? "wide" : "fixed", length, validity: validityOf(this.counts, length), values };
  }

  private reserve(groupCount: number): void {
    this.lows = withRoom(this.lows, groupCount);
    this.highs = withRoom(this.highs, groupCount);
    this.counts = withRoom(this.counts, groupCount);
  }
}

function addTotals(totals: Float64Array, lows: Float64Array, highs: Float64Array, counts: Float64Array): void {
  for (let group = 0, at = 0; at < totals.length; group++, at += TOTALS_WIDTH) {
    lows[group] += totals[at];
    highs[group] += totals[at + 1];
    counts[group] += totals[at + 2];
  }
}

function addInts(
  totals: Float64Array,
  values: Int32Array,
  validity: Uint8Array | undefined,
  groups: Int32Array,
  start: number,
  end: number,
): void {
  // @unroll
  for (let row = start; row < end; row++) if (!validity || validity[row]) totals[groups[row]] += values[row];
}

function totalOfInts(values: Int32Array, validity: Uint8Array | undefined, start: number, end: number): number {
  let total = 0;
  // @unroll
  for (let row = start; row < end; row++) total += values[row] & (validity ? -validity[row] >> 31 : -1);
  return total;
}

/** What the two low words of wide values leave out, given that the second has been added with a sign. */
function addUpperWords(
  uppers: Float64Array,
  words: Int32Array,
  validity: Uint8Array | undefined,
  groups: Int32Array,
  start: number,
  end: number,
): void {
  for (let row = start; row < end; row++) {
    const at = 4 * row;
    const sign = words[4 * row + 1] >> 31;
    if ((validity && !validity[row]) || (words[at + 2] === sign && words[at + 3] === sign)) continue;
    uppers[2 * groups[row]] += (words[at + 2] >>> 0) - sign;
    uppers[2 * groups[row] + 1] += words[at + 3];
  }
}

// These two mask a NULL row's words, since a branch on it would be mispredicted.

function addWords(
  lows: Float64Array,
  highs: Float64Array,
  words: Int32Array,
  width: number,
  validity: Uint8Array | undefined,
  groups: Int32Array,
  start: number,
  end: number,
): void {
  // @unroll
  for (let row = start, at = start * width; row < end; row++, at += width) {
    const mask = validity ? -validity[row] >> 31 : -1;
    const group = groups[row];
    const high = words[at + 1] & mask;
    lows[group] += (words[at] & mask) >>> 0;
    if (high !== 0) highs[group] += high;
  }
}

/** Keeps the sums in registers, where going through memory would make each row wait for the last. */
function addToOne(
  lows: Float64Array,
  highs: Float64Array,
  words: Int32Array,
  width: number,
  validity: Uint8Array | undefined,
  start: number,
  end: number,
): void {
  let low = 0;
  let high = 0;
  // @unroll
  for (let row = start, at = start * width; row < end; row++, at += width) {
    const mask = validity ? -validity[row] >> 31 : -1;
    low += (words[at] & mask) >>> 0;
    high += words[at + 1] & mask;
  }
  lows[0] += low;
  highs[0] += high;
}

/** Stops at the first group whose high sum has outgrown a word, and gives it; or else `end`. */
function carryWords(lows: Float64Array, highs: Float64Array, start: number, end: number): number {
  for (let group = start; group < end; group++) {
    const carried = Math.floor(lows[group] / WORD_RANGE);
    const high = highs[group] + carried;
    lows[group] -= carried * WORD_RANGE;
    highs[group] = high;
    if (high !== (high | 0)) return group;
  }
  return end;
}

/** Says whether every high word is within the limit. */
function copyTotals(
  lows: Float64Array,
  highs: Float64Array,
  length: number,
  highLimit: number,
  words: Int32Array,
  width: number,
): boolean {
  // @unroll
  for (let group = 0, at = 0; group < length; group++, at += width) {
    const high = highs[group];
    if (Math.abs(high) > highLimit) return false;
    words[at] = lows[group];
    words[at + 1] = high;
    if (width === 4) words[at + 2] = words[at + 3] = high >> 31;
  }
  return true;
}
