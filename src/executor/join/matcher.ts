import { pick } from "../../columns/rows.ts";
import { isUserError } from "../../errors/error.ts";
import type { Expression } from "../../plan/expression.ts";
import type { Join } from "../../plan/physical.ts";
import type { Compiler } from "../evaluate.ts";
import { besides, type Scope } from "../scope.ts";
import { BandIndex, type Bounds } from "./band.ts";
import { type Candidates, HashIndex, type Pairs } from "./candidates.ts";
import { NullAwareIndex } from "./null-aware.ts";

/** Finds the pairs that a join's condition holds for, whatever the join then does with them. */
export interface Matcher {
  /** One set, except for a null-aware join. No pair is in two. */
  candidates(probe: Scope): Iterable<Candidates>;
  /** The pairs that pass the rest of the condition. */
  confirm(probe: Scope, pairs: Pairs): Pairs;
}

/** Sorting pays only for groups larger than this, and smaller ones keep their order. */
const SMALLEST_BAND = 128;

export function matcherOf(plan: Join, build: Scope, compiler: Compiler): Matcher {
  const passing = compiler.compileFilter(plan.conditions);
  return {
    candidates: candidateFinder(plan, build, compiler),
    confirm(probe, pairs) {
      if (plan.conditions.length === 0 || pairs.probeRows.length === 0) return pairs;
      const rows = passing(besides(probe.select(pairs.probeRows), build.select(pairs.buildRows)));
      return rows ? { probeRows: pick(pairs.probeRows, rows), buildRows: pick(pairs.buildRows, rows) } : pairs;
    },
  };
}

function candidateFinder(plan: Join, build: Scope, compiler: Compiler): Matcher["candidates"] {
  const { keys, band } = plan;
  const buildKeys = compiler.compileAll(keys.map((key) => key[plan.build]))(build);
  const probeKeys = compiler.compileAll(keys.map((key) => (plan.build === "left" ? key.right : key.left)));
  if (keys.some(({ nulls }) => nulls === "any")) {
    const index = new NullAwareIndex(keys, buildKeys, build.length);
    return (probe) => index.candidates(probeKeys(probe), probe.length);
  }
  const index = new HashIndex(
    buildKeys,
    build.length,
    keys.map(({ nulls }) => nulls === "equal"),
  );
  const byKey = (probe: Scope) => index.candidates(probeKeys(probe), probe.length);
  const { groups } = index;
  const worthSorting = band && groups && groups.rows.length > SMALLEST_BAND * (groups.starts.length - 1);
  const buildBounds = worthSorting && boundsOf(band.atMost?.build, band.atLeast?.build, compiler)(build);
  if (!buildBounds) return (probe) => [byKey(probe)];
  const sorted = new BandIndex(groups, buildBounds);
  const probeBoundsOf = boundsOf(band.atMost?.probe, band.atLeast?.probe, compiler);
  return (probe) => {
    const bounds = probeBoundsOf(probe);
    return [bounds ? sorted.narrow(byKey(probe), bounds) : byKey(probe)];
  };
}

/** Gives nothing where a bound fails, since the join's own condition may never reach that row. */
function boundsOf(atMost: Expression | undefined, atLeast: Expression | undefined, compiler: Compiler) {
  const [most, least] = [atMost && compiler.compile(atMost), atLeast && compiler.compile(atLeast)];
  return (scope: Scope): Bounds | undefined => {
    try {
      return { atMost: most?.(scope), atLeast: least?.(scope) };
    } catch (error) {
      if (isUserError(error)) return undefined;
      throw error;
    }
  };
}
