import { requireWithin } from "../config/limits.ts";
import { invariant } from "../errors/error.ts";
import { nextId } from "../plan/build.ts";
import type { RelationOf } from "../plan/unresolved.ts";
import { identityOf, reuse, type Scope } from "./scope.ts";

/**
 * A classic session's DataFrame: analyzed once, when it was made, so that it keeps the views, settings, functions, files
 * and seeds of that moment. The frames made from it go on from its scope, with the same column ids.
 */
export class BoundFrame {
  /** The frames at the bottom of this one. Two frames can share a column only if they share one of these. */
  readonly #sources: ReadonlySet<number>;
  readonly #scope: Scope;
  readonly depth: number;
  readonly id = nextId();

  constructor(
    scope: Scope,
    inputs: readonly BoundFrame[],
    /** What it was made from, if that is just a table's or a view's name. */
    readonly table?: RelationOf<"table">,
  ) {
    this.depth = 1 + inputs.reduce((deepest, { depth }) => Math.max(deepest, depth), 0);
    requireWithin("maxPlanDepth", this.depth);
    this.#scope = scope;
    this.#sources =
      inputs.length === 1
        ? inputs[0].#sources
        : new Set(inputs.length ? inputs.flatMap((input) => [...input.#sources]) : [this.id]);
  }

  /** Private, so that code which walks or compares a relation does not descend into it. */
  get scope(): Scope {
    return this.#scope;
  }

  overlaps(other: BoundFrame): boolean {
    const [few, many] = [this.#sources, other.#sources].sort((a, b) => a.size - b.size);
    for (const source of few) if (many.has(source)) return true;
    return false;
  }
}

export function frameOf({ frame }: RelationOf<"bound">): BoundFrame {
  invariant(frame instanceof BoundFrame, "a bound frame");
  return frame;
}

/** The bound frames that one attempt at an analysis has met. */
export class FrameUses {
  readonly frames: BoundFrame[] = [];
  private readonly renewals = new Map<number, number>();

  /**
   * A frame's scope. If it has columns in common with an earlier one it is a copy, in which those columns are no longer
   * what `df.k` means: as in Spark, the left side of a self-join keeps them.
   */
  use(frame: BoundFrame): Scope {
    const rivals = this.frames.filter((earlier) => earlier.overlaps(frame));
    this.frames.push(frame);
    if (!rivals.length) return frame.scope;
    const taken = identitiesUnder(rivals.map(({ scope }) => scope));
    const renewed = new Map<number, number>();
    const copy = reuse(frame.scope, (identity) => {
      if (!taken.has(identity)) return identity;
      if (!renewed.has(identity)) renewed.set(identity, nextId());
      return renewed.get(identity) as number;
    });
    for (const [old, fresh] of renewed) if (!this.renewals.has(old)) this.renewals.set(old, fresh);
    return copy;
  }

  /** What a column has become in the copy that this analysis made. */
  renewalOf(identity: number): number | undefined {
    return this.renewals.get(identity);
  }
}

function identitiesUnder(tops: readonly Scope[]): Set<number> {
  const identities = new Set<number>();
  const scopes = new Set(tops);
  for (const scope of scopes) {
    for (const binding of scope.visible) identities.add(identityOf(binding));
    for (const binding of scope.hidden) identities.add(identityOf(binding));
    for (const input of scope.inputs) scopes.add(input);
  }
  return identities;
}
