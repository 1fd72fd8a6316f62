import type { Settings } from "../config/settings.ts";
import { analysisError } from "../errors/error.ts";
import { expressionText } from "../functions/print.ts";
import type { Column, Expression } from "../plan/expression.ts";
import type { Relation } from "../plan/unresolved.ts";
import type { Term } from "../plan/unresolved-expression.ts";
import { mapSideBySide } from "../storage/side-by-side.ts";
import type { DataType } from "../types/data-type.ts";
import type { Value } from "../types/value.ts";
import { type BoundFrame, FrameUses } from "./bound-frame.ts";
import { type Context, type Environment, Suspension, withSettings } from "./context.ts";
import { analyzeRelation } from "./relations/dispatch.ts";
import { type Scope, scopeOf } from "./scope.ts";
import { namesOf } from "./terms/names.ts";
import { resolveTerm } from "./terms/resolve.ts";

export interface Analyzed {
  readonly scope: Scope;
  /** The bound frames that it was made from. */
  readonly frames: readonly BoundFrame[];
}

const FETCHES_AT_ONCE = 8;

/** Gives every name in a query its meaning, and every expression its type. */
export function analyze(relation: Relation, settings: Settings, environment: Environment): Promise<Analyzed> {
  const work = (context: Context) => ({ scope: analyzeRelation(relation, context), frames: context.frameUses.frames });
  return runAnalysis(work, settings, environment);
}

/** `work` starts again each time that something which it waits for has been fetched. */
export async function runAnalysis<Result>(
  work: (context: Context) => Result,
  settings: Settings,
  environment: Environment,
): Promise<Result> {
  const context = newContext(settings, environment);
  for (;;) {
    try {
      return work({ ...context, frameUses: new FrameUses() });
    } catch (error) {
      if (!(error instanceof Suspension)) throw error;
      await mapSideBySide(error.fetches, (fetch) => fetch(), FETCHES_AT_ONCE);
    }
  }
}

/** The value of a term that reads no column. */
export function analyzeConstant(
  term: Term,
  settings: Settings,
  environment: Environment,
): { type: DataType; value: Value } {
  const context = newContext(settings, environment);
  const expression = resolveTerm(term, namesOf(context));
  const value = context.resolver.constant(expression);
  if (value !== undefined) return { type: expression.type, value };
  throw analysisError("NOT_A_CONSTANT_STRING.NOT_CONSTANT", `"${expressionText(expression)}" must be a constant.`);
}

/** What a term means over these columns. */
export function analyzeOver(
  term: Term,
  output: readonly Column[],
  settings: Settings,
  environment: Environment,
): Expression {
  return resolveTerm(term, namesOf(newContext(settings, environment), scopeOf({ kind: "local", batches: [], output })));
}

const newContext = (settings: Settings, environment: Environment): Context => ({
  environment,
  ...withSettings(settings, environment),
  commonTables: new Map(),
  joinHints: new Map(),
  views: [],
  outerAggregates: new Map(),
  frameUses: new FrameUses(),
  fetched: new Map(),
});
