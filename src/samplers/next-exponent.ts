import { TINY } from '../numeric/special';
import { vectorExp } from '../numeric/vector';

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
