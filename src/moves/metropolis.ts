// The Metropolis-Hastings step: a proposal on the free scale, and the one test of samplers, filters, smoothers and chains.
import type { Rng } from '../random/rng';
import type { FreeScale } from '../shape/free-scale';
import { toFree, toNatural } from '../shape/transforms';

/** Changes an unconstrained vector in place, and returns log q(back) - log q(forth). */
export type Shift = (free: Float64Array, rng: Rng) => number;

let free = /* @__PURE__ */ new Float64Array(0);

/**
 * Replaces a state's numbers by a proposal, and returns all of its log acceptance ratio but the target's
 * part. If that is not above -Infinity there is no proposal, and the numbers are unusable.
 */
export function proposeShifted(scale: FreeScale, numbers: Float64Array, shift: Shift, rng: Rng): number {
  if (free.length !== scale.dimension) free = new Float64Array(scale.dimension);
  const logJacobian = toFree(scale, numbers, free, rng);
  if (logJacobian === -Infinity) return -Infinity;
  return shift(free, rng) - logJacobian + toNatural(scale, free, numbers);
}

/**
 * The test, given the log of a uniform draw, so that a caller may make its draws for many chains at once. A ratio of
 * NaN, as from two densities of zero, is a rejection.
 */
export function acceptsGiven(logRatio: number, logUniform: number): boolean {
  return logUniform < logRatio;
}

/** The same test, with a draw that is made only if the outcome is in doubt. */
export function accepts(logRatio: number, rng: Rng): boolean {
  return logRatio >= 0 || acceptsGiven(logRatio, Math.log(rng.uniform()));
}
