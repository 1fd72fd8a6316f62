import fc from "fast-check";
import { expect, test } from "vitest";
import { QuantileSummary } from "../../src/functions/statistics/quantile-summary.ts";
import { answerOf, newSession } from "../support/session.ts";

const session = newSession();
const samples = fc.array(fc.integer({ min: -50, max: 50 }), { minLength: 1, maxLength: 30 });
const over = async (values: number[], aggregates: string) =>
  (await answerOf(session, `SELECT ${aggregates} FROM VALUES ${values.join(", ")} t(x)`)).split("\t").map(Number);

test("running moments equal those computed in two passes", () =>
  fc.assert(
    fc.asyncProperty(samples, async (values) => {
      const mean = values.reduce((sum, x) => sum + x, 0) / values.length;
      const moment = (power: number) => values.reduce((sum, x) => sum + (x - mean) ** power, 0) / values.length;
      fc.pre(moment(2) > 0);
      const found = await over(
        values,
        "var_pop(x), skewness(x), kurtosis(x), covar_pop(x, -x), regr_slope(3 * x + 1, x)",
      );
      const expected = [moment(2), moment(3) / moment(2) ** 1.5, moment(4) / moment(2) ** 2 - 3, -moment(2), 3];
      expect(found).toEqual(expected.map((value) => expect.closeTo(value, 8)));
    }),
    { seed: 7, numRuns: 50 },
  ));

test("a frequency counts as that many copies", () =>
  fc.assert(
    fc.asyncProperty(samples, fc.nat(100), async (values, percent) => {
      const copies = values.flatMap((x) => Array<number>(1 + (Math.abs(x) % 3)).fill(x));
      const weighted = await over(values, `percentile(x, ${percent / 100}, 1 + abs(x) % 3)`);
      expect(weighted).toEqual(await over(copies, `percentile(x, ${percent / 100})`));
    }),
    { seed: 7, numRuns: 50 },
  ));

test.each([
  ["ascending", (i: number) => i],
  ["descending", (i: number, count: number) => count - 1 - i],
  ["scattered", (i: number, count: number) => (i * 7919) % count],
])("quantiles of %s values are within the error, across several foldings", (_, valueAt) => {
  const [count, error] = [120_011, 0.001];
  const summary = new QuantileSummary(error);
  for (let i = 0; i < count; i++) summary.add(valueAt(i, count));
  const quantile = summary.quantiles();
  for (let percent = 0; percent <= 100; percent++) {
    expect(Math.abs(quantile(percent / 100) - (count * percent) / 100)).toBeLessThanOrEqual(error * count + 1);
  }
});

test("asking a growing window for each result does not disturb its sketch", async () => {
  const running =
    "SELECT approx_percentile(id % 37, 0.3, 5) OVER (ORDER BY id) FROM range(200) ORDER BY id DESC LIMIT 1";
  expect(await answerOf(session, running)).toBe(
    await answerOf(session, "SELECT approx_percentile(id % 37, 0.3, 5) FROM range(200)"),
  );
});
