import type { RelationOf } from "../../plan/unresolved.ts";
import type { Context } from "../context.ts";
import type { Scope } from "../scope.ts";
import { approxQuantile, frequentItems, pairStatistic, sampleBy } from "./measures.ts";
import { dropNulls, fillNulls, replace } from "./missing.ts";
import { crosstab, transpose } from "./reshape.ts";
import { describe, summary } from "./summary.ts";

export type StatisticStep = RelationOf<
  | "describe"
  | "summary"
  | "crosstab"
  | "covariance"
  | "correlation"
  | "approxQuantile"
  | "frequentItems"
  | "sampleBy"
  | "fillNulls"
  | "dropNulls"
  | "replace"
  | "transpose"
>;

/** The methods of `df.stat` and `df.na`, and those like them. */
export function analyzeStatistic(step: StatisticStep, input: Scope, context: Context): Scope {
  switch (step.kind) {
    case "describe":
      return describe(step.names, input, context);
    case "summary":
      return summary(step.statistics, input, context);
    case "crosstab":
      return crosstab(step, input, context);
    case "covariance":
    case "correlation":
      return pairStatistic(step, input, context);
    case "approxQuantile":
      return approxQuantile(step, input, context);
    case "frequentItems":
      return frequentItems(step, input, context);
    case "sampleBy":
      return sampleBy(step, input, context);
    case "fillNulls":
      return fillNulls(step, input, context);
    case "dropNulls":
      return dropNulls(step, input, context);
    case "replace":
      return replace(step, input, context);
    case "transpose":
      return transpose(step, input, context);
  }
}
