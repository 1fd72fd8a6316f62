import { limits } from "../../config/limits.ts";

// A large query needs working memory that cannot spill: its batches on their way, and each thread's morsel. So only so
// many work at once, and the others wait their turn. A small query never waits.

const WORKING_BYTES = 128 * 2 ** 20;

/** At least two, so that one query which sleeps in a user's function stops no other. */
const seatCount = (): number => Math.max(2, Math.floor(limits.memory / WORKING_BYTES));

let taken = 0;
const waiting = new Set<() => void>();

function admitNext(): void {
  for (const admit of waiting) {
    if (taken >= seatCount()) return;
    admit();
  }
}

/** One query's right to do large work. */
export class Seat {
  private held = false;
  private awaited: Promise<void> | undefined;

  constructor(private readonly signal: AbortSignal) {}

  /** Nothing, if there is no need to wait. The wait also ends if the query is interrupted. */
  take(): Promise<void> | undefined {
    if (this.held || this.awaited || this.signal.aborted) return this.awaited;
    if (taken < seatCount()) return this.sit();
    this.awaited = new Promise((resolve) => {
      const endWait = () => {
        waiting.delete(admit);
        this.signal.removeEventListener("abort", endWait);
        this.awaited = undefined;
        resolve();
      };
      const admit = () => {
        this.sit();
        endWait();
      };
      waiting.add(admit);
      this.signal.addEventListener("abort", endWait);
    });
    return this.awaited;
  }

  leave(): void {
    if (!this.held) return;
    this.held = false;
    taken--;
    admitNext();
  }

  private sit(): undefined {
    this.held = true;
    taken++;
  }
}
