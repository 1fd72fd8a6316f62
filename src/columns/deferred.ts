import type { Vector } from "./vector.ts";

/** Makes the given rows of a vector, which ascend and may repeat, or else all of them. No row is NULL. */
export type Fetch = (rows?: Int32Array) => Vector;

interface Deferral {
  fetch: Fetch | undefined;
  whole: Vector | undefined;
}

type Deferred = Vector & { readonly deferral?: Deferral };

function wholeOf(deferral: Deferral): Vector {
  deferral.whole ??= (deferral.fetch as Fetch)();
  deferral.fetch = undefined;
  return deferral.whole;
}

/** As with a coded vector, a copy of such a vector, or one sent to another thread, is flat and whole. */
const lazily = (...parts: string[]): PropertyDescriptorMap =>
  Object.fromEntries(
    parts.map((part) => [
      part,
      {
        enumerable: part !== "coding",
        get(this: { readonly deferral: Deferral }) {
          return Reflect.get(wholeOf(this.deferral), part);
        },
      },
    ]),
  );

const PARTS = { fixed: lazily("values"), wide: lazily("values"), bytes: lazily("coding", "offsets", "data") };

/** In bytes. */
export const WIDEST_DEFERRED = 256;

/** Fewer rows are made sooner than they are put off. */
const FEWEST_ROWS = 256;

/** A vector whose values are made when they are first read. Rows that filters and joins drop before then never are. */
export function deferredVector(layout: Vector["layout"], length: number, fetch: Fetch): Vector {
  if (length < FEWEST_ROWS || layout === "list" || layout === "struct") return fetch();
  const vector = Object.defineProperty({ layout, length, validity: undefined }, "deferral", {
    value: { fetch, whole: undefined },
  });
  return Object.defineProperties(vector, PARTS[layout]) as Vector;
}

/** Present for as long as nothing has read the vector's values. */
export const fetchOf = (vector: Vector): Fetch | undefined => (vector as Deferred).deferral?.fetch;
