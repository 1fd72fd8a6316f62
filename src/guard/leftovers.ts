// A thread that dies runs no more code. So it says beforehand what it holds, and the thread that started it tidies up.

/** A session is named by its key, a process by its id, and the others by their paths. */
export type LeftoverKind = "session" | "process" | "folder" | "temporaryWarehouse";

export interface LeftoverNote {
  readonly leftover: LeftoverKind;
  readonly name: string;
  readonly isHeld: boolean;
}

let listener = (_note: LeftoverNote): void => {};

export function reportLeftovers(listen: (note: LeftoverNote) => void): void {
  listener = listen;
}

export const noteHeld = (leftover: LeftoverKind, name: string): void => listener({ leftover, name, isHeld: true });

export const noteReleased = (leftover: LeftoverKind, name: string): void => listener({ leftover, name, isHeld: false });
