import type { Declaration } from "../declaration.ts";
import { approximatePercentiles } from "./approximate-percentiles.ts";
import { distinctCounts } from "./distinct-count.ts";
import { folds } from "./folds.ts";
import { frequencies } from "./frequencies.ts";
import { histograms } from "./histogram.ts";
import { listAggregates } from "./listagg.ts";
import { moments } from "./moments.ts";
import { percentiles } from "./percentiles.ts";
import { regression } from "./regression.ts";

export const statisticsFunctions: readonly Declaration[] = [
  ...moments,
  ...regression,
  ...percentiles,
  ...approximatePercentiles,
  ...distinctCounts,
  ...histograms,
  ...frequencies,
  ...listAggregates,
  ...folds,
];
