import type { Message } from "@bufbuild/protobuf";
import { flagOf, limits } from "../config/limits.ts";
import { type PiezoError, sparkError } from "../errors/error.ts";
import { wireBytesOf } from "../server/transport.ts";
import { UpstreamFailure } from "./connection.ts";
import type { Link } from "./link.ts";

/** Something that a request did to its session. */
export interface Change {
  /** As the user would call it, such as "the view `v`". */
  readonly what: string;
  readonly requests: readonly Message[];
  replay(link: Link): Promise<unknown>;
}

export const cannotMove = (why: string): PiezoError =>
  sparkError("PIEZO_CANNOT_MOVE", `This session needs the upstream, and cannot move there: ${why}`);

/** The changes that made a session what it is, in order, from which the upstream can make the same one. */
export class Journal {
  private changes: Change[] | undefined = [];
  private bytes = 0;

  add(change: Change): void {
    for (const request of change.requests) this.bytes += wireBytesOf(request)?.length ?? 0;
    if (this.bytes > limits.maxArtifactBytes) this.discard();
    this.changes?.push(change);
  }

  async replay(link: Link): Promise<void> {
    if (!this.changes) throw cannotMove(`its views and artifacts came to more than ${flagOf("maxArtifactBytes")}.`);
    for (const { what, replay } of this.changes) {
      try {
        await replay(link);
      } catch (error) {
        throw error instanceof UpstreamFailure ? cannotMove(`the upstream refused ${what}. ${error.message}`) : error;
      }
    }
  }

  discard(): void {
    this.changes = undefined;
  }

  clone(): Journal {
    const copy = new Journal();
    copy.bytes = this.bytes;
    copy.changes = this.changes && [...this.changes];
    return copy;
  }
}
