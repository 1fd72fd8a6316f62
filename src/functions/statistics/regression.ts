import { literal } from "../../plan/build.ts";
import { DOUBLE, INT, LONG } from "../../types/data-type.ts";
import type { AggregateFunction, Declaration, Rewrite } from "../declaration.ts";
import { constantAt, type Example } from "./shared.ts";

// Statistics of pairs. A pair with a NULL in it does not count.

/** Spark has two ways to sum squared distances, which round differently: that of `corr` and that of `variance`. */
class Side {
  mean = 0;
  squares = 0;
  varianceSquares = 0;

  /** Gives the value's distance from the mean of those before it. */
  add(value: number, count: number): number {
    const distance = value - this.mean;
    this.mean += distance / count;
    this.squares += distance * (value - this.mean);
    this.varianceSquares += distance * (distance - distance / count);
    return distance;
  }

  /** Gives the distance between the two means. */
  merge(other: Side, count: number, otherCount: number): number {
    const distance = other.mean - this.mean;
    const step = distance / (count + otherCount);
    const between = distance * step * count * otherCount;
    this.mean += step * otherCount;
    this.squares = this.squares + other.squares + between;
    this.varianceSquares = this.varianceSquares + other.varianceSquares + between;
    return distance;
  }
}

/** As `Side.add`, for one that is saved from `at` on. */
function addToSide(numbers: Float64Array, at: number, value: number, count: number): number {
  const distance = value - numbers[at];
  const step = distance / count;
  const mean = numbers[at] + step;
  numbers[at] = mean;
  numbers[at + 1] += distance * (value - mean);
  numbers[at + 2] += distance * (distance - step);
  return distance;
}

const SAVED_NUMBERS = 9;

type Measure = (pairs: Pairs) => number | null;

class Pairs {
  count = 0;
  readonly first = new Side();
  readonly second = new Side();
  /** The sum of the products of distances, and the same with the sides changed over, which rounds differently. */
  products = 0;
  swappedProducts = 0;

  constructor(private readonly measure: Measure) {}

  add(first: number, second: number): void {
    this.count++;
    const firstDistance = this.first.add(first, this.count);
    const secondDistance = this.second.add(second, this.count);
    this.products += firstDistance * (second - this.second.mean);
    this.swappedProducts += secondDistance * (first - this.first.mean);
  }

  merge(other: Pairs): void {
    const a = this.count;
    const b = other.count;
    const first = this.first.merge(other.first, a, b);
    const second = this.second.merge(other.second, a, b);
    this.count += b;
    this.products = this.products + other.products + first * (second / this.count) * a * b;
    this.swappedProducts = this.swappedProducts + other.swappedProducts + second * (first / this.count) * a * b;
  }

  save(numbers: Float64Array, at: number): void {
    numbers[at] = this.count;
    numbers[at + 1] = this.products;
    numbers[at + 2] = this.swappedProducts;
    numbers[at + 3] = this.first.mean;
    numbers[at + 4] = this.first.squares;
    numbers[at + 5] = this.first.varianceSquares;
    numbers[at + 6] = this.second.mean;
    numbers[at + 7] = this.second.squares;
    numbers[at + 8] = this.second.varianceSquares;
  }

  restore(numbers: Float64Array, at: number): void {
    this.count = numbers[at];
    this.products = numbers[at + 1];
    this.swappedProducts = numbers[at + 2];
    this.first.mean = numbers[at + 3];
    this.first.squares = numbers[at + 4];
    this.first.varianceSquares = numbers[at + 5];
    this.second.mean = numbers[at + 6];
    this.second.squares = numbers[at + 7];
    this.second.varianceSquares = numbers[at + 8];
  }

  addToSaved(numbers: Float64Array, groups: Int32Array, firsts: Float64Array, seconds: Float64Array): void {
    for (let row = 0; row < groups.length; row++) {
      const at = SAVED_NUMBERS * groups[row];
      if (at < 0) continue;
      const count = ++numbers[at];
      const firstDistance = addToSide(numbers, at + 3, firsts[row], count);
      const secondDistance = addToSide(numbers, at + 6, seconds[row], count);
      numbers[at + 1] += firstDistance * (seconds[row] - numbers[at + 6]);
      numbers[at + 2] += secondDistance * (firsts[row] - numbers[at + 3]);
    }
  }

  result(): number | null {
    return this.count === 0 ? null : this.measure(this);
  }
}

const covariance =
  (lostDegrees: number): Measure =>
  ({ count, products }) =>
    count === lostDegrees ? null : products / (count - lostDegrees);

function correlation({ first, second, products }: Pairs): number | null {
  const spread = Math.sqrt(first.squares * second.squares);
  return spread === 0 ? null : products / spread;
}

function determination({ first: y, second: x, products }: Pairs): number | null {
  if (x.squares === 0) return null;
  if (y.squares === 0) return 1;
  const r = products / Math.sqrt(y.squares * x.squares);
  return r * r;
}

const slope: Measure = ({ second: x, swappedProducts }) =>
  x.varianceSquares === 0 ? null : swappedProducts / x.varianceSquares;

function intercept(pairs: Pairs): number | null {
  const rise = slope(pairs);
  return rise === null ? null : pairs.first.mean - rise * pairs.second.mean;
}

const ofPairs = (name: string, measure: Measure, example: Example): AggregateFunction => ({
  kind: "aggregate",
  names: [name],
  example,
  parameters: [DOUBLE, DOUBLE],
  returns: DOUBLE,
  savedNumbers: SAVED_NUMBERS,
  prepare: () => () => new Pairs(measure),
});

const averageOf = (name: string, position: number, example: Example): Rewrite => ({
  kind: "rewrite",
  names: [name],
  example,
  parameters: ["numeric", "numeric"],
  rewrite({ args }, { call }) {
    const value = args[position];
    return call("avg", call("if", call("isnotnull", args[1 - position]), value, literal(value.type, null)));
  },
});

export const regression: readonly Declaration[] = [
  ofPairs("covar_pop", covariance(0), [
    "SELECT covar_pop(y, x) FROM VALUES (1, 2), (2, 1), (7, 5) t(y, x)",
    "4.111111111111111",
  ]),
  ofPairs("covar_samp", covariance(1), [
    "SELECT covar_samp(y, x) FROM VALUES (1, 2), (2, 1), (7, 5) t(y, x)",
    "6.166666666666666",
  ]),
  ofPairs("corr", correlation, ["SELECT corr(y, x) FROM VALUES (1, 2), (2, 1), (7, 5) t(y, x)", "0.921550640565428"]),
  ofPairs("regr_r2", determination, [
    "SELECT regr_r2(y, x) FROM VALUES (1, 2), (2, 1), (7, 5) t(y, x)",
    "0.8492555831265507",
  ]),
  ofPairs("regr_slope", slope, [
    "SELECT regr_slope(y, x) FROM VALUES (1, 2), (2, 1), (7, 5) t(y, x)",
    "1.4230769230769234",
  ]),
  ofPairs("regr_intercept", intercept, [
    "SELECT regr_intercept(y, x) FROM VALUES (1, 2), (2, 1), (7, 5) t(y, x)",
    "-0.4615384615384621",
  ]),
  ofPairs("regr_sxx", ({ second }) => second.varianceSquares, [
    "SELECT regr_sxx(y, x) FROM VALUES (1, 2), (2, 1), (7, 5) t(y, x)",
    "8.666666666666666",
  ]),
  ofPairs("regr_syy", ({ first }) => first.varianceSquares, [
    "SELECT regr_syy(y, x) FROM VALUES (1, 2), (2, 1), (7, 5) t(y, x)",
    "20.666666666666668",
  ]),
  ofPairs("regr_sxy", ({ products }) => products, [
    "SELECT regr_sxy(y, x) FROM VALUES (1, 2), (2, 1), (7, 5) t(y, x)",
    "12.333333333333332",
  ]),
  averageOf("regr_avgy", 0, ["SELECT regr_avgy(y, x) FROM VALUES (1, 2), (2, 1), (7, NULL) t(y, x)", "1.5"]),
  averageOf("regr_avgx", 1, ["SELECT regr_avgx(y, x) FROM VALUES (1, 2.5), (2, 1), (NULL, 5) t(y, x)", "1.75000"]),
  {
    kind: "aggregate",
    names: ["regr_count"],
    example: ["SELECT regr_count(y, x) FROM VALUES (1, 2), (NULL, 1), (7, NULL) t(y, x)", "1"],
    parameters: ["numeric", "numeric"],
    returns: LONG,
    nullable: false,
    prepare: () => () => {
      let count = 0;
      return { add: () => count++, result: () => BigInt(count) };
    },
  },
  {
    kind: "aggregate",
    names: ["pandas_covar"],
    example: ["SELECT pandas_covar(x, y, 1) FROM VALUES (1, 2), (2, 1), (2, 5), (7, 3) t(x, y)", "0.6666666666666666"],
    parameters: [DOUBLE, DOUBLE, { accepts: INT, constant: true }],
    returns: DOUBLE,
    print: ([first, second]) => `pandas_covar(${first}, ${second})`,
    prepare: (call) => () => new Pairs(covariance(constantAt(call, 2) as number)),
  },
];
