import type { Origin } from "../errors/origin.ts";
import type { Term } from "./unresolved-expression.ts";

// Kept beside the terms, so that two that were written alike stay equal.
const origins = new WeakMap<Term, Origin>();

/** The first origin stays, so brackets around a term do not widen it. */
export function located(term: Term, origin: Origin | undefined): Term {
  if (origin && term.kind !== "literal" && !origins.has(term)) origins.set(term, origin);
  return term;
}

export const originOf = (term: Term): Origin | undefined => origins.get(term);
