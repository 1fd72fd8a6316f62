import { holdsAt } from "../../columns/byte-ranges.ts";
import { limits } from "../../config/limits.ts";
import { suitsKernels } from "../../kernels/arena.ts";
import { MOST_NAMES, type ScannedLines, scanLines } from "../../kernels/cells.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import {
  type Cells,
  CLOSE_OBJECT,
  COLON,
  COMMA,
  deepestLevel,
  firstStop,
  KIND,
  newCells,
  OPEN_OBJECT,
  pastBlanks,
  QUOTE,
  scanValue,
  someCells,
} from "./cells.ts";

// Most lines of most files are one object in standard JSON. Those are read from their bytes.

/** From the best to the worst. */
export const LINE = {
  /** It has only the members that were asked for. */
  known: 0,
  withOthers: 1,
  /** It is for the general parser. */
  hard: 2,
} as const;

/** Lines, or the objects inside them. */
export interface Ranges {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

export interface Members {
  /** For each name, its cell on each line. */
  readonly columns: readonly Cells[];
  readonly states: Uint8Array;
}

/** Beyond this the names are so many that most cells would be empty. */
const MOST_CELLS = 2 ** 22;

/** An undefined name is that of no member. */
export function findMembers(
  data: Buffer,
  { starts, ends }: Ranges,
  names: readonly (string | undefined)[],
): Members | undefined {
  const { length } = starts;
  if (names.length * length > MOST_CELLS || limits.maxJsonDepth === 0) return undefined;
  const cells = scannedByKernel(data, { starts, ends }, names) ?? scannedByRows(data, { starts, ends }, names);
  return { columns: names.map((_, i) => someCells(cells, i * length, (i + 1) * length)), states: cells.states };
}

/** A line with a name that has escapes is for the general parser. */
const needsNoEscape = (name: string): boolean => JSON.stringify(name).length === name.length + 2;

export function scannedByKernel(
  data: Buffer,
  { starts, ends }: Ranges,
  names: readonly (string | undefined)[],
): ScannedLines | undefined {
  if (!suitsKernels(starts.length) || names.length > MOST_NAMES) return undefined;
  const spelled = names.map((name, i) =>
    name !== undefined && needsNoEscape(name) && names.lastIndexOf(name) === i ? name : undefined,
  );
  return scanLines(data, starts, ends, spelled, deepestLevel() - 1);
}

export function scannedByRows(
  data: Buffer,
  { starts, ends }: Ranges,
  names: readonly (string | undefined)[],
): ScannedLines {
  const { length } = starts;
  const cells = newCells(names.length * length);
  const states = new Uint8Array(length);
  const finder = new NameFinder(names);
  for (let line = 0; line < length; line++)
    states[line] = scanLine(data, starts[line], ends[line], finder, cells, line, length);
  return { ...cells, states };
}

/** Lines mostly have the same names in the same order, so the one that came next last time is tried first. */
class NameFinder {
  private readonly seen = new Map<string, Name>();
  private readonly positions: ReadonlyMap<string | undefined, number>;
  readonly beforeFirst: Name = { bytes: new Uint8Array(0), position: -1, next: undefined };

  constructor(names: readonly (string | undefined)[]) {
    this.positions = new Map(names.map((name, position) => [name, position]));
  }

  /** The name that starts here, inside its quotes, if it is plain. */
  after(previous: Name, data: Buffer, start: number, lineEnd: number): Name | undefined {
    const { next } = previous;
    if (next && data[start + next.bytes.length] === QUOTE && holdsAt(data, start, next.bytes)) return next;
    const end = firstStop(data, start, lineEnd);
    if (end === lineEnd || data[end] !== QUOTE) return undefined;
    const text = data.toString("utf8", start, end);
    const name = this.seen.get(text) ?? {
      bytes: encodeUtf8(text),
      position: this.positions.get(text) ?? -1,
      next: undefined,
    };
    this.seen.set(text, name);
    previous.next = name;
    return name;
  }
}

interface Name {
  readonly bytes: Uint8Array;
  readonly position: number;
  next: Name | undefined;
}

/** The cell of the name at position `n` is `n * lineCount + line`. */
function scanLine(
  data: Buffer,
  start: number,
  end: number,
  finder: NameFinder,
  cells: Cells,
  line: number,
  lineCount: number,
): number {
  let state: number = LINE.known;
  let at = pastBlanks(data, start, end);
  if (at + 1 < end && data[at] === OPEN_OBJECT && data[at + 1] === CLOSE_OBJECT) return state;
  for (let name = finder.beforeFirst, opener = OPEN_OBJECT; at < end && data[at] === opener; opener = COMMA) {
    at = pastBlanks(data, at + 1, end);
    const found: Name | undefined = data[at] === QUOTE ? finder.after(name, data, at + 1, end) : undefined;
    if (!found) break;
    name = found;
    at = pastBlanks(data, at + name.bytes.length + 2, end);
    const cell = name.position * lineCount + line;
    if (data[at] !== COLON || (cell >= 0 && cells.kinds[cell] !== KIND.absent)) break;
    if (cell < 0) state = LINE.withOthers;
    at = scanValue(data, pastBlanks(data, at + 1, end), end, cells, cell);
    if (at < 0) break;
    at = pastBlanks(data, at, end);
    if (at < end && data[at] === CLOSE_OBJECT) return state;
  }
  return LINE.hard;
}
