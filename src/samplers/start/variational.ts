// Moves a normal distribution from a peak to the mass around it, which in a hierarchy lies far away. These are
// natural-gradient steps up the variational bound on log Z, taken in the normal's own white coordinates.
import type { Component } from '../../importance/adaptive/student-mixture';
import type { Whitening } from '../../moves/tuning/whitening';
import { squaredLength } from '../../moves/white-batch';
import { logDeterminantOfLower } from '../../numeric/matrix/cholesky';
import { crossProduct, multiplyMatrices, transpose } from '../../numeric/matrix/product';
import type { Rng } from '../../random/rng';
import { addScaled, dot } from './climb';
import type { FreePosterior } from './free-posterior';
import { whiteningOf } from './student-start';

/** Each step has this many draws, in opposite pairs. */
const DRAWS = 64;
const STEPS_IN_ROUND = 6;
const MAX_ROUNDS = 40;
/** The rate is halved after each round that raises the bound by less than `LEAST_GAIN`. */
const [FIRST_RATE, LAST_RATE] = [0.5, 0.1];
const LEAST_GAIN = 0.1;
/** A normal whose log-weights have a lower variance than this needs no more work. */
const CLOSE_ENOUGH = 0.05;

export interface Normal extends Omit<Component, 'weight'> {
  /** The variational bound on the log of the mass that it covers, up to a constant. */
  readonly bound: number;
}

/** About the greatest size of an eigenvalue of a symmetric matrix, by power iteration. */
function spectralNorm(matrix: Float64Array, d: number, rng: Rng): number {
  let vector = rng.fillNormal(new Float64Array(d));
  let norm = 1;
  for (let turn = 0; turn < 6 && norm > 0; turn++) {
    const last = vector;
    vector = last.map((_, a) => dot(matrix.subarray(a * d, (a + 1) * d), last) / norm);
    norm = Math.sqrt(dot(vector, vector));
  }
  return norm;
}

/**
 * One step, which changes the location and `spread` in place: a point is location + noise × spread. Returns the
 * log-weights of its draws of positive density, but for the volume of `spread`.
 */
function improve(
  posterior: FreePosterior,
  location: Float64Array,
  spread: Float64Array,
  rate: number,
  rng: Rng,
): Float64Array {
  const d = location.length;
  const noise = new Float64Array(DRAWS * d);
  const half = rng.fillNormal(noise.subarray(0, noise.length / 2));
  addScaled(noise.subarray(half.length), -1, half);
  const points = multiplyMatrices(noise, spread, DRAWS, d, new Float64Array(noise.length));
  for (let at = 0; at < points.length; at += d) addScaled(points.subarray(at, at + d), 1, location);
  const values = posterior.logDensities(points);

  // What is left of each white gradient after the normal's own. It is zero for a perfect fit, and so is its noise.
  const rests = posterior.slopes(points, values);
  multiplyMatrices(rests, transpose(spread, d, d), DRAWS, d, rests);
  addScaled(rests, 1, noise);
  const pull = new Float64Array(d);
  for (let at = 0; at < rests.length; at += d) {
    const rest = rests.subarray(at, at + d);
    if (!(dot(rest, rest) < Infinity)) rest.fill(0);
    addScaled(pull, 1 / DRAWS, rest);
  }
  const products = crossProduct(rests, noise, DRAWS);
  const stretch = transpose(products, d, d);
  for (let k = 0; k < stretch.length; k++) stretch[k] = (stretch[k] + products[k]) / (2 * DRAWS);

  // No step changes a width by more than half, or goes further than a few widths.
  const size = Math.min(rate, 1 / spectralNorm(stretch, d, rng));
  const stride = Math.min(2 * size, 3 / Math.sqrt(dot(pull, pull)));
  addScaled(location, stride, multiplyMatrices(pull, spread, 1, d, new Float64Array(d)));
  addScaled(spread, size / 2, multiplyMatrices(stretch, spread, d, d, stretch));
  return values.map((value, row) => value + squaredLength(noise, row * d, d) / 2).filter(Number.isFinite);
}

/** Undefined if the normal collapses, or most of its draws are impossible. */
export function fitNormal(posterior: FreePosterior, first: Whitening, rng: Rng): Normal | undefined {
  const d = posterior.dimension;
  let [map, normal]: [Whitening | undefined, Normal | undefined] = [first, undefined];
  for (let round = 0, rate = FIRST_RATE; round < MAX_ROUNDS && rate >= LAST_RATE; round++) {
    posterior.widths = map;
    const [location, spread] = [map.mean.slice(), map.colouring.slice()];
    let logWeights: Float64Array = new Float64Array(0);
    for (let step = 0; step < STEPS_IN_ROUND; step++)
      logWeights = improve(posterior, location, spread, rate, rng);
    const scale = crossProduct(spread, spread, d);
    map = whiteningOf({ location, scale });
    if (map === undefined || logWeights.length < DRAWS / 2) return undefined;
    const mean = logWeights.reduce((sum, value) => sum + value, 0) / logWeights.length;
    const variance = logWeights.reduce((sum, value) => sum + (value - mean) ** 2, 0) / logWeights.length;
    const bound = mean + logDeterminantOfLower(map.root, d);
    if (normal && bound < normal.bound + LEAST_GAIN) rate /= 2;
    normal = { location, scale, bound };
    if (variance < CLOSE_ENOUGH) break;
  }
  return normal;
}
