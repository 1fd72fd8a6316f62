import { BATCH_ROWS, concatBatches, splitBatch } from "../../columns/batch.ts";
import { flaggedRows } from "../../columns/rows.ts";
import type { Batch } from "../../columns/vector.ts";
import { sparkError } from "../../errors/error.ts";
import type { Join } from "../../plan/physical.ts";
import type { Batches, Execution } from "../execution.ts";
import { besides, type Scope, scopesOver } from "../scope.ts";
import { type Candidates, PairCursor, type Pairs } from "./candidates.ts";
import { dependentJoin } from "./dependent.ts";
import { type Matcher, matcherOf } from "./matcher.ts";

/** Holds one side and streams the other past it. Rows come in the streamed side's order, then the held side's. */
export async function* join(plan: Join, execution: Execution): Batches {
  if (plan.dependency) return yield* dependentJoin(plan, plan.dependency, execution);
  const [buildPlan, probePlan] = plan.build === "left" ? [plan.left, plan.right] : [plan.right, plan.left];
  const build = scopesOver(buildPlan.output)(await execution.whole(buildPlan));
  const probeSide = plan.build === "left" ? "right" : "left";
  if (build.length === 0 && !keepsUnmatched(plan, probeSide)) return;
  const matcher = matcherOf(plan, build, execution.compiler());
  const exists = plan.type === "semi" || plan.type === "anti" || plan.type === "mark";
  const joiner = exists ? new ExistenceJoiner(plan, build, matcher) : new PairJoiner(plan, build, matcher);
  const scopeOf = scopesOver(probePlan.output);
  let partition = 0;
  for await (const input of execution.run(probePlan)) {
    partition = input.partition ?? 0;
    for (const batch of joiner.probe(scopeOf(input))) {
      if (batch) yield batch;
      await execution.pause();
    }
  }
  for (const batch of joiner.finish()) {
    yield { ...batch, partition };
    await execution.pause();
  }
}

function keepsUnmatched({ type }: Join, side: "left" | "right"): boolean {
  if (type === "full" || type === side) return true;
  return side === "left" && (type === "anti" || type === "mark" || type === "single");
}

interface Joiner {
  /** Gives `undefined` after a piece of work that found no rows. */
  probe(probe: Scope): Iterable<Batch | undefined>;
  /** The rows that are known only once the streamed side has ended. */
  finish(): Iterable<Batch>;
}

function flag(flags: Uint8Array, rows: Int32Array): void {
  for (let i = 0; i < rows.length; i++) flags[rows[i]] = 1;
}

function* inPieces(rows: Int32Array): Iterable<Int32Array> {
  for (let start = 0; start < rows.length; start += BATCH_ROWS) yield rows.subarray(start, start + BATCH_ROWS);
}

/** Inner, cross, outer and single joins. */
class PairJoiner implements Joiner {
  private readonly buildMatched: Uint8Array | undefined;
  private readonly padsProbe: boolean;

  constructor(
    private readonly plan: Join,
    private readonly build: Scope,
    private readonly matcher: Matcher,
  ) {
    if (keepsUnmatched(plan, plan.build)) this.buildMatched = new Uint8Array(build.length);
    this.padsProbe = keepsUnmatched(plan, plan.build === "left" ? "right" : "left");
  }

  *probe(probe: Scope): Iterable<Batch | undefined> {
    const [candidates] = this.matcher.candidates(probe);
    const cursor = new PairCursor(candidates);
    const matched = new Uint8Array(this.padsProbe ? probe.length : 0);
    while (!cursor.done) {
      const from = cursor.row;
      let pairs = this.matcher.confirm(probe, cursor.next(BATCH_ROWS));
      if (this.buildMatched) flag(this.buildMatched, pairs.buildRows);
      if (this.plan.type === "single") checkSingle(pairs.probeRows, matched);
      const matches = pairs.probeRows.length;
      if (this.padsProbe) pairs = withUnmatched(pairs, matched, from, cursor.row);
      const { probeRows, buildRows } = pairs;
      if (probeRows.length === 0) yield undefined;
      else yield* splitBatch(this.rowsOf(probe.select(probeRows), buildRows, probeRows.length > matches));
    }
  }

  *finish(): Iterable<Batch> {
    if (!this.buildMatched) return;
    const { output } = this.plan.build === "left" ? this.plan.right : this.plan.left;
    const nothing = scopesOver(output)(concatBatches([], output));
    for (const rows of inPieces(flaggedRows(this.buildMatched, this.build.length, 0))) {
      yield this.rowsOf(nothing.select(new Int32Array(rows.length).fill(-1), true), rows, false);
    }
  }

  private rowsOf(probe: Scope, buildRows: Int32Array, padded: boolean): Batch {
    return besides(probe, this.build.select(buildRows, padded)).toBatch(this.plan.output);
  }
}

function checkSingle(probeRows: Int32Array, matched: Uint8Array): void {
  for (let i = 0; i < probeRows.length; i++) {
    if (matched[probeRows[i]]++ === 0) continue;
    throw sparkError(
      "SCALAR_SUBQUERY_TOO_MANY_ROWS",
      "A subquery that is used as a value gave more than one row. Aggregate it, or add a LIMIT 1.",
    );
  }
}

/** Puts each probe row from `from` up to `to` that has had no match in its place among the pairs. */
function withUnmatched(pairs: Pairs, matched: Uint8Array, from: number, to: number): Pairs {
  flag(matched, pairs.probeRows);
  const missing = flaggedRows(matched.subarray(from, to), to - from, 0);
  if (missing.length === 0) return pairs;
  const length = pairs.probeRows.length + missing.length;
  const [probeRows, buildRows] = [new Int32Array(length), new Int32Array(length)];
  for (let at = 0, pair = 0, lone = 0; at < length; at++) {
    if (lone === missing.length || (pair < pairs.probeRows.length && pairs.probeRows[pair] < from + missing[lone])) {
      probeRows[at] = pairs.probeRows[pair];
      buildRows[at] = pairs.buildRows[pair++];
    } else {
      probeRows[at] = from + missing[lone++];
      buildRows[at] = -1;
    }
  }
  return { probeRows, buildRows };
}

/** Semi, anti and mark joins, which give left rows in their order whichever side is held. */
class ExistenceJoiner implements Joiner {
  private readonly buildMatched: Uint8Array | undefined;

  constructor(
    private readonly plan: Join,
    private readonly build: Scope,
    private readonly matcher: Matcher,
  ) {
    if (plan.build === "left") this.buildMatched = new Uint8Array(build.length);
  }

  *probe(probe: Scope): Iterable<Batch | undefined> {
    const matched = this.buildMatched ?? new Uint8Array(probe.length);
    for (const candidates of this.matcher.candidates(probe)) {
      if (this.plan.conditions.length === 0) {
        (this.buildMatched ? flagCandidates : flagRowsWithCandidates)(matched, candidates);
        continue;
      }
      for (const cursor = new PairCursor(candidates); !cursor.done; yield undefined) {
        const pairs = this.matcher.confirm(probe, cursor.next(BATCH_ROWS, this.buildMatched ? undefined : matched));
        flag(matched, this.buildMatched ? pairs.buildRows : pairs.probeRows);
      }
    }
    if (!this.buildMatched) yield* this.leftRows(probe, matched);
  }

  finish(): Iterable<Batch> {
    return this.buildMatched ? this.leftRows(this.build, this.buildMatched) : [];
  }

  private *leftRows(left: Scope, matched: Uint8Array): Iterable<Batch> {
    const { type, mark, output } = this.plan;
    if (mark) {
      left.remember(mark.id, { layout: "fixed", length: left.length, validity: undefined, values: matched });
      yield* splitBatch(left.toBatch(output));
      return;
    }
    for (const rows of inPieces(flaggedRows(matched, left.length, type === "semi" ? 1 : 0))) {
      yield left.select(rows).toBatch(output);
    }
  }
}

function flagRowsWithCandidates(matched: Uint8Array, { starts, ends }: Candidates): void {
  for (let row = 0; row < starts.length; row++) if (starts[row] < ends[row]) matched[row] = 1;
}

/** A group is flagged whole, so meeting a flagged row means that the rest are too. */
function flagCandidates(matched: Uint8Array, { starts, ends, rows }: Candidates): void {
  for (let row = 0; row < starts.length; row++) {
    for (let at = starts[row]; at < ends[row]; at++) {
      const candidate = rows ? rows[at] : at;
      if (matched[candidate]) break;
      matched[candidate] = 1;
    }
  }
}
