import { type SmcWarning, warning } from '../errors/warning';
import type { Estimate } from '../weights/weighted-sample';

/** Log-likelihoods that differ by less than this, beyond their errors, count as the same. */
const TOLERANCE = 0.5;
const MOST_ERROR = 1;
/** How far the perturbed model's log-likelihood may lie from the model's own. */
const MOST_GAP = 2;

/** What is known of the best search, and of its rivals. */
export interface Findings {
  readonly best: Estimate;
  /** The same search's log-likelihood at an earlier stage. */
  readonly earlier: Estimate;
  /** The best of the other searches. */
  readonly rival: Estimate | undefined;
  /** The log-likelihoods of its last few perturbed filters. */
  readonly perturbed: Estimate;
}

function differ(first: Estimate, second: Estimate, tolerance: number): boolean {
  const error = Math.hypot(first.standardError ?? 0, second.standardError ?? 0);
  return Math.abs(first.value - second.value) > tolerance + 3 * error;
}

export function convergenceWarnings({ best, earlier, rival, perturbed }: Findings): SmcWarning[] {
  const gap = (other: Estimate): string => Math.abs(best.value - other.value).toFixed(1);
  if (!((best.standardError ?? Infinity) <= MOST_ERROR)) {
    const message =
      'The log-likelihood at the estimate is too noisy to tell whether it is a maximum. Use more particles, and check that the model can explain the data.';
    return [warning('NOT_CONVERGED', message)];
  }
  const doubts = [
    differ(best, earlier, TOLERANCE) &&
      `The log-likelihood still changed by ${gap(earlier)} late in the search. Run again with the estimate as the option initial, or use more iterations.`,
    differ(best, perturbed, MOST_GAP) &&
      `The last perturbations (the parameters' random steps) are so large that they still change the log-likelihood by ${gap(perturbed)}. Lower cooling, or narrow the prior.`,
    rival &&
      differ(best, rival, TOLERANCE) &&
      `The best search ended ${gap(rival)} above the next in log-likelihood, so a higher maximum may have been missed. Use more searches, iterations and particles.`,
  ].filter(Boolean);
  return doubts.length === 0 ? [] : [warning('NOT_CONVERGED', doubts.join(' '))];
}
