import { limitExceeded, limits, mostUnspillable } from "../../config/limits.ts";
import { noteGarbage } from "./garbage.ts";

/** What all the queries of this server hold. */
let reserved = 0;

/** The most that one operator gets, so that those after it get some too. */
export const operatorShare = (): number => limits.memory / 2;

/** What an operator gets however busy the server is, so that it does not spill in crumbs. */
const guaranteedShare = (): number => limits.memory / 16;

/** The memory that one operator has been granted. */
export class Reservation {
  bytes = 0;

  /** Says whether the operator may hold this much more. If not, it should spill. */
  grow(more: number): boolean {
    const wanted = this.bytes + more;
    if (wanted > guaranteedShare() && (wanted > operatorShare() || reserved + more > limits.memory)) return false;
    this.take(more);
    return true;
  }

  /** For what cannot be spilled. Fails rather than let one query exhaust the machine. */
  insist(more: number): void {
    if (this.bytes + more > mostUnspillable()) throw limitExceeded("memory");
    this.take(more);
  }

  release(): void {
    reserved -= this.bytes;
    noteGarbage(this.bytes);
    this.bytes = 0;
  }

  private take(more: number): void {
    this.bytes += more;
    reserved += more;
  }
}
