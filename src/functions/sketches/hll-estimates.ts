import curves from "./hll-curves.json" with { type: "json" };

// The estimators of Apache DataSketches' HLL. hll-curves.json holds the points that its authors measured.

const parsed = new Map<string, readonly number[]>();

/** A curve is text until it is needed, which spares every start the parsing. */
function pointsOf(curve: string): readonly number[] {
  const points = parsed.get(curve) ?? curve.split(" ").map(Number);
  parsed.set(curve, points);
  return points;
}

/** The cubic through the four points around `x`. */
function interpolate(xs: readonly number[], yAt: (index: number) => number, x: number): number {
  const above = xs.findIndex((point) => point > x);
  if (above < 0) return yAt(xs.length - 1);
  const start = Math.max(0, Math.min(above - 2, xs.length - 4));
  const near = [start, start + 1, start + 2, start + 3];
  const product = (own: number, from: number) =>
    near.reduce((total, other) => (other === own ? total : total * (from - xs[other])), 1);
  return near.reduce((sum, own) => sum + (yAt(own) * product(own, x)) / product(own, xs[own]), 0);
}

/** A few values share a coupon. */
export const estimateOfCoupons = (count: number): number =>
  Math.max(
    count,
    interpolate(pointsOf(curves.coupons), (index) => pointsOf(curves.couponEstimates)[index], count),
  );

const EULER = 0.5772156649015329;

function harmonic(n: number): number {
  if (n < 25) return Array.from({ length: n }, (_, i) => 1 / (i + 1)).reduce((a, b) => a + b, 0);
  return (
    Math.log(n) + EULER + 1 / (2 * n) - 1 / (12 * n ** 2) + 1 / (120 * n ** 4) - 1 / (252 * n ** 6) + 1 / (240 * n ** 8)
  );
}

/** For merged registers, whose history is lost. `powers` is the sum of 2 to the minus each. */
export function estimateOfRegisters(lgK: number, powers: number, zeros: number): number {
  const k = 2 ** lgK;
  const raw = (([0.673, 0.697, 0.709][lgK - 4] ?? 0.7213 / (1 + 1.079 / k)) * k * k) / powers;
  const xs = pointsOf(curves.rawEstimates[lgK - 4]);
  const stride = [1, 2, 3][lgK - 4] ?? 5 * 2 ** (lgK - 7);
  const last = xs.length - 1;
  if (raw < xs[0]) return 0;
  if (raw > xs[last]) return raw * ((stride * last) / xs[last]);
  const corrected = interpolate(xs, (index) => stride * index, raw);
  if (corrected > 3 * k) return corrected;
  const linear = zeros === 0 ? k * Math.log(2 * k) : k * (harmonic(k) - harmonic(zeros));
  return (corrected + linear) / 2 > ([0.718, 0.672][lgK - 4] ?? 0.64) * k ? corrected : linear;
}
