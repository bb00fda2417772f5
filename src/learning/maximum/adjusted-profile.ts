// The Monte Carlo adjusted profile (Ionides, Bretó, Park, Smith and King, 2017). It smooths noisy points of a profile,
// and lowers the cut-off by as much as their noise leaves the place of the maximum in doubt.
import { invertPositiveDefinite } from '../../numeric/matrix/cholesky';

/** The share of the points that a local fit uses. */
const SPAN = 0.75;
const GRID = 400;
/** Fewer leave a local fit too few points to measure their noise. */
export const MIN_POINTS = 10;

/** A log-likelihood `y` at a place `x` from 0 to 1. */
export interface NoisyPoint {
  readonly x: number;
  readonly y: number;
}

/** The coefficients of 1, x - centre and its square, by least squares with tricube weights, and their covariance. */
function localQuadratic(
  points: readonly NoisyPoint[],
  centre: number,
): { coefficients: number[]; covariance: Float64Array } {
  const reach = points.map(({ x }) => Math.abs(x - centre)).sort((a, b) => a - b)[
    Math.floor(SPAN * points.length)
  ];
  const rows = points
    .map(({ x, y }) => ({ u: x - centre, y, weight: (1 - (Math.abs(x - centre) / reach) ** 3) ** 3 }))
    .filter(({ weight }) => weight > 0);
  const total = (term: (u: number, y: number) => number): number =>
    rows.reduce((sum, { u, y, weight }) => sum + weight * term(u, y), 0);
  const moments = new Float64Array(9).map((_, at) => total((u) => u ** (Math.floor(at / 3) + (at % 3))));
  const inverse = invertPositiveDefinite(moments, 3) as Float64Array;
  const products = [0, 1, 2].map((power) => total((u, y) => y * u ** power));
  const coefficients = products.map((_, i) =>
    products.reduce((sum, own, j) => sum + inverse[3 * i + j] * own, 0),
  );
  const [height, slope, bend] = coefficients;
  const variance = total((u, y) => (y - height - slope * u - bend * u * u) ** 2) / (rows.length - 3);
  return { coefficients, covariance: inverse.map((entry) => entry * variance) };
}

/**
 * The cut-off for the normal quantile `z`, and the places where the smoothed profile has fallen by that. An end is
 * undefined if it has not fallen so far by 0, or by 1.
 */
export function adjustedInterval(
  points: readonly NoisyPoint[],
  z: number,
): { ends: (number | undefined)[]; cutoff: number } {
  const curve = Array.from({ length: GRID + 1 }, (_, k) => localQuadratic(points, k / GRID).coefficients[0]);
  const top = Math.max(...curve);
  const peak = curve.indexOf(top);
  const { coefficients, covariance } = localQuadratic(points, peak / GRID);
  const [, slope, bend] = coefficients;
  const ratio = slope / bend;
  const varianceOfPeak =
    (covariance[4] - 2 * ratio * covariance[5] + ratio ** 2 * covariance[8]) / (4 * bend ** 2);
  // A maximum at an end is no parabola's, so there the noise in a difference of two heights is allowed for instead.
  const isPeaked = bend < 0 && peak > 0 && peak < GRID;
  const cutoff = z ** 2 / 2 + (isPeaked ? -bend * varianceOfPeak * z ** 2 : z * Math.sqrt(2 * covariance[0]));
  const inside = [...curve.keys()].filter((k) => curve[k] > top - cutoff);
  const crossing = (last: number, side: number): number | undefined => {
    const beyond: number | undefined = curve[last + side];
    return beyond === undefined
      ? undefined
      : (last + (side * (curve[last] - top + cutoff)) / (curve[last] - beyond)) / GRID;
  };
  return { ends: [crossing(inside[0], -1), crossing(inside[inside.length - 1], 1)], cutoff };
}
