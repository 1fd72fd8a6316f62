import { arrived, copiedOutOf, departing, packed, unsharedBytesOf } from "../../columns/storage.ts";
import type { Batch } from "../../columns/vector.ts";
import { roomFor } from "../../kernels/room.ts";
import { borrowKeptBlock, giveBack } from "./blocks.ts";

// A message copies a helper's rows twice more, and while they wait for their turn V8 takes them for long-lived, and
// collects its whole heap to be rid of them. So they wait in one of the helper's blocks, if it has one to spare.

/** A batch on its way from a helper, as `departing` gives it. */
export interface Parcel {
  readonly batch: Batch;
  /** Its own arrays lie here, and must be copied out before the block is given back. */
  readonly block?: SharedArrayBuffer;
}

/** Fewer are not worth a block. */
const FEWEST_LENT_BYTES = 1 << 16;

/** Each has its own buffer, so that one which waits for a client does not keep the others. */
export function parcelOf(rows: Batch): Parcel {
  const batch = departing(rows);
  const bytes = unsharedBytesOf(batch);
  const block = bytes >= FEWEST_LENT_BYTES ? borrowKeptBlock(bytes) : undefined;
  return { batch: packed(batch, () => block ?? roomFor(bytes)), block };
}

/** The blocks in which one morsel's rows wait. */
export class Loans {
  private readonly parcels = new Map<Batch, Required<Parcel>>();

  /** The batch may be counted and written to disk. Whoever else reads it must have it `owned`. */
  receive({ batch, block }: Parcel): Batch {
    const lent = arrived(batch);
    if (block) this.parcels.set(lent, { batch, block });
    return lent;
  }

  owned(batch: Batch): Batch {
    const parcel = this.parcels.get(batch);
    return parcel ? arrived(copiedOutOf(parcel.block, parcel.batch)) : batch;
  }

  giveBack(): void {
    for (const { block } of this.parcels.values()) giveBack(block);
    this.parcels.clear();
  }
}
