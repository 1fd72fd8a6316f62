import { limitExceeded, requireWithin } from "../config/limits.ts";
import { spend } from "./guard.ts";
import { requireHeapRoom } from "./heap.ts";

// V8 builds a string or an array in one step, which nothing can stop, and one that is too large ends the process.
// So whatever may be large is asked for here first.

/** What a number takes on the JavaScript heap, where an array is built. */
const ELEMENT_BYTES = 32;

/** Bytes are copied sixteen at a time, or so. */
const BYTES_SHIFT = 4;

/** A smaller value cannot fill the heap between two checks. */
const LARGE_BYTES = 2 ** 20;

/** V8 gives up on the whole process when an array grows to less than twice this. */
const LONGEST_ARRAY = 2 ** 26;

/** Before bringing bytes onto the heap as a string, where each may take two. */
export function allowText(bytes: number): void {
  if (bytes > LARGE_BYTES) requireHeapRoom(2 * bytes);
  if (bytes > 0) spend(bytes >>> BYTES_SHIFT);
}

/** Before bringing the elements of arrays that exist onto the heap. */
export function allowArray(length: number): void {
  if (length > LONGEST_ARRAY) throw limitExceeded("maxValueBytes");
  if (8 * length > LARGE_BYTES) requireHeapRoom(8 * length);
  if (length > 0) spend(length);
}

/** Before building a string or a binary of this size. */
export function allowBytes(count: number): void {
  requireWithin("maxValueBytes", count);
  allowText(count);
}

/** Before building an array of this many elements. */
export function allowElements(count: number): void {
  requireWithin("maxValueBytes", count * ELEMENT_BYTES);
  allowArray(count);
}

/** For each element of an array whose length is not known beforehand, with its length so far. */
export function allowAnother(count: number): void {
  requireWithin("maxValueBytes", count * ELEMENT_BYTES);
  if (count > LONGEST_ARRAY) throw limitExceeded("maxValueBytes");
  spend();
}

/** Before a parser that cannot call the guard, such as `JSON.parse`, makes objects of a text. */
export function allowDocument(text: string): void {
  allowText(16 * text.length);
}
