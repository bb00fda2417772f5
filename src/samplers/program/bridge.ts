// From one target to the next, where they differ in an exponent or a level: choosing that, and weighing for it.
import type { Control } from '../../engine/control';
import type { Population } from '../../engine/particles/population';
import { reject } from '../../errors/checks';
import { byDefault, share } from '../../errors/options';
import type { Chains } from '../../moves/chains';
import { passesLevel } from '../../moves/target';
import { readVector } from '../../numeric/matrix/read';
import { TINY } from '../../numeric/special';
import { vectorExp } from '../../numeric/vector';
import { systematic } from '../../resampling/systematic';
import { weightedQuantile } from '../../weights/moments';
import type { MovePlan } from './sweeps';

/** A step to a target with a higher exponent or level. */
export interface BridgePlan extends MovePlan {
  /** How much the exponent rises. */
  readonly rise: number;
}

/** Resamples whenever the weights are not all equal. */
export const RESAMPLE_ALWAYS: Control = {
  apply(context) {
    if (context.ess < context.size * (1 - 1e-12)) context.resample(systematic);
  },
};

/**
 * The log of the new target over the old, where they differ only in exponent or level.
 *
 * It is `rise * score` if the score passes the level, and otherwise -Infinity. This is (31) of Del Moral, Doucet and
 * Jasra (2006).
 */
export function weighBridge({ scores, logWeights }: Chains, { context, rise }: BridgePlan): void {
  for (let i = 0; i < scores.length; i++)
    logWeights[i] = passesLevel(scores[i], context) ? rise * scores[i] : -Infinity;
}

/** A copy of a list that must rise strictly. */
export function rising(name: string, given: ArrayLike<number>): Float64Array {
  const list = readVector(name, given, undefined, 'INVALID_OPTION');
  for (let k = 1; k < list.length; k++)
    if (list[k] <= list[k - 1]) reject(`${name}[${k}]`, `above the one before, ${list[k - 1]}`, list[k]);
  return list;
}

/**
 * The rise in the exponent, up to `most`, at which the conditional effective size (Zhou, Johansen and
 * Aston, 2016) is `ratio` of what it was. Particles whose score is -Infinity die at any rise, so they
 * are left out: counting them could make every rise too large.
 */
export function adaptiveRise(
  weights: Float64Array,
  scores: Float64Array,
  ratio: number,
  most: number,
): number {
  let top = -Infinity,
    bottom = Infinity,
    total = 0;
  const counted = weights.map((weight, i) => (scores[i] > -Infinity ? weight : 0));
  for (let i = 0; i < counted.length; i++) {
    if (!(counted[i] > 0)) continue;
    top = Math.max(top, scores[i]);
    bottom = Math.min(bottom, scores[i]);
    total += counted[i];
  }
  if (!(bottom < top)) return most;

  const factors = new Float64Array(counted.length);
  const keepsRatio = (rise: number): boolean => {
    for (let i = 0; i < factors.length; i++) factors[i] = counted[i] > 0 ? rise * (scores[i] - top) : 0;
    vectorExp(factors, factors);
    let sum = 0,
      squares = 0;
    for (let i = 0; i < factors.length; i++) {
      sum += counted[i] * factors[i];
      squares += counted[i] * factors[i] * factors[i];
    }
    return sum > 0 && (sum / total) * (sum / squares) >= ratio;
  };
  if (keepsRatio(most)) return most;
  // No two factors differ by more than the ratio at `low`. The answer may be of any size, so bisect its logarithm.
  let low = Math.min(most, Math.max(-Math.log(ratio) / (top - bottom), TINY)),
    high = most;
  while (high > 1.005 * low) {
    const middle = Math.sqrt(low) * Math.sqrt(high);
    if (keepsRatio(middle)) low = middle;
    else high = middle;
  }
  return low;
}

export const SURVIVAL_OPTION = {
  /** The share of the particles that each adaptive step keeps: 0.5 by default. Ties in the scores can change it. */
  survival: byDefault(0.5, share),
};

/**
 * Particles that tie with the quantile all go (Bréhier and others, 2016), so that the level rises and the
 * share that is left still estimates a probability. If that would leave none, they all stay.
 */
export function adaptiveLevel(
  population: Population,
  scores: Float64Array,
  survival: number,
): { level: number; includesLevel: boolean; isFlat: boolean } {
  const weights = population.weights();
  const level = weightedQuantile(scores, weights, 1 - survival);
  const hasAbove = weights.some((weight, i) => weight > 0 && scores[i] > level);
  const hasBelow = weights.some((weight, i) => weight > 0 && scores[i] < level);
  return { level, includesLevel: !hasAbove && hasBelow, isFlat: !hasAbove && !hasBelow };
}
