import type { Coding, Vector } from "./vector.ts";

/** Makes the given rows of a vector, which ascend and may repeat, or else all of them. */
export type Fetch = (rows?: Int32Array) => Vector;

interface Deferral {
  fetch: Fetch | undefined;
  whole: Vector | undefined;
  origin: Coding<Vector> | undefined;
  readonly mayHaveNulls: boolean;
}

type Deferred = Vector & { readonly deferral?: Deferral };

function wholeOf(deferral: Deferral): Vector {
  deferral.whole ??= (deferral.fetch as Fetch)();
  deferral.fetch = undefined;
  deferral.origin = undefined;
  return deferral.whole;
}

/** As with a coded vector, a copy of such a vector, or one sent to another thread, is flat and whole. */
const lazily = (name: string) => ({
  name,
  descriptor: {
    enumerable: name !== "coding",
    get(this: { readonly deferral: Deferral }) {
      return Reflect.get(wholeOf(this.deferral), name);
    },
  },
});

const VALIDITY = lazily("validity");
const NUMBERS = [lazily("values")];
const PARTS = { fixed: NUMBERS, wide: NUMBERS, bytes: ["coding", "offsets", "data"].map(lazily) };

/** In bytes. */
export const WIDEST_DEFERRED = 256;

/** Fewer rows are made sooner than they are put off. */
export const FEWEST_DEFERRED = 256;

/** A vector whose values are made when they are first read. Rows that filters and joins drop before then never are. */
export function deferredVector(
  layout: Vector["layout"],
  length: number,
  mayHaveNulls: boolean,
  fetch: Fetch,
  origin?: Coding<Vector>,
): Vector {
  if (length < FEWEST_DEFERRED || layout === "list" || layout === "struct") return fetch();
  const vector = mayHaveNulls
    ? Object.defineProperty({ layout, length }, VALIDITY.name, VALIDITY.descriptor)
    : { layout, length, validity: undefined };
  Object.defineProperty(vector, "deferral", { value: { fetch, whole: undefined, origin, mayHaveNulls } });
  for (const { name, descriptor } of PARTS[layout]) Object.defineProperty(vector, name, descriptor);
  return vector as Vector;
}

/** Present for as long as nothing has read the vector's values or validity. */
export const fetchOf = (vector: Vector): Fetch | undefined => (vector as Deferred).deferral?.fetch;

/** Answers without making a deferred vector's values. */
export const mayHaveNulls = (vector: Vector): boolean =>
  (vector as Deferred).deferral?.mayHaveNulls ?? vector.validity !== undefined;

/** As long as `fetchOf`, for a vector that is to be gathered from another: which one, and at which rows. */
export const originOf = (vector: Vector): Coding<Vector> | undefined => (vector as Deferred).deferral?.origin;

/** Makes the values now, so that the vector no longer keeps what it is made from. */
export function settle(vector: Vector): void {
  const { deferral } = vector as Deferred;
  if (deferral) wholeOf(deferral);
}
