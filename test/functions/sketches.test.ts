import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { PiezoError } from "../../src/errors/error.ts";
import { answerOf, newSession } from "../support/session.ts";

// That the bytes are Spark's is checked in conformance/data/cases/sketches.jsonl.

const session = newSession();
afterAll(() => session.catalog.warehouse.close());

test.each([
  ["hll_sketch_agg(id % 5)", "hll_sketch_estimate(hll_union(S, S))"],
  ["hll_sketch_agg(id % 20, 8)", "hll_sketch_estimate(hll_union(S, S))"],
  ["hll_sketch_agg(id, 4)", "hll_sketch_estimate(S), hll_sketch_estimate(hll_union(S, S))"],
  ["theta_sketch_agg(id, 4)", "theta_sketch_estimate(theta_union(S, S)), length(theta_difference(S, S))"],
  ["tuple_sketch_agg_integer(id, 1, 4)", "tuple_sketch_summary_integer(tuple_union_integer(S, S))"],
  ["kll_sketch_agg_bigint(id, 8)", "kll_sketch_get_quantile_bigint(kll_sketch_merge_bigint(S, S), 0.5)"],
])("a damaged %s gives an answer or a named error", async (make, use) => {
  const sound = Buffer.from(await answerOf(session, `SELECT hex(${make}) FROM range(200)`), "hex");
  let refused = 0;
  const damage = fc.tuple(fc.nat(Math.min(47, sound.length - 1)), fc.nat(255), fc.constantFrom(0, 0, 0, 1, 9));
  const property = fc.asyncProperty(damage, async ([at, byte, cut]) => {
    const bytes = Buffer.from(sound)
      .fill(byte, at, at + 1)
      .subarray(0, sound.length - cut);
    await answerOf(session, `SELECT ${use.replaceAll("S", `x'${bytes.toString("hex")}'`)}`).catch((error) => {
      expect(error).toBeInstanceOf(PiezoError);
      refused++;
    });
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
  expect(refused).toBeGreaterThan(0);
});

test("a KLL sketch that has dropped values keeps its ranks within the stated error", async () => {
  const parts = "SELECT kll_sketch_agg_bigint(id * 7919 % 100000) s FROM range(100000) GROUP BY id % 7";
  const ranks = `SELECT explode(kll_sketch_get_rank_bigint(kll_merge_agg_bigint(s), array(10000L, 50000L, 90000L))) FROM (${parts})`;
  const found = (await answerOf(session, ranks)).split("\n").map(Number);
  for (const [i, rank] of [0.1, 0.5, 0.9].entries()) expect(Math.abs(found[i] - rank)).toBeLessThan(0.0133);
});
