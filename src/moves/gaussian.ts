import { solveLower } from '../numeric/matrix-cholesky';
import type { Rng } from '../random/rng';
import type { Shift } from './metropolis';

/** The centre and spread of a population on the unconstrained scale. */
export interface Gaussian {
  readonly mean: Float64Array;
  readonly sds: Float64Array;
  /** The lower Cholesky factor of the covariance, row by row. It always has full rank. */
  readonly root: Float64Array;
  /** Whether some coordinate had no spread, so that its scale is a guess. */
  readonly isGuess: boolean;
}

let work = /* @__PURE__ */ new Float64Array(0);

function workOf({ length }: Float64Array): Float64Array {
  return work.length < length ? (work = new Float64Array(length)) : work;
}

/** Adds `size * root * z` to a point for a standard normal z, and returns the squared length of z. */
export function addNormal(point: Float64Array, root: Float64Array, size: number, rng: Rng): number {
  const [d, z] = [point.length, workOf(point)];
  let squares = 0;
  for (let a = 0; a < d; a++) {
    z[a] = rng.normal();
    squares += z[a] * z[a];
    let step = 0;
    for (let b = 0; b <= a; b++) step += root[a * d + b] * z[b];
    point[a] += size * step;
  }
  return squares;
}

/** The squared Mahalanobis distance between two points. */
export function squaredDistance(first: Float64Array, second: Float64Array, root: Float64Array): number {
  const [d, gap] = [first.length, workOf(first)];
  for (let a = 0; a < d; a++) gap[a] = first[a] - second[a];
  solveLower(root, d, gap);
  let squares = 0;
  for (let a = 0; a < d; a++) squares += gap[a] * gap[a];
  return squares;
}

/** The best multiple of a normal target's spread for a random walk (Roberts, Gelman and Gilks, 1997). */
export function standardStep(dimension: number): number {
  return 2.38 / Math.sqrt(dimension);
}

export function walk(root: Float64Array, size: number): Shift {
  return (free, rng) => {
    addNormal(free, root, size, rng);
    return 0;
  };
}

/** A draw from the normal distribution itself, wherever the chain is. */
export function independentShift({ mean, root }: Pick<Gaussian, 'mean' | 'root'>): Shift {
  return (free, rng) => {
    const here = squaredDistance(free, mean, root);
    free.set(mean);
    return (addNormal(free, root, 1, rng) - here) / 2;
  };
}
