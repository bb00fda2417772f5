import { studentLogPeak } from '../distributions/student';
import { pick } from '../moves/branches';
import type { Chains } from '../moves/chains';
import { numbersAt } from '../moves/cloud';
import { addNormal, type Gaussian, squaredDistance } from '../moves/gaussian';
import { logDeterminantOfLower } from '../numeric/matrix-cholesky';
import { logSumExp } from '../numeric/vector';
import { gammaVariate } from '../random/variates';
import type { FreeScale } from '../shape/free-scale';
import { toFree, toNatural } from '../shape/transforms';

/** A mixture of Student kernels: the first around the population's mean, the others around the particle. */
export interface KernelMix {
  readonly freeScale: FreeScale;
  readonly fit: Gaussian;
  /** The size of each kernel, relative to the population's spread. */
  readonly scales: Float64Array;
  readonly shares: Float64Array;
}

/** The share of the proposals that is spread evenly, so that no kernel is lost for good. */
const EVEN_SHARE = 0.05;

/** Each kernel's new share is the weight of the particles that it drew (Douc and others, 2007). */
export function updatedShares(count: number, chosen: Float64Array, weights: Float64Array): Float64Array {
  const shares = new Float64Array(count).fill(EVEN_SHARE / count);
  for (let i = 0; i < weights.length; i++)
    if (weights[i] > 0) shares[chosen[i]] += (1 - EVEN_SHARE) * weights[i];
  return shares;
}

/** Proposes a draw for every particle, with minus the log-density of the whole mixture, and notes its kernel. */
export function proposeFromMix(
  chains: Chains,
  { freeScale, fit, scales, shares }: KernelMix,
  chosen: Float64Array,
): void {
  const { particles, shape, rng } = chains;
  const { mean, root } = fit;
  const d = freeScale.dimension;
  const df = 5 + d;
  const logPeak = studentLogPeak(df, d) - logDeterminantOfLower(root, d);
  const logPeaks = shares.map((share, k) => logPeak + Math.log(share) - d * Math.log(scales[k]));
  const [from, to, terms, numbers] = [d, d, shares.length, freeScale.paths.length].map(
    (n) => new Float64Array(n),
  );
  const total = shares.reduce((sum, share) => sum + share);
  particles.enter('populationMonteCarlo');
  for (let i = 0; i < particles.size; i++) {
    toFree(freeScale, numbersAt(shape, particles, i, freeScale, numbers), from, rng);
    const kernel = (chosen[i] = pick(shares, total, rng.uniform()));
    const stretch = Math.sqrt(df / 2 / gammaVariate(rng, df / 2));
    to.set(kernel === 0 ? mean : from);
    addNormal(to, root, stretch * scales[kernel], rng);
    const [global, local] = [squaredDistance(to, mean, root), squaredDistance(to, from, root)];
    for (let k = 0; k < terms.length; k++)
      terms[k] =
        logPeaks[k] - ((df + d) / 2) * Math.log1p((k === 0 ? global : local) / (df * scales[k] ** 2));
    chains.proposeNumbers(i, freeScale, numbers, toNatural(freeScale, to, numbers) - logSumExp(terms));
  }
}
