// A normal distribution on the free scale: proposing from it, fitting it to points, and shrinking a noisy fit.
import { solveLower, cholesky, invertLower } from '../../numeric/matrix/cholesky';
import { crossProduct, transpose, multiplyMatrices } from '../../numeric/matrix/product';
import type { Rng } from '../../random/rng';
import type { Shift } from '../metropolis';
import { type Points, ranked, valuesAt } from './points';
import { RULES } from './rules';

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

/** The quartiles serve only to find outliers, so a few particles will do. */
const MAX_RANKED = 128;

/** The rows at evenly spaced points of the cumulative weight. */
function typicalRows(weights: Float64Array): number[] {
  const rows: number[] = [];
  for (let row = 0, sum = 0; row < weights.length; row++) {
    sum += weights[row];
    while (rows.length + 0.5 < sum * MAX_RANKED) rows.push(row);
  }
  return rows;
}

/** Centres and scales a column in place. Outliers are pulled in first. */
function standardize(
  column: Float64Array,
  weights: Float64Array,
  roots: Float64Array,
  typical: readonly number[],
  quartileRanges: number,
): { mean: number; sd: number } {
  const some = valuesAt(column, typical);
  const [low, high] = [ranked(some, some.length >> 2), ranked(some, (3 * some.length) >> 2)];
  const reach = high > low ? quartileRanges * (high - low) : Infinity;
  const [least, most] = [low - reach, high + reach];
  let range = 0,
    shift = 0;
  for (let i = 0; i < column.length; i++) {
    const x = column[i];
    const gap = (column[i] = (x < least ? least : x > most ? most : x) - low);
    if (Math.abs(gap) > range) range = Math.abs(gap);
    if (weights[i] > 0) shift += weights[i] * gap;
  }
  let variance = 0;
  for (let i = 0; i < column.length; i++) {
    const gap = (column[i] - shift) / range;
    variance += weights[i] * gap * gap;
  }
  const sd = variance > 0 ? range * Math.sqrt(variance) : 0;
  for (let i = 0; i < column.length; i++) column[i] = sd > 0 ? (roots[i] * (column[i] - shift)) / sd : 0;
  return { mean: low + shift, sd };
}

/** The Cholesky factor of a correlation matrix, which is shrunk if the points do not span the space. */
function correlationRoot(matrix: Float64Array, d: number): Float64Array {
  const root = new Float64Array(d * d);
  for (let a = 0; a < d; a++) matrix[a * d + a] = 1;
  if (cholesky(matrix, d, root) && root.every((entry, at) => at % (d + 1) > 0 || entry > 1e-6)) return root;
  for (let a = 0; a < d; a++) for (let b = 0; b < a; b++) matrix[a * d + b] *= 0.8;
  cholesky(matrix, d, root);
  return root;
}

/**
 * Works on correlations, so that scales of 1e-8 and 1e8 can stand side by side. `previous` gives the scale of a
 * coordinate that has no spread. Outliers count in full if the `reach` is Infinity.
 */
export function fitGaussian(
  { dimension: d, rows, weights, isWhole }: Points,
  previous?: Gaussian,
  reach = RULES.outlierReach,
): Gaussian {
  const n = weights.length;
  const columns = transpose(rows, n, d);
  const [typical, roots] = [typicalRows(weights), weights.map(Math.sqrt)];
  const moments = isWhole.map((_, c) =>
    standardize(columns.subarray(c * n, (c + 1) * n), weights, roots, typical, reach),
  );
  const sds = Float64Array.from(moments, ({ mean, sd }, c) => {
    if (isWhole[c]) return Math.hypot(sd, 0.3);
    return sd || (previous?.sds.length === d ? previous.sds[c] : 0.1 * Math.abs(mean) || 1);
  });
  const standard = transpose(columns, d, n, columns);
  return {
    mean: Float64Array.from(moments, ({ mean }) => mean),
    sds,
    root: correlationRoot(crossProduct(standard, standard, n), d).map(
      (entry, at) => entry * sds[Math.floor(at / d)],
    ),
    isGuess: moments.some(({ sd }, c) => sd === 0 && !isWhole[c]),
  };
}

const MOST_OLD_SHARE = 0.75;
/** With scarce points, the least variance of a direction. A higher one would hide those that are narrowing. */
const SCARCE_FLOOR = 0.15;

const lowerProduct = (left: Float64Array, right: Float64Array, d: number): Float64Array =>
  multiplyMatrices(left, right, d, d, new Float64Array(d * d), 'lower');

function towardsIdentity(matrix: Float64Array, d: number, factor: number, share: number): Float64Array {
  const sum = new Float64Array(d * d);
  for (let at = 0; at < sum.length; at++) sum[at] = factor * matrix[at];
  for (let at = 0; at < sum.length; at += d + 1) sum[at] += share;
  return sum;
}

function invert(matrix: Float64Array, d: number): Float64Array | undefined {
  if (!cholesky(matrix, d, matrix)) return undefined;
  const inverse = invertLower(matrix, d);
  return crossProduct(inverse, inverse, d);
}

/** The root with each coordinate's spread taken half way to these, by ratio. All the way would copy their noise. */
function towardsSds(root: Float64Array, sds: Float64Array): Float64Array {
  const d = sds.length;
  const factors = sds.map((sd, a) => Math.sqrt(sd / Math.hypot(...root.subarray(a * d, (a + 1) * d))));
  return root.map((entry, at) => entry * factors[Math.floor(at / d)]);
}

/**
 * In many dimensions a covariance from a few hundred points is mostly noise, which slows every move. Targets change
 * little from step to step, so this averages it with the last one, or at first with its own diagonal. It averages
 * their inverses, so that a direction which has just narrowed is not held wide.
 *
 * Points that barely span the space correct that average more slowly than the targets change, so trajectories need
 * more leapfrogs at every step. For those, the last one is first rescaled by each coordinate's spread, which a few
 * points do show. Other moves mix too slowly for that: they would follow a population that is collapsing.
 */
export function shrinkCovariance(
  fit: Gaussian,
  effectiveSize: number,
  previous: Gaussian | undefined,
  hasTrajectories = false,
): Gaussian {
  const d = fit.mean.length;
  const noise = (d * (d + 1)) / effectiveSize;
  if (noise < RULES.leastNoiseToShrink || d < 10 || fit.isGuess) return fit;
  const ratio = d / effectiveSize;
  const isScarce = hasTrajectories && ratio > RULES.scarceRatio;
  const reference =
    previous?.root.length === d * d
      ? isScarce
        ? towardsSds(previous.root, fit.sds)
        : previous.root
      : fit.root.map((_, at) => (at % (d + 1) === 0 ? fit.sds[at % d] : 0));
  // In the reference's own coordinates, and apart from its size, the covariance should be near the identity.
  const relativeRoot = transpose(lowerProduct(invertLower(reference, d), fit.root, d), d, d);
  const relative = crossProduct(relativeRoot, relativeRoot, d);
  const size = relative.reduce((sum, entry, at) => (at % (d + 1) === 0 ? sum + entry / d : sum), 0);
  const distance = towardsIdentity(relative, d, 1 / size, -1).reduce((sum, entry) => sum + entry * entry, 0);
  const shrinkage = Math.min(1, (1.5 * noise) / distance);
  const floor = Math.max(1e-9, shrinkage * (isScarce ? SCARCE_FLOOR : Math.min(0.9, ratio * ratio)));
  const precision = invert(towardsIdentity(relative, d, (1 - floor) / size, floor), d);
  if (precision === undefined) return fit;
  // Noise inflates that inverse, by the Stieltjes transform of Marchenko and Pastur's law.
  const x = floor / (1 - floor);
  const inflation = 2 / (Math.sqrt((1 - ratio + x) ** 2 + 4 * x * ratio) + 1 - ratio + x) / (1 - floor);
  const oldShare = shrinkage * Math.min(MOST_OLD_SHARE, noise / (noise + 4));
  const averaged = invert(towardsIdentity(precision, d, (1 - oldShare) / inflation, oldShare), d);
  if (averaged === undefined || !cholesky(averaged, d, averaged)) return fit;
  return { ...fit, root: lowerProduct(reference, averaged, d).map((entry) => entry * Math.sqrt(size)) };
}
