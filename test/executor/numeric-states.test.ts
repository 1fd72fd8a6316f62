import fc from "fast-check";
import { expect, test } from "vitest";
import { valuesOf, vectorOf } from "../../src/columns/values.ts";
import { SPARK_4_DEFAULTS } from "../../src/config/settings.ts";
import { NumericStates } from "../../src/executor/numeric-states.ts";
import { declarationOf } from "../../src/functions/registry.ts";
import { makeResolver } from "../../src/functions/resolve.ts";
import { newColumn } from "../../src/plan/build.ts";
import { DOUBLE, field } from "../../src/types/data-type.ts";

const GROUPS = 3;
const value = fc.option(fc.double({ min: -1e6, max: 1e6 }));
const someRows = fc.array(fc.tuple(fc.nat(GROUPS - 1), value, value), { maxLength: 40, size: "max" });

test.each([
  ["stddev", 1],
  ["kurtosis", 1],
  ["skewness", 1],
  ["corr", 2],
  ["regr_intercept", 2],
])("%s over saved states has every digit of its accumulators'", (name, arity) => {
  const args = Array.from({ length: arity }, () => newColumn(field("c", DOUBLE)));
  const call = makeResolver(SPARK_4_DEFAULTS).call(name, ...args);
  const { prepare, savedNumbers } = declarationOf(call);
  const property = fc.property(someRows, (rows) => {
    const accumulators = Array.from({ length: GROUPS }, prepare(call));
    for (const [group, ...values] of rows)
      if (!values.slice(0, arity).includes(null)) accumulators[group].add(...values);
    const states = new NumericStates(prepare(call), savedNumbers, DOUBLE);
    const columnAt = (position) => rows.map((row) => row[position]);
    states.add(
      args.map((_, i) => vectorOf(columnAt(i + 1), DOUBLE)),
      Int32Array.from(columnAt(0)),
      GROUPS,
    );
    expect(valuesOf(states.result(GROUPS), DOUBLE)).toEqual(accumulators.map((each) => each.result()));
  });
  fc.assert(property, { seed: 2 });
});
