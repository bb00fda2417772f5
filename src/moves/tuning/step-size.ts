import type { Rng } from '../../random/rng';
import { ACCEPTED, PROPOSED } from '../move';
import { RULES } from './rules';

/**
 * A factor for the size of one step, drawn afresh for each. Most are near 1, and the short ones down to 1/30.
 */
export function jitter(rng: Rng, shortShare: number): number {
  const u = rng.uniform();
  return u < shortShare ? 0.7 * 23 ** (-u / shortShare) : 0.7 + (0.6 * (u - shortShare)) / (1 - shortShare);
}

/** The size of step that a rate of acceptance calls for, as a multiple of the one that gave it. */
export function stepFactor(tally: Float64Array, best: number): number {
  if (!RULES.adaptsSteps) return 1;
  const rate = tally[ACCEPTED] / tally[PROPOSED];
  if (tally[PROPOSED] < 20) return Math.exp(0.1 * tally[PROPOSED] * (rate - best));
  return rate < 0.02 ? 0.2 : rate > 0.97 ? 3 : Math.exp(2 * (rate - best));
}
