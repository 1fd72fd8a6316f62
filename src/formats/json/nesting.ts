import { hasByte } from "../../columns/rows.ts";
import { withRoom } from "../../columns/words.ts";
import { type Cells, CLOSE_ARRAY, COMMA, KIND, newCells, pastBlanks, scanValue, someCells } from "./cells.ts";
import { LINE, type Members } from "./members.ts";

// The level below cells that are objects or arrays. Its states are for its own rows, and are then passed up.

export interface Items {
  readonly offsets: Int32Array;
  readonly cells: Cells;
  readonly states: Uint8Array;
}

/** Of the cells that `present` flags, which are arrays that have been scanned whole. */
export function itemsWithin(data: Buffer, { starts, ends }: Cells, present: Uint8Array): Items {
  const offsets = new Int32Array(present.length + 1);
  let cells = newCells(4 * present.length);
  let count = 0;
  for (let row = 0; row < present.length; offsets[++row] = count) {
    if (!present[row]) continue;
    const end = ends[row];
    for (let at = pastBlanks(data, starts[row] + 1, end); data[at] !== CLOSE_ARRAY; ) {
      if (count === cells.kinds.length) cells = doubled(cells);
      at = pastBlanks(data, scanValue(data, at, end, cells, count++), end);
      if (data[at] === COMMA) at = pastBlanks(data, at + 1, end);
    }
  }
  return { offsets, cells: someCells(cells, 0, count), states: new Uint8Array(count) };
}

function doubled({ kinds, starts, ends }: Cells): Cells {
  const length = 2 * kinds.length;
  return { kinds: withRoom(kinds, length), starts: withRoom(starts, length), ends: withRoom(ends, length) };
}

/** A row's state becomes the worst of its own and its items'. */
export function passUpFromItems({ offsets, states: inner }: Items, states: Uint8Array): void {
  for (let row = 0; row < states.length; row++)
    for (let at = offsets[row]; at < offsets[row + 1]; at++) if (inner[at] > states[row]) states[row] = inner[at];
}

export function passUpFromMembers(members: Members | undefined, present: Uint8Array, states: Uint8Array): void {
  for (let row = 0; row < states.length; row++)
    if (present[row]) states[row] = Math.max(states[row], members ? members.states[row] : LINE.hard);
}

export const kindsOf = (...kinds: number[]): number => kinds.reduce((set, kind) => set | (1 << kind), 0);

function areAllOf(kinds: Uint8Array, wanted: number): boolean {
  let found = 0;
  // @unroll
  for (let row = 0; row < kinds.length; row++) found |= 1 << kinds[row];
  return (found & ~wanted) === 0;
}

/** Flags the cells of the wanted kinds, and empties the rest. A row with a value of another kind becomes hard. */
export function presentCells({ kinds, starts, ends }: Cells, wanted: number, states: Uint8Array): Uint8Array {
  const present = new Uint8Array(states.length);
  if (areAllOf(kinds, wanted & ~kindsOf(KIND.absent, KIND.null)) && !hasByte(states, LINE.hard)) return present.fill(1);
  for (let row = 0; row < present.length; row++) {
    const isPresent = kinds[row] > KIND.null;
    if (isPresent && ((wanted >> kinds[row]) & 1) === 0) states[row] = LINE.hard;
    if (isPresent && states[row] !== LINE.hard) present[row] = 1;
    else ends[row] = starts[row];
  }
  return present;
}
