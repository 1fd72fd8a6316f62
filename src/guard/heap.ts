import { getHeapStatistics } from "node:v8";
import { limitExceeded, mostUnspillable } from "../config/limits.ts";
import { LIMIT_EXCEEDED, sparkError } from "../errors/error.ts";
import { collectGarbage } from "./collector.ts";

// Values that functions build, and the states of most aggregates, live on the JavaScript heap, where no operator
// accounts for them. A full heap would end the thread and every session, so the query that is filling it fails first.

export const usedHeap = (): number => getHeapStatistics().used_heap_size;

/** A third of V8's limit leaves room for an array or a map to grow, which takes a larger copy. */
export const heapCeiling = (): number => Math.min(mostUnspillable(), getHeapStatistics().heap_size_limit / 3);

/** What the heap held after the last collection, so that a heap which is nearly full is not collected at every turn. */
let lastLive = 0;

/** `movedOff` is the size of the values that the caller has built and already turned into vectors. */
export function requireHeapRoom(movedOff = 0): void {
  const most = heapCeiling();
  if (usedHeap() + movedOff < Math.max(most, lastLive + most / 8)) return;
  collectGarbage();
  const live = usedHeap() + movedOff;
  lastLive = live < most ? live : 0;
  if (live < most) return;
  if (most === mostUnspillable()) throw limitExceeded("memory");
  const message = `This query needs more than ${Math.round(most / 2 ** 20)} MiB of Node's heap, which --memory does not enlarge.`;
  throw sparkError(LIMIT_EXCEEDED, `${message} Raise it with NODE_OPTIONS=--max-old-space-size=MEBIBYTES.`);
}
