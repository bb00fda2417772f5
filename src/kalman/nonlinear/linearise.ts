import { wrapAngle } from '../angles';
import type { Equation } from './model';

/** An equation as `matrix x + offset + N(0, covariance)`, which holds near some states. */
export interface Linearisation {
  readonly matrix: Float64Array;
  readonly offset: Float64Array;
  readonly covariance: Float64Array;
}

/** Fits an equation over the states `mean + root e`, where e is standard normal and the root is square. */
export type Linearise = (
  equation: Equation,
  mean: readonly number[],
  root: ArrayLike<number>,
) => Linearisation;

/** The tangent at the mean, as in the extended Kalman filter. */
export const tangent: Linearise = (equation, mean, root) => {
  const matrix = jacobianAt(equation, mean, root);
  return { matrix, offset: offsetOf(matrix, mean, equation.mean(mean)), covariance: equation.covariance };
};

/** The model's own Jacobian, or else differences on the scale of `root`. */
export function jacobianAt(
  equation: Equation,
  mean: readonly number[],
  root: ArrayLike<number>,
): Float64Array {
  return equation.jacobian?.(mean) ?? numericalJacobian(equation, mean, root);
}

/** The offset with which `matrix` takes `point` to `value`. */
export function offsetOf(
  matrix: Float64Array,
  point: readonly number[],
  value: readonly number[],
): Float64Array {
  const offset = new Float64Array(value.length);
  for (let i = 0; i < value.length; i++) {
    let sum = 0;
    for (let j = 0; j < point.length; j++) sum += matrix[i * point.length + j] * point[j];
    offset[i] = value[i] - sum;
  }
  return offset;
}

/** The equation's mean at `state`, less `from`. Angles go the short way round. */
export function changeAt(equation: Equation, state: readonly number[], from: readonly number[]): number[] {
  const change = equation.mean(state);
  for (let i = 0; i < change.length; i++) change[i] -= from[i];
  for (const i of equation.angles) change[i] = wrapAngle(change[i]);
  return change;
}

/** The standard deviation of component i, of n. */
export function sdOf(root: ArrayLike<number>, n: number, i: number): number {
  let variance = 0;
  for (let j = 0; j < n; j++) variance += root[i * n + j] ** 2;
  return Math.sqrt(variance);
}

/**
 * How far to move a component for a difference. Its standard deviation is the scale that matters, whatever its units
 * and origin. But a vague prior says nothing of the function, and a step must outlast the rounding of the component.
 */
function stepFor(value: number, sd: number): number {
  const size = Math.abs(value);
  return 1e-4 * Math.min(Math.max(sd, 1e-6 * size), Math.max(size, 1));
}

/** Central differences. A component that is known exactly is not moved, since its column is multiplied by zero. */
function numericalJacobian(
  equation: Equation,
  mean: readonly number[],
  root: ArrayLike<number>,
  stretch = 1,
): Float64Array {
  const n = mean.length;
  const matrix = new Float64Array(equation.size * n);
  const point = mean.slice();
  for (let j = 0; j < n; j++) {
    const sd = sdOf(root, n, j);
    if (sd === 0) continue;
    const step = stretch * stepFor(mean[j], sd);
    const low = (point[j] = mean[j] - step);
    const below = equation.mean(point);
    const high = (point[j] = mean[j] + step);
    const change = changeAt(equation, point, below);
    for (let i = 0; i < change.length; i++) matrix[i * n + j] = change[i] / (high - low);
    point[j] = mean[j];
  }
  return matrix;
}

/** Describes the first entry of a given Jacobian that differences contradict, if there is one. */
export function jacobianMismatch(
  equation: Equation,
  mean: readonly number[],
  root: ArrayLike<number>,
  given: Float64Array,
): string | undefined {
  const n = mean.length;
  const value = equation.mean(mean);
  const sds = mean.map((_, j) => sdOf(root, n, j));
  let found: Float64Array;
  let coarser: Float64Array;
  try {
    found = numericalJacobian(equation, mean, root);
    coarser = numericalJacobian(equation, mean, root, 2);
  } catch {
    // The mean is at the edge of the function's domain, which is a good reason to give a Jacobian.
    return undefined;
  }
  for (let i = 0; i < equation.size; i++) {
    const row = found.subarray(i * n, (i + 1) * n);
    const size = row.reduce((sum, entry, j) => sum + Math.abs(entry * mean[j]), Math.abs(value[i]));
    for (let j = 0; j < n; j++) {
      if (sds[j] === 0) continue;
      const rounding = (100 * Number.EPSILON * size) / stepFor(mean[j], sds[j]);
      const allowed = 1e-3 * Math.abs(row[j]) + Math.abs(coarser[i * n + j] - row[j]) + rounding;
      if (Math.abs(given[i * n + j] - row[j]) <= allowed) continue;
      const [stated, measured] = [given[i * n + j], row[j]].map((entry) => Number(entry.toPrecision(5)));
      return `${equation.name}Jacobian[${i}][${j}] is ${stated}, but differences of ${equation.name}Mean give ${measured}`;
    }
  }
  return undefined;
}
