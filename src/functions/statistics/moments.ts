import { DOUBLE, INT } from "../../types/data-type.ts";
import type { AggregateFunction, Declaration } from "../declaration.ts";
import { constantAt, type Example } from "./shared.ts";

const SAVED_NUMBERS = 5;

/** The sums of the powers of the distances from the mean, kept up one value at a time (Welford, Terriberry). */
class Moments {
  count = 0;
  mean = 0;
  squares = 0;
  cubes = 0;
  fourths = 0;

  add(value: number): void {
    const distance = value - this.mean;
    const step = distance / ++this.count;
    const distance2 = distance * distance;
    const step2 = step * step;
    this.mean += step;
    this.squares += distance * (distance - step);
    this.cubes = this.cubes - 3 * step * this.squares + distance * (distance2 - step2);
    this.fourths =
      this.fourths -
      4 * step * this.cubes -
      6 * step2 * this.squares +
      distance * (distance * distance2 - step * step2);
  }

  /** The pairwise formulas of Chan and Pébay. */
  merge(other: Moments): void {
    const a = this.count;
    const b = other.count;
    const distance = other.mean - this.mean;
    const step = distance / (a + b);
    this.fourths =
      this.fourths +
      other.fourths +
      step * step * step * distance * a * b * (a * a - a * b + b * b) +
      6 * step * step * (a * a * other.squares + b * b * this.squares) +
      4 * step * (a * other.cubes - b * this.cubes);
    this.cubes =
      this.cubes +
      other.cubes +
      step * step * distance * a * b * (a - b) +
      3 * step * (a * other.squares - b * this.squares);
    this.squares = this.squares + other.squares + distance * step * a * b;
    this.mean += step * b;
    this.count += b;
  }

  save(numbers: Float64Array, at: number): void {
    numbers[at] = this.count;
    numbers[at + 1] = this.mean;
    numbers[at + 2] = this.squares;
    numbers[at + 3] = this.cubes;
    numbers[at + 4] = this.fourths;
  }

  restore(numbers: Float64Array, at: number): void {
    this.count = numbers[at];
    this.mean = numbers[at + 1];
    this.squares = numbers[at + 2];
    this.cubes = numbers[at + 3];
    this.fourths = numbers[at + 4];
  }

  addToSaved(numbers: Float64Array, groups: Int32Array, values: Float64Array): void {
    for (let row = 0; row < groups.length; row++) {
      const at = SAVED_NUMBERS * groups[row];
      if (at < 0) continue;
      const distance = values[row] - numbers[at + 1];
      const step = distance / ++numbers[at];
      const distance2 = distance * distance;
      const step2 = step * step;
      const squares = numbers[at + 2] + distance * (distance - step);
      const cubes = numbers[at + 3] - 3 * step * squares + distance * (distance2 - step2);
      numbers[at + 1] += step;
      numbers[at + 2] = squares;
      numbers[at + 3] = cubes;
      numbers[at + 4] =
        numbers[at + 4] - 4 * step * cubes - 6 * step2 * squares + distance * (distance * distance2 - step * step2);
    }
  }
}

type Measure = (moments: Moments) => number | null;

class MeasuredMoments extends Moments {
  constructor(private readonly measure: Measure) {
    super();
  }

  result(): number | null {
    return this.count === 0 ? null : this.measure(this);
  }
}

const variance =
  (lostDegrees: number): Measure =>
  ({ count, squares }) =>
    count === lostDegrees ? null : squares / (count - lostDegrees);

const deviation =
  (lostDegrees: number): Measure =>
  ({ count, squares }) =>
    count === lostDegrees ? null : Math.sqrt(squares / (count - lostDegrees));

const skewness: Measure = ({ count, squares, cubes }) =>
  squares === 0 ? null : (Math.sqrt(count) * cubes) / Math.sqrt(squares * squares * squares);

const kurtosis: Measure = ({ count, squares, fourths }) =>
  squares === 0 ? null : (count * fourths) / (squares * squares) - 3;

// pandas corrects both for the size of the sample, and takes what is below this for rounding error.
const denoised = (value: number): number => (Math.abs(value) < 1e-14 ? 0 : value);

const sampleSkewness: Measure = ({ count: n, squares, cubes }) => {
  if (n < 3) return null;
  if (denoised(squares) === 0) return 0;
  return (Math.sqrt(n - 1) * (n / (n - 2)) * denoised(cubes)) / Math.sqrt(squares * squares * squares);
};

const sampleKurtosis: Measure = ({ count: n, squares, fourths }) => {
  if (n < 4) return null;
  const divisor = denoised((n - 2) * (n - 3) * squares * squares);
  if (divisor === 0) return 0;
  return denoised(n * (n + 1) * (n - 1) * fourths) / divisor - ((n - 1) / (n - 2)) * ((n - 1) / (n - 3)) * 3;
};

const statistic = (names: readonly string[], measure: Measure, example: Example): AggregateFunction => ({
  kind: "aggregate",
  names,
  example,
  parameters: [DOUBLE],
  returns: DOUBLE,
  savedNumbers: SAVED_NUMBERS,
  prepare: () => () => new MeasuredMoments(measure),
});

/** pandas lets the caller say how many degrees of freedom are lost. */
const adjustable = (name: string, measure: (lostDegrees: number) => Measure, example: Example): AggregateFunction => ({
  kind: "aggregate",
  names: [name],
  example,
  parameters: [DOUBLE, { accepts: INT, constant: true }],
  returns: DOUBLE,
  prepare: (call) => () => new MeasuredMoments(measure(constantAt(call, 1) as number)),
});

const printedAs = (name: string, declaration: AggregateFunction): AggregateFunction => ({
  ...declaration,
  print: ([value]) => `${name}(${value})`,
});

export const moments: readonly Declaration[] = [
  statistic(["variance", "var_samp"], variance(1), [
    "SELECT variance(x) FROM VALUES 1, 2, 2, 7 t(x)",
    "7.333333333333333",
  ]),
  statistic(["var_pop"], variance(0), ["SELECT var_pop(x) FROM VALUES 1, 2, 2, 7 t(x)", "5.5"]),
  statistic(["stddev", "std", "stddev_samp"], deviation(1), [
    "SELECT stddev(x) FROM VALUES 1, 2, 2, 7 t(x)",
    "2.70801280154532",
  ]),
  statistic(["stddev_pop"], deviation(0), ["SELECT stddev_pop(x) FROM VALUES 1, 2, 2, 7 t(x)", "2.345207879911715"]),
  statistic(["skewness"], skewness, ["SELECT skewness(x) FROM VALUES 1, 2, 2, 7 t(x)", "1.0466216984729968"]),
  statistic(["kurtosis"], kurtosis, ["SELECT kurtosis(x) FROM VALUES 1, 2, 2, 7 t(x)", "-0.7355371900826446"]),
  printedAs(
    "pandas_variance",
    adjustable("pandas_var", variance, ["SELECT pandas_var(x, 0) FROM VALUES 1, 2, 2, 7 t(x)", "5.5"]),
  ),
  printedAs(
    "pandas_stddev",
    adjustable("pandas_stddev", deviation, [
      "SELECT pandas_stddev(x, 2) FROM VALUES 1, 2, 2, 7 t(x)",
      "3.3166247903554",
    ]),
  ),
  printedAs(
    "pandas_skewness",
    statistic(["pandas_skew"], sampleSkewness, [
      "SELECT pandas_skew(x) FROM VALUES 1, 2, 2, 7 t(x)",
      "1.8128019580592638",
    ]),
  ),
  printedAs(
    "pandas_kurtosis",
    statistic(["pandas_kurt"], sampleKurtosis, [
      "SELECT pandas_kurt(x) FROM VALUES 1, 2, 2, 7 t(x)",
      "3.483471074380166",
    ]),
  ),
];
