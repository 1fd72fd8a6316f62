import fc from "fast-check";
import { expect, test } from "vitest";
import { orderStatistics } from "../../src/functions/statistics/order-statistics.ts";

test("any ranks, asked for in any order, have the values that sorting gives them", () => {
  const samples = [fc.nat(5), fc.integer(), fc.double()].map((value) =>
    fc.array(value, { minLength: 1, maxLength: 300, size: "max" }),
  );
  const property = fc.property(fc.oneof(...samples), fc.array(fc.nat(), { maxLength: 12 }), (values, picks) => {
    const sorted = Float64Array.from(values).sort();
    const ranks = picks.map((pick) => pick % values.length);
    expect(ranks.map(orderStatistics(Float64Array.from(values)))).toEqual(ranks.map((rank) => sorted[rank]));
  });
  fc.assert(property, { seed: 4, numRuns: 300 });
});
