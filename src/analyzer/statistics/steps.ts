import { illegalArgumentError, type PiezoError } from "../../errors/error.ts";
import type { Relation } from "../../plan/unresolved.ts";
import { callTerm, literalTerm, type Term } from "../../plan/unresolved-expression.ts";
import { type DataType, INT, STRING } from "../../types/data-type.ts";
import type { Context } from "../context.ts";
import { analyzeStep } from "../relations/dispatch.ts";
import type { Scope } from "../scope.ts";

// The ordinary steps that the statistics are written in, each over an input that is already analyzed.

const ANALYZED: Relation = { kind: "oneRow" };

export const select = (input: Scope, items: readonly Term[], context: Context): Scope =>
  analyzeStep({ kind: "select", input: ANALYZED, items }, input, context);

export const where = (input: Scope, condition: Term, context: Context): Scope =>
  analyzeStep({ kind: "filter", input: ANALYZED, condition }, input, context);

export const aggregate = (input: Scope, keys: readonly Term[], aggregates: readonly Term[], context: Context): Scope =>
  analyzeStep({ kind: "aggregate", input: ANALYZED, grouping: { kind: "plain", keys }, aggregates }, input, context);

export function sorted(input: Scope, child: Term, context: Context): Scope {
  const order = [{ kind: "sortOrder", child, descending: false, nullsFirst: true }] as const;
  return analyzeStep({ kind: "sort", input: ANALYZED, order, global: true }, input, context);
}

export const limit = (input: Scope, count: number, context: Context): Scope =>
  analyzeStep({ kind: "limit", input: ANALYZED, count: literalTerm(INT, count) }, input, context);

export const castTerm = (child: Term, type: DataType): Term => ({ kind: "cast", child, type });

export const textTerm = (text: string): Term => literalTerm(STRING, text);

export const ifNull = (value: Term, then: Term, otherwise: Term): Term =>
  callTerm("when", callTerm("isnull", value), then, otherwise);

/** Spark checks the arguments of these methods with errors that have no condition of their own. */
export const badArgument = (message: string): PiezoError =>
  illegalArgumentError("_LEGACY_ERROR_TEMP_3100", message, { message });
