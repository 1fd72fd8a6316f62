import { flagOf, limitExceeded, limits } from "../config/limits.ts";
import type { PiezoError } from "../errors/error.ts";
import { heapCeiling, requireHeapRoom, usedHeap } from "./heap.ts";

// Every loop that builds values or parses a document, and whose length the data decides, calls `spend`. Such a loop
// cannot wait, and while it runs its thread hears nothing. So `spend` looks at the heap and the clock now and then,
// and ends the loop by throwing. What it throws is no user error, so `try_` functions and parse modes let it pass.

/** A few milliseconds of most loops. */
const UNITS_BETWEEN_CHECKS = 2 ** 17;

/** Ends work that nobody waits for any longer. */
export class Interrupted extends Error {}

/** Trying such work again would only keep the others waiting as long once more. */
export const isStall = ({ parameters }: PiezoError): boolean => parameters.flag === flagOf("maxStallSeconds");

/** Work that has not let the event loop turn. It is timed from its first check. */
interface Stall {
  readonly began: number;
  readonly cpu: NodeJS.CpuUsage;
  readonly heap: number;
}

let unitsLeft = UNITS_BETWEEN_CHECKS;
let stall: Stall | undefined;
let isShared = false;
let isInterrupted = (): boolean => false;

/** Counts work. A unit is about one element, token or character. It is cheap enough to call for each. */
export function spend(units = 1): void {
  unitsLeft -= units;
  if (unitsLeft < 0) check();
}

/** For a thread that works for several clients, none of whom may keep the others waiting for long. */
export function limitStalls(): void {
  isShared = true;
}

/** For a thread that another can tell to stop, through shared memory. */
export function interruptWhen(test: () => boolean): void {
  isInterrupted = test;
}

/** What runs next is not to blame for the time and the heap that went before. */
export function endStall(): void {
  stall = undefined;
}

function check(): void {
  unitsLeft = UNITS_BETWEEN_CHECKS;
  if (isInterrupted()) throw new Interrupted();
  if (!stall) {
    stall = { began: performance.now(), cpu: process.cpuUsage(), heap: usedHeap() };
    setImmediate(endStall);
  } else if (usedHeap() - stall.heap > heapCeiling() / 8) {
    requireHeapRoom();
  }
  if (isShared && hasLasted(stall, 1000 * limits.maxStallSeconds)) {
    endStall();
    throw limitExceeded("maxStallSeconds");
  }
}

/** On a busy machine the time may have gone to other processes. */
const hasLasted = ({ began, cpu }: Stall, milliseconds: number): boolean =>
  performance.now() - began > milliseconds && process.cpuUsage(cpu).user / 1000 > milliseconds;
