import { type SmcWarning, warning } from '../errors/warning';
import type { WeightSummary } from './weight-summary';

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
