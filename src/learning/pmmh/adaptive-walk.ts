import { type Gaussian, independentShift, standardStep, walk } from '../../moves/tuning/gaussian';
import type { Shift } from '../../moves/metropolis';
import { cholesky } from '../../numeric/matrix/cholesky';
import type { Rng } from '../../random/rng';
import type { ParameterPrior, Point } from '../parameter-prior';

/**
 * A random walk that learns its covariance from the chain (Haario, Saksman and Tamminen, 2001). A noisy
 * likelihood caps the acceptance rate however small the steps, so that rate sets the scale only while
 * the chain has moved too seldom to show a covariance.
 */
export interface AdaptiveWalk {
  readonly root: Float64Array;
  readonly scale: number;
  /** The centre of the chain's recent points, if `root` was fitted to them. */
  readonly mean?: Float64Array;
  /** The number of iterations after which to fit again. */
  readonly nextFit: number;
}

const TARGET_RATE = 0.1;
const LEAST_GAP = 10;
const MOST_INDEPENDENT_DIMENSIONS = 8;
/** An independent proposal must be wider than its target. */
const INDEPENDENT_SPREAD = 1.3;

/** The first steps are a fraction of the prior's spread. */
export function firstWalk({ root, sds }: Gaussian): AdaptiveWalk {
  return { root, scale: 0.3 * standardStep(sds.length), nextFit: 2 * LEAST_GAP };
}

/** `visited` holds the chain's point after each earlier iteration; a rejection repeats the very same one. */
export function adaptWalk(
  old: AdaptiveWalk,
  prior: ParameterPrior,
  visited: readonly Point[],
  accepted: boolean,
): AdaptiveWalk {
  const n = visited.length;
  const scale = old.mean
    ? old.scale
    : old.scale * Math.exp((2 * (Number(accepted) - TARGET_RATE)) / (n + 1) ** 0.4);
  if (n < old.nextFit) return { ...old, scale };
  const nextFit = n + Math.max(LEAST_GAP, Math.floor(n / 20));
  // The first quarter is skipped, as the chain may still have been on its way to the posterior. Each point counts
  // once, because a long stay at one is mostly the filter's luck.
  const recent = [...new Set(visited.slice(n >> 2))];
  const d = prior.shape.scale.dimension;
  if (recent.length < 2 * d + 2) return { ...old, scale, mean: undefined, nextFit };
  const fit = prior.fit(recent);
  return { root: widened(fit, d / recent.length), scale: standardStep(d), mean: fit.mean, nextFit };
}

/**
 * A step of the walk or, half the time in few dimensions, a draw from the fitted normal itself. That
 * crosses a roughly normal posterior at once, and at worst wastes half the proposals.
 */
export function nextShift({ root, scale, mean }: AdaptiveWalk, rng: Rng): Shift {
  if (mean === undefined || mean.length > MOST_INDEPENDENT_DIMENSIONS || rng.uniform() < 0.5)
    return walk(root, scale);
  return independentShift({ mean, root: root.map((entry) => INDEPENDENT_SPREAD * entry) });
}

/**
 * A few points of a chain understate the spread and overstate the correlations, and steps that are too
 * small would confirm them. `scarcity` is the dimension over the number of points.
 */
function widened({ root, sds }: Gaussian, scarcity: number): Float64Array {
  const d = sds.length;
  const correlations = new Float64Array(d * d);
  for (let a = 0; a < d; a++) {
    for (let b = 0; b < a; b++) {
      for (let k = 0; k <= b; k++)
        correlations[a * d + b] +=
          (1 - scarcity ** 2) * (root[a * d + k] / sds[a]) * (root[b * d + k] / sds[b]);
    }
    correlations[a * d + a] = 1;
  }
  if (!cholesky(correlations, d, correlations)) return root;
  return correlations.map((entry, at) => entry * sds[Math.floor(at / d)] * (1 + 1.5 * scarcity));
}
