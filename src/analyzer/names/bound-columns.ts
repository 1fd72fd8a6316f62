import { analysisError, type PiezoError } from "../../errors/error.ts";
import { type NameTerm, resolvedTerm, type Term } from "../../plan/unresolved-expression.ts";
import { type Context, sameName } from "../context.ts";
import { type Binding, identityOf, type Scope } from "../scope.ts";
import { quoted, unresolvedColumn } from "./errors.ts";
import { expressionOf, type Match, matchIn } from "./lookup.ts";

// In a classic session `df.k` is the column itself and not a way to search for it. It counts wherever that very column is
// an input, whichever frame it was taken from.

const EQUALITIES = new Set(["=", "==", "<=>", "!="]);

const frameOf = (planId: number | undefined, { environment }: Context): Scope | undefined =>
  planId === undefined ? undefined : environment.boundFrame(planId)?.scope;

export const isBoundColumn = ({ planId }: NameTerm, context: Context): boolean =>
  frameOf(planId, context) !== undefined;

/** The column itself, or what this step's join has made of it, or else a key that a join has merged away. */
function current(original: Binding, scopes: readonly Scope[], { frameUses }: Context): Binding | undefined {
  const among = (side: "visible" | "hidden", identity: number | undefined) =>
    scopes.flatMap((scope) => scope[side].find((binding) => identityOf(binding) === identity) ?? [])[0];
  const identity = identityOf(original);
  return among("visible", identity) ?? among("visible", frameUses.renewalOf(identity)) ?? among("hidden", identity);
}

function inOwnFrame(term: NameTerm, context: Context): Match | undefined {
  const frame = frameOf(term.planId, context);
  if (!frame) return undefined;
  const match = matchIn(term.parts, [frame], context);
  if (!match) throw unresolvedColumn(term.parts, frame.visible);
  return match;
}

export function matchBoundLoosely(term: NameTerm, scopes: readonly Scope[], context: Context): Match | undefined {
  const match = inOwnFrame(term, context);
  const binding = match && current(match.binding, scopes, context);
  return binding && { ...match, binding };
}

export function matchBound(term: NameTerm, scopes: readonly Scope[], context: Context): Match | undefined {
  const match = matchBoundLoosely(term, scopes, context);
  const isOwnInput = scopes.length === 1 && scopes[0].planId === term.planId;
  if (!isOwnInput && context.settings.failAmbiguousSelfJoin) checkUnambiguous(term, match, scopes, context);
  return match;
}

/** It is ambiguous if a copy of its frame brings another column in its place this far. */
function checkUnambiguous(term: NameTerm, match: Match | undefined, inputs: readonly Scope[], context: Context): void {
  const original = inOwnFrame(term, context) as Match;
  const meant = identityOf((match ?? original).binding);
  const { name } = original.binding.column;
  const rivals = new Set(
    inputs
      .flatMap(({ visible }) => visible)
      .filter((binding) => binding.column.name === name || sameName(binding.column.name, name, context))
      .map(identityOf)
      .filter((identity) => identity !== meant),
  );
  if (!rivals.size) return;
  const position = frameOf(term.planId, context)?.visible.indexOf(original.binding) ?? -1;
  const scopes = new Set(inputs);
  for (const scope of scopes) {
    const copy = scope.planId === term.planId ? scope.visible[position] : undefined;
    if (copy && rivals.has(identityOf(copy))) throw ambiguousSelfJoin(name);
    for (const input of scope.inputs) scopes.add(input);
  }
}

export function boundColumnsOf(planId: number, scopes: readonly Scope[], context: Context): Binding[] | undefined {
  return frameOf(planId, context)?.visible.map((original) => {
    const binding = current(original, scopes, context);
    if (!binding) throw missingColumn(original.column.name, scopes, context);
    return binding;
  });
}

/** `a.k == b.k` for one column that both sides have can only mean the left one and the right one. */
export function acrossSelfJoin(condition: Term, left: Scope, right: Scope, context: Context): Term {
  if (!context.settings.resolvesSelfJoinEquality) return condition;
  const ofRight = new Set<number | undefined>(right.visible.map(identityOf));
  if (!left.visible.some((binding) => ofRight.has(context.frameUses.renewalOf(identityOf(binding))))) return condition;
  const columnOf = (term: Term) => {
    const match = term.kind === "name" ? inOwnFrame(term, context) : undefined;
    return match?.fields.length === 0 ? match : undefined;
  };
  const named = ({ spelling }: Match, side: Scope) => {
    const match = matchIn([spelling], [side], context);
    if (!match) throw unresolvedColumn([spelling], side.visible);
    return resolvedTerm(expressionOf(match, context));
  };
  const rewritten = (term: Term): Term => {
    if (term.kind === "cast" || term.kind === "alias") return { ...term, child: rewritten(term.child) };
    if (term.kind !== "call") return term;
    const [a, b] = EQUALITIES.has(term.name) ? term.args.map(columnOf) : [];
    if (a && b && identityOf(a.binding) === identityOf(b.binding)) {
      return { ...term, args: [named(a, left), named(b, right)] };
    }
    // In a frame's join with itself, it does not matter which side is compared with a constant.
    const column = left.planId === right.planId && term.args.some(({ kind }) => kind === "literal") && (a ?? b);
    if (!column) return { ...term, args: term.args.map(rewritten) };
    return { ...term, args: term.args.map((arg) => (arg.kind === "literal" ? arg : named(column, left))) };
  };
  return rewritten(condition);
}

export function missingColumn(name: string, inputs: readonly Scope[], context: Context): PiezoError {
  const names = inputs.flatMap(({ visible }) => visible.map(({ column }) => column.name));
  const hasNamesake = names.some((other) => sameName(other, name, context));
  const input = names.map((other) => `"${other}"`).join(", ");
  const cause = hasNamesake
    ? "The column of that name here is another one."
    : "It is another DataFrame's, or was lost.";
  return analysisError(
    `MISSING_ATTRIBUTES.RESOLVED_ATTRIBUTE_${hasNamesake ? "APPEAR_IN_OPERATION" : "MISSING_FROM_INPUT"}`,
    `Resolved attribute(s) "${name}" missing from ${input}. ${cause} To go by its name, use col("${name}").`,
    { missingAttributes: `"${name}"`, input },
  );
}

function ambiguousSelfJoin(name: string): PiezoError {
  const advice = `Give each side an alias, as in df.alias("a"), and use col("a.${name}").`;
  const message = `Column ${quoted([name])} and its copy are ambiguous: their DataFrame is on both sides of a join. ${advice}`;
  return analysisError("_LEGACY_ERROR_TEMP_1182", message, { ambiguousAttrs: name });
}
