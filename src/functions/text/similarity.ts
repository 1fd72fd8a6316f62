import { spend } from "../../guard/guard.ts";
import { codesOf } from "./characters.ts";

/** The number of edits that make one text the other, or -1 if that is more than `threshold`. */
export function levenshtein(from: string, to: string, threshold = Infinity): number {
  const source = codesOf(from);
  const target = codesOf(to);
  let shorter = Math.min(source.length, target.length);
  let head = 0;
  while (head < shorter && source[head] === target[head]) head++;
  shorter -= head;
  let tail = 0;
  while (tail < shorter && source[source.length - 1 - tail] === target[target.length - 1 - tail]) tail++;
  if (Math.abs(source.length - target.length) > threshold) return -1;
  const reach = Math.min(threshold, Math.max(source.length, target.length));
  const distance = editDistance(source, target, head, tail, reach);
  return distance > threshold ? -1 : distance;
}

/** Of what lies between a shared head and tail. It looks only `reach` to each side, so is exact only up to that. */
function editDistance(source: Int32Array, target: Int32Array, head: number, tail: number, reach: number): number {
  const rows = source.length - head - tail;
  const columns = target.length - head - tail;
  const costs = new Int32Array(columns + 1);
  for (let column = 0; column <= columns; column++) costs[column] = column;
  for (let row = 1; row <= rows; row++) {
    const character = source[head + row - 1];
    const first = Math.max(1, row - reach);
    const last = Math.min(columns, row + reach);
    let diagonal = costs[first - 1];
    let left = first === 1 ? row : reach + 1;
    costs[first - 1] = left;
    for (let column = first; column <= last; column++) {
      const replaced = diagonal + (character === target[head + column - 1] ? 0 : 1);
      diagonal = costs[column];
      left = Math.min(replaced, diagonal + 1, left + 1);
      costs[column] = left;
    }
    spend(1 + last - first);
  }
  return costs[columns];
}

const WINKLER = { longestPrefix: 4, weight: 0.1 };
const NONE = -1;

export function jaroWinkler(first: string, second: string): number {
  if (first === second) return 1;
  const left = codesOf(first);
  const right = codesOf(second);
  const { matched, taken } = matchesOf(left, right);
  const count = matched.length;
  if (count === 0) return 0;
  let transposed = 0;
  for (let at = 0, i = 0; at < right.length; at++) if (taken[at] && right[at] !== matched[i++]) transposed++;
  const jaro = (count / left.length + count / right.length + (count - transposed / 2) / count) / 3;
  let prefix = 0;
  while (prefix < WINKLER.longestPrefix && prefix < left.length && left[prefix] === right[prefix]) prefix++;
  return jaro + prefix * WINKLER.weight * (1 - jaro);
}

/** Each character on the left takes the first equal one on the right that is near enough, and still free. */
function matchesOf(left: Int32Array, right: Int32Array): { matched: Int32Array; taken: Uint8Array } {
  const reach = Math.max(0, (Math.max(left.length, right.length) >> 1) - 1);
  const firstFree = new Map<number, number>();
  const nextEqual = new Int32Array(right.length);
  for (let at = right.length - 1; at >= 0; at--) {
    nextEqual[at] = firstFree.get(right[at]) ?? NONE;
    firstFree.set(right[at], at);
    spend();
  }
  const matched = new Int32Array(left.length);
  const taken = new Uint8Array(right.length);
  let count = 0;
  for (let i = 0; i < left.length; i++) {
    let at = firstFree.get(left[i]) ?? NONE;
    while (at !== NONE && at < i - reach) at = nextEqual[at];
    if (at !== NONE && at <= i + reach) {
      taken[at] = 1;
      matched[count++] = left[i];
      at = nextEqual[at];
    }
    firstFree.set(left[i], at);
    spend();
  }
  return { matched: matched.subarray(0, count), taken };
}
