import { requireWithin } from "../config/limits.ts";
import { spend } from "./guard.ts";

// V8 builds a string or an array in one step, which nothing can stop, and one that is too large ends the process.
// So a function whose result may be far larger than its arguments asks here first.

/** What a number takes on the JavaScript heap, where an array is built. */
const ELEMENT_BYTES = 32;

/** Bytes are copied many at a time. */
const BYTES_A_UNIT = 16;

/** Before building a string or a binary of this size. */
export function allowBytes(count: number): void {
  requireWithin("maxValueBytes", count);
  if (count > BYTES_A_UNIT) spend(Math.ceil(count / BYTES_A_UNIT));
}

/** Before building an array of this many elements. */
export function allowElements(count: number): void {
  requireWithin("maxValueBytes", count * ELEMENT_BYTES);
  if (count > 0) spend(count);
}

/** For each element of an array whose length is not known beforehand, with its length so far. */
export function allowAnother(count: number): void {
  requireWithin("maxValueBytes", count * ELEMENT_BYTES);
  spend();
}
