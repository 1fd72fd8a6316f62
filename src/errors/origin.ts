/** Where the user wrote an expression. Plain data, since it travels with plans. */
export type Origin =
  /** The characters from `start` up to `end`. A statement's origins share one `source`. */
  | { readonly source: { readonly text: string }; readonly start: number; readonly end: number }
  /** The DataFrame API's function, and the place in the user's program that called it. */
  | { readonly fragment: string; readonly callSite: string };

const EXCERPT_WIDTH = 100;

export const fragmentOf = (origin: Origin): string =>
  "source" in origin ? origin.source.text.slice(origin.start, origin.end) : origin.fragment;

/** One line for a person. */
export function originText(origin: Origin): string {
  if (!("source" in origin)) return `It comes from "${origin.fragment}" at ${origin.callSite}.`;
  const lines = origin.source.text.slice(0, origin.start).split("\n");
  const fragment = fragmentOf(origin).replace(/\s+/g, " ");
  const shown = fragment.length > EXCERPT_WIDTH ? `${fragment.slice(0, EXCERPT_WIDTH)}...` : fragment;
  return `It comes from line ${lines.length}, column ${lines[lines.length - 1].length + 1}: ${shown}`;
}
