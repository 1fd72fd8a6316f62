import { badOption, type Options } from "../documents/options.ts";
import { XorShiftRandom } from "../functions/misc/xor-shift-random.ts";

export const readsAllRecords = (options: Options): boolean => options.number("samplingRatio", 1) > 0.99;

export const alwaysSampled = (): boolean => true;

/** Says for each record in turn whether schema inference looks at it. Spark draws them with the seed 1. */
export function recordSampler(options: Options): () => boolean {
  const ratio = options.number("samplingRatio", 1);
  if (ratio <= 0) throw badOption("samplingRatio", String(ratio), "above 0");
  if (readsAllRecords(options)) return alwaysSampled;
  const random = new XorShiftRandom(1n);
  return () => random.nextDouble() < ratio;
}
