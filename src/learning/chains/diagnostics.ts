import { type SmcWarning, warning } from '../../diagnostics/warning';
import type { Estimate } from '../../weights/weighted-sample';

/** Two measures of how well the chains have explored one parameter. */
export interface ChainMixing {
  /** The number of independent draws that would give the mean as precisely; 0 if the number never changed. */
  readonly ess: number;
  /** Split R-hat: near 1 when the halves of all the chains agree, and Infinity if none of them moved. */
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
    return sum / (halves.length * (n - 1));
  };
  const within = lagged(0);
  const between = means.reduce((sum, mean) => sum + (mean - centre) ** 2, 0) / (halves.length - 1);
  return { within, total: (within * (n - 1)) / n + between, lagged };
}

/** By Geyer's (1992) initial monotone sequence, on the autocorrelations of Vehtari and others (2021). */
function varianceOfMean(halves: readonly Float64Array[]): number {
  const width = Math.ceil(halves[0].length / MOST_BATCHES);
  const n = Math.floor(halves[0].length / width);
  const batches = halves.map((half) =>
    new Float64Array(n).map((_, k) => meanOf(half, k * width, (k + 1) * width)),
  );
  const { within, total, lagged } = spreads(batches);
  const correlation = (lag: number): number => 1 - (within - lagged(lag)) / total;
  let time = -1;
  for (let lag = 0, pair = Infinity; lag + 1 < n; lag += 2) {
    pair = Math.min(pair, correlation(lag) + correlation(lag + 1));
    if (!(pair > 0)) break;
    time += 2 * pair;
  }
  return (total * time) / (n * halves.length);
}

/** `values` holds one chain after another, each of at least 4 draws. */
export function summarizeChains(values: Float64Array, chains: number): ChainMixing & { sd: number } {
  const length = values.length / chains;
  const n = length >> 1;
  const mean = meanOf(values);
  // Scaled, so that the squares of very large or very small numbers stay in range.
  const range = values.reduce((most, value) => Math.max(most, Math.abs(value - mean)), 0);
  if (range === 0) return { sd: 0, ess: 0, rHat: Infinity };
  const scaled = values.map((value) => (value - mean) / range);
  const halves = Array.from({ length: 2 * chains }, (_, h) => {
    const start = (h >> 1) * length + (h & 1) * (length - n);
    return scaled.subarray(start, start + n);
  });
  const { within, total } = spreads(halves);
  const variance = scaled.reduce((sum, value) => sum + value * value, 0) / (values.length - 1);
  const ess = total > 0 ? total / Math.max(varianceOfMean(halves), total / values.length) : 0;
  return {
    sd: range * Math.sqrt(variance),
    ess,
    rHat: within > 0 ? Math.sqrt(total / within) : Infinity,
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
