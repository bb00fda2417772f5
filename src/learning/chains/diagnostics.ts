import { type SmcWarning, warning } from '../../diagnostics/warning';
import { lowerQuantile } from '../../numeric/normal-tail';
import type { Estimate } from '../../weights/weighted-sample';

/**
 * Measures of how well the chains have explored one parameter (Vehtari and others, 2021).
 *
 * They agree with ArviZ, with three differences. `ess` never exceeds the number of draws. Chains of over
 * 4,000 draws are averaged in batches to find the effective sizes. A parameter that never moved has sizes of
 * 0, and an `rHat` of Infinity.
 */
export interface ChainMixing {
  /** The number of independent draws that would give the mean as precisely; 0 if the number never changed. */
  readonly ess: number;
  /** The same for the centre of the distribution. It uses ranks, so heavy tails do not upset it. */
  readonly bulkEss: number;
  /** The same for the 5% and 95% quantiles, whichever has fewer. */
  readonly tailEss: number;
  /**
   * Split R-hat: near 1 when the halves of all the chains agree, and Infinity if none of them moved.
   *
   * It is the larger of the rank-normalised R-hat, which compares their centres, and the folded one, for their spreads.
   */
  readonly rHat: number;
}

export const MOST_R_HAT = 1.05;
/** With fewer effective draws, the effective size is itself mostly noise. */
const LEAST_ESS = 20;
/** Longer half-chains are averaged in batches, which keeps the variance of the mean and bounds the time. */
const MOST_BATCHES = 2000;

function meanOf(values: ArrayLike<number>, start = 0, end = values.length): number {
  let sum = 0;
  for (let i = start; i < end; i++) sum += values[i] - values[start];
  return values[start] + sum / (end - start);
}

/** The variances within and over all the halves (Gelman and others, 2013), and their autocovariance. */
function spreads(halves: readonly Float64Array[]): {
  within: number;
  total: number;
  lagged(lag: number): number;
} {
  const n = halves[0].length;
  const means = halves.map((half) => meanOf(half));
  const centre = meanOf(means);
  const lagged = (lag: number): number => {
    let sum = 0;
    halves.forEach((half, h) => {
      for (let i = lag; i < n; i++) sum += (half[i] - means[h]) * (half[i - lag] - means[h]);
    });
    return sum / (halves.length * n);
  };
  const within = (lagged(0) * n) / (n - 1);
  const between = means.reduce((sum, mean) => sum + (mean - centre) ** 2, 0) / (halves.length - 1);
  return { within, total: lagged(0) + between, lagged };
}

/** By Geyer's (1992) initial monotone sequence, as Stan and ArviZ end it. Undefined if nothing varies. */
function effectiveSize(halves: readonly Float64Array[]): number | undefined {
  const width = Math.ceil(halves[0].length / MOST_BATCHES);
  const n = Math.floor(halves[0].length / width);
  const batches = halves.map((half) =>
    new Float64Array(n).map((_, k) => meanOf(half, k * width, (k + 1) * width)),
  );
  const { within, total, lagged } = spreads(batches);
  if (total === 0) return undefined;
  const correlation = (lag: number): number => (lag === 0 ? 1 : 1 - (within - lagged(lag)) / total);
  let time = -1;
  for (let lag = 0, least = Infinity; ; lag += 2) {
    const even = correlation(lag);
    const pair = even + correlation(lag + 1);
    if (pair <= 0 || lag + 4 >= n) {
      time += pair >= 0 ? even : Math.max(even, 0);
      break;
    }
    least = Math.min(least, pair);
    time += 2 * least;
  }
  const count = n * halves.length;
  return ((spreads(halves).total / total) * count) / Math.max(time, 1 / Math.log10(count));
}

/** Undefined if nothing varies. */
function splitRHat(halves: readonly Float64Array[]): number | undefined {
  const { within, total } = spreads(halves);
  return total > 0 ? Math.sqrt(total / within) : undefined;
}

function sortedOf(lists: readonly Float64Array[]): Float64Array {
  const all = new Float64Array(lists.length * lists[0].length);
  lists.forEach((list, k) => all.set(list, k * list.length));
  return all.sort();
}

/** Between the two nearest draws, as in R and NumPy. */
function quantileOf(sorted: Float64Array, probability: number): number {
  const place = probability * (sorted.length - 1);
  const [low, high, share] = [sorted[Math.floor(place)], sorted[Math.ceil(place)], place % 1];
  return low === high ? low : (1 - share) * low + share * high;
}

/** Each draw as the normal quantile of its rank among all of them. Ties share their mean rank. */
function normalScores(halves: readonly Float64Array[]): Float64Array[] {
  const sorted = sortedOf(halves);
  const { length } = sorted;
  const scores = new Float64Array(length);
  for (let start = 0, end = 1; start < length; start = end++) {
    while (sorted[end] === sorted[start]) end++;
    const probability = ((start + 1 + end) / 2 - 3 / 8) / (length + 1 / 4);
    scores[start] = probability > 0.5 ? -lowerQuantile(1 - probability) : lowerQuantile(probability);
  }
  const scoreOf = (value: number): number => {
    let low = 0;
    for (let high = length - 1; low < high;) {
      const middle = (low + high) >>> 1;
      if (sorted[middle] < value) low = middle + 1;
      else high = middle;
    }
    return scores[low];
  };
  return halves.map((half) => half.map(scoreOf));
}

/** `values` holds one chain after another, each of at least 4 draws. */
export function summarizeChains(values: Float64Array, chains: number): ChainMixing & { sd: number } {
  const length = values.length / chains;
  const n = length >> 1;
  const mean = meanOf(values);
  // Scaled, so that the squares of very large or very small numbers stay in range.
  const range = values.reduce((most, value) => Math.max(most, Math.abs(value - mean)), 0);
  const scaled = (value: number): number => (range > 0 ? (value - mean) / range : 0);
  const variance = values.reduce((sum, value) => sum + scaled(value) ** 2, 0) / (values.length - 1);
  const sd = range * Math.sqrt(variance);
  // The middle draw of an odd number is left out.
  const halves = Array.from({ length: 2 * chains }, (_, h) => {
    const start = (h >> 1) * length + (h & 1) * (length - n);
    return values.subarray(start, start + n);
  });
  const mapped = (map: (value: number) => number): Float64Array[] => halves.map((half) => half.map(map));
  const scores = normalScores(halves);
  const ofCentres = splitRHat(scores);
  if (ofCentres === undefined) return { sd, ess: 0, bulkEss: 0, tailEss: 0, rHat: Infinity };
  const median = quantileOf(sortedOf(halves), 0.5);
  const ofSpreads = splitRHat(normalScores(mapped((value) => Math.abs(value - median))));
  const sizeOf = (parts: Float64Array[]): number => effectiveSize(parts) ?? n * halves.length;
  const sorted = sortedOf([values]);
  const tails = [0.05, 0.95].map((probability) => quantileOf(sorted, probability));
  return {
    sd,
    // A standard error never claims more than independent draws would give.
    ess: Math.min(sizeOf(mapped(scaled)), values.length),
    bulkEss: sizeOf(scores),
    tailEss: Math.min(...tails.map((tail) => sizeOf(mapped((value) => Number(value <= tail))))),
    rHat: Math.max(ofCentres, ofSpreads ?? 0),
  };
}

export function disagreement(name: string, rHat: number): SmcWarning {
  const message =
    `Split R-hat is ${rHat.toFixed(2)} for ${name}, so the chains disagree, or are still drifting. It should be at most ${MOST_R_HAT}. ` +
    'Try a longer burnIn, more iterations, more particles, or a better initial value.';
  return warning('NOT_CONVERGED', message);
}

/** A mean over chains, with a standard error that allows for their autocorrelation. */
export function chainEstimate(value: number, values: Float64Array, chains: number): Estimate {
  const { sd, ess, rHat } = summarizeChains(values, chains);
  if (ess < LEAST_ESS) {
    const message = `No standard error: the chains are worth only about ${ess.toPrecision(2)} independent draws of this statistic. Use more iterations.`;
    return { value, standardError: undefined, warnings: [warning('TOO_FEW_DRAWS', message)] };
  }
  const warnings = rHat > MOST_R_HAT ? [disagreement('this statistic', rHat)] : [];
  return { value, standardError: sd / Math.sqrt(ess), warnings };
}
