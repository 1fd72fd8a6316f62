import { limitExceeded, limits, mostUnspillable } from "../../config/limits.ts";
import type { Cost } from "../costs.ts";
import { noteGarbage } from "./garbage.ts";

// The one account of a server: what its operators, waiting results and caches hold.

let reserved = 0;

export const reservedBytes = (): number => reserved;

/** The rest is for what has been given back and is not yet collected. */
const grantable = (): number => 0.75 * limits.memory;

/** The most that one operator gets, so that those after it get some too. */
export const operatorShare = (): number => grantable() / 2;

/** What an operator gets however busy the server is, so that it does not spill in crumbs. */
export const guaranteedShare = (): number => limits.memory / 32;

/** How many threads may each hold so much at once, since only the engine's own tables count against `--memory`. */
export const threadsThatFit = (bytes: number): number => Math.max(1, Math.floor(limits.memory / 2 / bytes));

/** The memory that one operator has been granted. */
export class Reservation {
  bytes = 0;

  constructor(private readonly owner?: Cost) {}

  /** Says whether the operator may hold this much more. If not, it should spill. */
  grow(more: number, guaranteed = guaranteedShare()): boolean {
    const wanted = this.bytes + more;
    if (wanted > guaranteed && (wanted > operatorShare() || reserved + more > grantable())) return false;
    this.take(more);
    return true;
  }

  /** For what cannot be spilled. Fails rather than let one query exhaust the machine. */
  insist(more: number): void {
    if (this.bytes + more > mostUnspillable()) throw limitExceeded("memory");
    this.take(more);
  }

  /** For what has been made already, and is small or soon gone. It leaves less for others to be granted. */
  growRegardless(more: number): void {
    this.take(more);
  }

  /** `wasOld` says that the memory has lived long enough for only a full collection to find it. */
  release(bytes = this.bytes, wasOld = true): void {
    this.take(-bytes);
    if (wasOld) noteGarbage(bytes);
  }

  /** In whole bytes, so that the account returns to exactly nothing. */
  private take(more: number): void {
    const bytes = Math.max(Math.ceil(more), -this.bytes);
    this.bytes += bytes;
    reserved += bytes;
    this.owner?.hold(bytes);
  }
}
