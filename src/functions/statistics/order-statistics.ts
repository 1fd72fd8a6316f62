import { sortDoubles } from "../../kernels/numbers.ts";

/** Fewer values are simply sorted, and so are any from which this many ranks have been asked for. */
const FEWEST_VALUES = 64;
const MOST_SELECTIONS = 8;

/** Gives the value that each rank would have if they were sorted. It changes their order. */
export function orderStatistics(values: Float64Array): (rank: number) => number {
  let selections = values.length < FEWEST_VALUES || hasUnorderedValues(values) ? 0 : MOST_SELECTIONS;
  let isSorted = false;
  return (rank) => {
    if (!isSorted && !(selections-- > 0 && select(values, rank))) {
      sortDoubles(values);
      isSorted = true;
    }
    return values[rank];
  };
}

/** Those whose place `<` cannot tell. */
function hasUnorderedValues(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) if (Number.isNaN(values[i]) || Object.is(values[i], -0)) return true;
  return false;
}

/** Hoare's selection puts that value in its place. It gives up on an order that keeps defeating its pivots. */
function select(values: Float64Array, rank: number): boolean {
  let low = 0;
  let high = values.length - 1;
  for (let budget = 10 * values.length; low < high; budget -= high - low) {
    if (budget < 0) return false;
    const pivot = values[rank];
    let left = low;
    let right = high;
    while (left <= right) {
      while (values[left] < pivot) left++;
      while (values[right] > pivot) right--;
      if (left > right) break;
      const value = values[left];
      values[left++] = values[right];
      values[right--] = value;
    }
    if (right < rank) low = left;
    if (rank < left) high = right;
  }
  return true;
}
