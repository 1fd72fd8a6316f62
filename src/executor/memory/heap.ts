import { endStall } from "../../guard/guard.ts";
import { heapCeiling, requireHeapRoom, usedHeap } from "../../guard/heap.ts";

/** How much the heap has grown during one query's turns, which tells the query at fault from those beside it. */
export class HeapShare {
  private grown = 0;
  private atStart = usedHeap();

  beginTurn(): void {
    endStall();
    this.atStart = usedHeap();
  }

  endTurn(): void {
    this.grown = Math.max(0, this.grown + usedHeap() - this.atStart);
    if (this.grown > heapCeiling() / 4) requireHeapRoom();
  }
}
