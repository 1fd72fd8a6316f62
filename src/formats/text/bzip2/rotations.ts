/** The starts of a block's rotations in their sorted order. Each round sorts by twice as many bytes as the last. */
export function sortedRotations(block: Uint8Array): Int32Array {
  const { length } = block;
  let ranks = Int32Array.from(block);
  let spare = new Int32Array(length);
  const order = new Int32Array(length);
  const byTail = new Int32Array(length).map((_, i) => i);
  sortByRank(byTail, ranks, order);
  for (let width = 1; width < length; width *= 2) {
    for (let i = 0; i < length; i++) byTail[i] = (order[i] - width + length) % length;
    sortByRank(byTail, ranks, order);
    const count = rankPairs(order, ranks, width, spare);
    [ranks, spare] = [spare, ranks];
    if (count === length) break;
  }
  return order;
}

/** A stable counting sort. */
function sortByRank(starts: Int32Array, ranks: Int32Array, sorted: Int32Array): void {
  const places = new Int32Array(Math.max(256, ranks.length) + 1);
  for (let i = 0; i < ranks.length; i++) places[ranks[i] + 1]++;
  for (let rank = 1; rank < places.length; rank++) places[rank] += places[rank - 1];
  for (let i = 0; i < starts.length; i++) sorted[places[ranks[starts[i]]]++] = starts[i];
}

/** Gives how many ranks there are. */
function rankPairs(order: Int32Array, ranks: Int32Array, width: number, next: Int32Array): number {
  const { length } = order;
  let count = 0;
  let lastHead = -1;
  let lastTail = -1;
  for (let i = 0; i < length; i++) {
    const head = ranks[order[i]];
    const tail = ranks[(order[i] + width) % length];
    if (head !== lastHead || tail !== lastTail) count++;
    next[order[i]] = count - 1;
    lastHead = head;
    lastTail = tail;
  }
  return count;
}
