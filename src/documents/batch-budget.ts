import { notSupported } from "../errors/error.ts";

const MOST_BYTES = 2 ** 30;

/** Counts what is allocated for one batch, since a few stored bytes can stand for any number of values. */
export class BatchBudget {
  bytes = 0;

  claim(bytes: number): void {
    this.bytes += bytes;
    if (this.bytes <= MOST_BYTES) return;
    throw notSupported("rows that take over 1 GiB at once when decoded", "If they should not, the data is damaged.");
  }
}
