import { type SmcWarning, warning } from '../../diagnostics/warning';
import type { WeightSummary } from '../weight-summary';

/** A generalised Pareto distribution, fitted to the largest weights. */
export interface ParetoTail {
  /** The shape: -Infinity if the largest weights are all equal, Infinity if they are too far apart to fit. */
  readonly k: number;
  /** The scale, with the largest weight as the unit. */
  readonly scale: number;
  /** The log-weight above which the tail begins. */
  readonly logCutoff: number;
  /** The largest log-weight. */
  readonly top: number;
}

const MIN_TAIL = 5;
/** Log-weights this close differ by rounding alone, and would pass for a tail of many scales. */
const TIE = 1e-9;

/** The `count` greatest values in rising order, by a heap whose root is the least of them. */
function greatest(values: Float64Array, count: number): Float64Array {
  const heap = new Float64Array(count).fill(-Infinity);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (value <= heap[0]) continue;
    let at = 0;
    for (let child = 1; child < count; at = child, child = 2 * at + 1) {
      if (child + 1 < count && heap[child + 1] < heap[child]) child++;
      if (heap[child] >= value) break;
      heap[at] = heap[child];
    }
    heap[at] = value;
  }
  return heap.sort();
}

/** Zhang and Stephens (2009): the mean of theta = k / scale over a grid, weighted by its profile likelihood. */
function fitExcesses(excesses: Float64Array): { k: number; scale: number } {
  const count = excesses.length;
  const shapeAt = (theta: number): number => {
    let sum = 0;
    for (let i = 0; i < count; i++) sum += Math.log1p(theta * excesses[i]);
    return sum / count;
  };
  const points = 30 + Math.floor(Math.sqrt(count));
  const quartile = excesses[Math.floor(count / 4 + 0.5) - 1];
  const grid = Array.from(
    { length: points },
    (_, j) => (Math.sqrt(points / (j + 0.5)) - 1) / (3 * quartile) - 1 / excesses[count - 1],
  ).filter((theta) => theta !== 0);
  const profile = grid.map((theta) => {
    const k = shapeAt(theta);
    return count * (Math.log(theta / k) - k);
  });
  const peak = Math.max(...profile);
  const masses = profile.map((logLikelihood) => Math.exp(logLikelihood - peak));
  const theta =
    masses.reduce((sum, mass, j) => sum + mass * grid[j], 0) / masses.reduce((sum, mass) => sum + mass);
  const k = shapeAt(theta);
  if (Number.isNaN(k)) return { k: Infinity, scale: 0 };
  // The weak prior of Vehtari and others: ten more observations at 0.5.
  return { k: (count * k + 5) / (count + 10), scale: k / theta };
}

/**
 * Fits the largest min(N / 5, 3 √(N / efficiency)) of N positive weights (Vehtari and others, 2024), where each is
 * worth `efficiency` independent draws. Undefined if they are too few.
 */
export function fitParetoTail(logWeights: Float64Array, efficiency = 1): ParetoTail | undefined {
  let living = 0;
  for (let i = 0; i < logWeights.length; i++) if (logWeights[i] > -Infinity) living++;
  const count = Math.ceil(Math.min(living / 5, 3 * Math.sqrt(living / efficiency)));
  if (count < MIN_TAIL) return undefined;
  const largest = greatest(logWeights, count + 1);
  const top = largest[count];
  const logCutoff = largest[0] + TIE;
  const tail = largest.filter((logWeight) => logWeight > logCutoff);
  if (tail.length === 0) return { k: -Infinity, scale: 0, logCutoff, top };
  if (tail.length < MIN_TAIL) return undefined;
  if (top - tail[0] < TIE) return { k: -Infinity, scale: 0, logCutoff, top };
  const excesses = tail.map((logWeight) => -Math.exp(logWeight - top) * Math.expm1(logCutoff - logWeight));
  return { ...fitExcesses(excesses), logCutoff, top };
}

/**
 * Replaces the tail by the fit's quantiles, none above the largest raw weight. A few tied weights each get
 * the mean of their quantiles. Many tied weights do not behave like a tail, so they stay as they are.
 */
export function smoothTail(logWeights: Float64Array, { k, scale, logCutoff, top }: ParetoTail): Float64Array {
  const order: number[] = [];
  logWeights.forEach((logWeight, i) => logWeight > logCutoff && order.push(i));
  order.sort((a, b) => logWeights[a] - logWeights[b]);
  const quantile = (rank: number): number => {
    const depth = -Math.log1p(-(rank + 0.5) / order.length);
    return Math.min(1, Math.exp(logCutoff - top) + scale * (k === 0 ? depth : Math.expm1(k * depth) / k));
  };
  const smoothed = logWeights.slice();
  for (let from = 0, to = 0; from < order.length; from = to) {
    let sum = 0;
    while (to < order.length && logWeights[order[to]] === logWeights[order[from]]) sum += quantile(to++);
    if (to - from >= MIN_TAIL) continue;
    for (let rank = from; rank < to; rank++) smoothed[order[rank]] = top + Math.log(sum / (to - from));
  }
  return smoothed;
}

/** Above this Pareto-k the weights have infinite variance, and a standard error assumes a finite one. */
export const RAW_LIMIT = 0.5;

/**
 * Above this Pareto-k, even smoothed weights are unreliable in a sample of this size (Vehtari and others,
 * 2024).
 */
export function smoothedLimit(size: number): number {
  return Math.max(RAW_LIMIT, Math.min(0.7, 1 - 1 / Math.log10(size)));
}

/**
 * A warning if Pareto-k is above the limit. Pareto-k ignores scale, so tiny differences among nearly equal
 * weights can give it any value. The tail is therefore fitted only if some weight is over twice the mean.
 *
 * Weights that have an upper bound can set it off too, while the sample is too small to reach that bound.
 */
export function tailWarnings(
  size: number,
  { sum, dead }: WeightSummary,
  paretoK: () => number | undefined,
  limit = RAW_LIMIT,
  subject = 'weights',
): SmcWarning[] {
  const k = 2 * sum < size - dead ? paretoK() : undefined;
  if (k === undefined || k <= limit) return [];
  const harm = k > 0.7 ? 'estimates and their errors are unreliable' : 'standard errors may be too small';
  const message =
    `The ${subject} have a heavy tail: a few are far larger than the rest (Pareto-k ${k.toFixed(2)}, above ${limit.toFixed(2)}), so ${harm}. ` +
    'Use a proposal with heavier tails, mix a wide one in with defensiveMixture, or use a method that resamples, such as temperedSampler.';
  return [warning('HEAVY_TAIL', message)];
}
