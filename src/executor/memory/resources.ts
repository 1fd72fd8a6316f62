import { Reservation } from "./budget.ts";
import { SpillFile } from "./spill-file.ts";

/** The memory and disk of one query. Operators give memory back when they can, and the rest goes when it ends. */
export class Resources {
  readonly file = new SpillFile();
  private readonly reservations = new Set<Reservation>();

  reserve(): Reservation {
    const reservation = new Reservation();
    this.reservations.add(reservation);
    return reservation;
  }

  release(reservation: Reservation): void {
    reservation.release();
    this.reservations.delete(reservation);
  }

  close(): void {
    for (const reservation of this.reservations) this.release(reservation);
    this.file.close();
  }
}
