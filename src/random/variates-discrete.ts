// Discrete variates. Callers check the parameters, where these are single numbers.
import { readProbabilities, type VectorLike } from '../numeric/matrix/read';
import { binomialLogMass, poissonLogMass } from '../numeric/saddle-point';
import type { Rng } from './rng';
import { MAX_ATTEMPTS, tooManyRejections } from './variates';

/** Hörmann's hat functions are valid from this mean on. Below it, inversion takes few steps. */
const REJECTION_FROM = 10;

/** With SIMD, a step of inversion costs so little that compiled code inverts up to this mean. */
export const INVERSION_IN_ROUTINES = 30;

/** The rng with which compiled code is checked asks for the same choice of method. */
const rejectionFrom = (rng: Rng): number =>
  (rng as { rejectionFrom?: number }).rejectionFrom ?? REJECTION_FROM;

/** Beyond this mean, draws would near 2^53, where doubles skip whole numbers. */
export const MAX_POISSON_MEAN = 1e15;

/** A Poisson draw in constant expected time: inversion, or algorithm PTRS of Hörmann (1993). */
export function poissonVariate(rng: Rng, mean: number): number {
  if (mean < rejectionFrom(rng)) return invert(rng.uniform(), Math.exp(-mean), mean, 0, Infinity);
  const b = 0.931 + 2.53 * Math.sqrt(mean);
  const a = -0.059 + 0.02483 * b;
  const squeeze = 0.9277 - 3.6224 / (b - 2);
  // Adding the whole part last keeps the fraction's digits when the mean is huge.
  const whole = Math.floor(mean);
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const u = rng.uniform() - 0.5;
    const v = 1 - rng.uniform();
    const edge = 0.5 - Math.abs(u);
    const count = whole + Math.floor(((2 * a) / edge + b) * u + (mean - whole) + 0.43);
    if (edge >= 0.07 && v <= squeeze) return count;
    if (count < 0 || (edge < 0.013 && v > edge)) continue;
    const hat = (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b);
    if (Math.log(v * hat) <= poissonLogMass(count, mean)) return count;
  }
  throw tooManyRejections('Poisson');
}

/** A binomial draw in constant expected time: inversion, or algorithm BTRS of Hörmann (1993). */
export function binomialVariate(rng: Rng, trials: number, probability: number): number {
  if (probability > 0.5) return trials - binomialVariate(rng, trials, 1 - probability);
  const mean = trials * probability;
  if (mean < rejectionFrom(rng)) {
    const odds = probability / (1 - probability);
    return invert(
      rng.uniform(),
      Math.exp(trials * Math.log1p(-probability)),
      (trials + 1) * odds,
      odds,
      trials,
    );
  }
  const sd = Math.sqrt(mean * (1 - probability));
  const b = 1.15 + 2.53 * sd;
  const a = -0.0873 + 0.0248 * b + 0.01 * probability;
  const squeeze = 0.92 - 4.2 / b;
  const whole = Math.floor(mean);
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const u = rng.uniform() - 0.5;
    const v = 1 - rng.uniform();
    const edge = 0.5 - Math.abs(u);
    const count = whole + Math.floor(((2 * a) / edge + b) * u + (mean - whole) + 0.5);
    if (count < 0 || count > trials) continue;
    if (edge >= 0.07 && v <= squeeze) return count;
    const hat = ((2.83 + 5.1 / b) * sd) / (a / (edge * edge) + b);
    const logPeak = binomialLogMass(Math.floor(mean + probability), trials, probability);
    if (Math.log(v * hat) <= binomialLogMass(count, trials, probability) - logPeak) return count;
  }
  throw tooManyRejections('binomial');
}

/** The `u` quantile of the law on 0..`last` with P(0) = `mass` and P(k) / P(k - 1) = `rise` / k - `fall`. */
function invert(u: number, mass: number, rise: number, fall: number, last: number): number {
  let count = 0;
  let total = mass;
  while (u >= total && count < last) {
    mass *= rise / ++count - fall;
    // Rounding can leave the total just short of a uniform that is nearly 1.
    if (total + mass === total) break;
    total += mass;
  }
  return count;
}

/** Running totals, as {@link categoricalVariate} takes them. */
export function cumulativeSums(weights: Float64Array): Float64Array {
  const sums = weights.slice();
  for (let i = 1; i < sums.length; i++) sums[i] += sums[i - 1];
  return sums;
}

/** An index drawn by bisection of running totals of weights. One of weight zero is never drawn. */
export function categoricalVariate(rng: Rng, cumulative: Float64Array): number {
  let low = 0;
  let high = cumulative.length - 1;
  const target = rng.uniform() * cumulative[high];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (cumulative[middle] > target) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** A choice among options with known probabilities, which are numbered from 0. */
export interface Choice {
  readonly count: number;
  draw(rng: Rng): number;
  /** -Infinity for a number that is not an option. */
  logProbability(index: number): number;
}

/** Checks the probabilities, and copies them. */
export function readChoice(name: string, given: VectorLike): Choice {
  const probabilities = readProbabilities(name, given);
  const count = probabilities.length;
  let cumulative: Float64Array | undefined;
  return {
    count,
    draw: (rng) => categoricalVariate(rng, (cumulative ??= cumulativeSums(probabilities))),
    logProbability: (k) =>
      Number.isInteger(k) && k >= 0 && k < count ? Math.log(probabilities[k]) : -Infinity,
  };
}

/** Puts the indices in a uniformly random order, in place. */
export function shuffle(indices: Int32Array, rng: Rng): Int32Array {
  for (let k = indices.length - 1; k > 0; k--) {
    const other = rng.integer(k + 1);
    const held = indices[k];
    indices[k] = indices[other];
    indices[other] = held;
  }
  return indices;
}
