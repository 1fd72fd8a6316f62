import type { RelationOf } from "../../plan/unresolved.ts";
import { aliasTerm, callTerm, literalTerm, resolvedTerm, type Term } from "../../plan/unresolved-expression.ts";
import { arrayType, DOUBLE, INT, isNumeric, LONG } from "../../types/data-type.ts";
import { sqlName } from "../../types/names.ts";
import type { Context } from "../context.ts";
import { columnNamed } from "../names/lookup.ts";
import type { Scope } from "../scope.ts";
import { namesOf } from "../terms/names.ts";
import { resolveTerm } from "../terms/resolve.ts";
import { aggregate, badArgument, castTerm, where } from "./steps.ts";

const double = (value: number): Term => literalTerm(DOUBLE, value);

function numbersIn(name: string, input: Scope, context: Context): Term {
  const column = columnNamed(name, input, context);
  if (isNumeric(column.type)) return castTerm(resolvedTerm(column), DOUBLE);
  throw badArgument(`This statistic needs numbers, and the column \`${name}\` is ${sqlName(column.type)}.`);
}

/** Unlike the SQL functions, these count NULL as zero, and always have an answer. */
export function pairStatistic(step: RelationOf<"covariance" | "correlation">, input: Scope, context: Context): Scope {
  if (step.kind === "correlation" && step.method !== "pearson") {
    throw badArgument(`The only method of correlation is pearson, and not ${step.method}.`);
  }
  const pair = [step.first, step.second].map((name) =>
    callTerm("coalesce", numbersIn(name, input, context), double(0)),
  );
  const [name, measure, otherwise] =
    step.kind === "covariance" ? ["cov", "covar_samp", 0] : ["corr", "corr", Number.NaN];
  return aggregate(
    input,
    [],
    [aliasTerm(callTerm("coalesce", callTerm(measure, ...pair), double(otherwise)), name)],
    context,
  );
}

export function approxQuantile(step: RelationOf<"approxQuantile">, input: Scope, context: Context): Scope {
  const { names, probabilities, relativeError } = step;
  if (!(relativeError >= 0)) throw badArgument(`The relative error cannot be ${relativeError}.`);
  if (!probabilities.every((p) => p >= 0 && p <= 1)) throw badArgument("Each probability must be from 0 to 1.");
  const wanted = literalTerm(arrayType(DOUBLE, false), probabilities);
  const lists = names.map((name) =>
    callTerm("$approx_quantiles", numbersIn(name, input, context), wanted, double(relativeError)),
  );
  return aggregate(input, [], [aliasTerm(callTerm("array", ...lists), "approx_quantile")], context);
}

const LEAST_SUPPORT = 1e-4;

export function frequentItems({ names, support }: RelationOf<"frequentItems">, input: Scope, context: Context): Scope {
  if (!(support >= LEAST_SUPPORT && support <= 1)) {
    throw badArgument(`The support is from ${LEAST_SUPPORT} to 1, and not ${support}.`);
  }
  const counters = literalTerm(INT, Math.trunc(1 / support));
  const lists = names.map((name) => {
    const values = resolvedTerm(columnNamed(name, input, context));
    return aliasTerm(callTerm("$frequent_items", values, counters), `${name}_freqItems`);
  });
  return aggregate(input, [], lists, context);
}

export function sampleBy({ column, fractions, seed }: RelationOf<"sampleBy">, input: Scope, context: Context): Scope {
  if (!fractions.every(([, share]) => share >= 0 && share <= 1))
    throw badArgument("Each fraction must be from 0 to 1.");
  const stratum = resolveTerm(column, namesOf(context, input));
  // A key of another kind than the column's matches no row.
  const branches = fractions
    .filter(
      ([{ type }]) =>
        type.kind === "void" || type.kind === stratum.type.kind || (isNumeric(type) && isNumeric(stratum.type)),
    )
    .flatMap(([key, share]) => [callTerm("<=>", resolvedTerm(stratum), key), double(share)]);
  const share = branches.length ? callTerm("when", ...branches, double(0)) : double(0);
  const draw = seed === undefined ? callTerm("rand") : callTerm("rand", literalTerm(LONG, seed));
  return where(input, callTerm("<", draw, share), context);
}
