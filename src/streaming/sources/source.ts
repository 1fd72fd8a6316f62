import { badOption, type Options } from "../../documents/options.ts";
import type { Plan, Scan } from "../../plan/resolved.ts";
import type { TableSource } from "../../plan/table.ts";
import type { Stateful } from "../state.ts";

/** How far a source has been read. It is stored as JSON, and must be enough to read the same rows again. */
export type Offset = object;

/** Gives one scan of the source its rows for a micro-batch, with the scan's columns. */
export type Reading = (scan: Scan) => Plan;

export interface Poll {
  /** False for the trigger `once`, which takes all that there is. */
  readonly isLimited: boolean;
  /** Whether a client is waiting for the outcome. */
  readonly isAwaited: boolean;
}

/** `start` is where the last micro-batch ended, and is absent before the first. */
export interface Source<Position extends Offset = Offset> extends Stateful {
  readonly description: string;
  /** For the trigger `availableNow`: from here on, `next` goes no further than what there is now. */
  freeze(start: Position | undefined): Promise<void>;
  /** Where the next micro-batch would end. Nothing if there is nothing new. */
  next(start: Position | undefined, poll: Poll): Promise<Position | undefined>;
  /** Called once for each micro-batch in which the source has moved, also for one that an earlier run had planned. */
  take(start: Position | undefined, end: Position): Promise<Reading>;
  /** The offset as Spark's progress shows it. */
  shown(offset: Position): unknown;
  /** The rows up to here will not be asked for again. */
  commit?(end: Position): Promise<void>;
  close?(): Promise<void>;
}

/** Reads a snapshot that has the stream's columns, in any order. */
export const byName =
  (source: TableSource): Reading =>
  (scan) => {
    const wanted = [...scan.source.fields, ...scan.source.hiddenFields];
    const found = [...source.fields, ...source.hiddenFields].map(({ name }) => name.toLowerCase());
    const positionOf = (position: number): number => {
      const name = wanted[position].name.toLowerCase();
      return position < scan.source.fields.length ? found.indexOf(name) : found.lastIndexOf(name);
    };
    return { ...scan, source, positions: scan.positions.map(positionOf) };
  };

/** A limit on a micro-batch. There is none if the option is absent. */
export function positiveOption(options: Options, name: string, parse?: (text: string) => number | undefined): number {
  const text = options.text(name);
  if (text === undefined) return Number.POSITIVE_INFINITY;
  const value = parse ? parse(text) : options.integer(name, 0);
  if (value !== undefined && value > 0) return value;
  throw badOption(name, text, "a positive amount");
}
