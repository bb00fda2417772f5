import { cholesky, invertLower } from '../numeric/matrix-cholesky';
import { crossProduct, multiplyMatrices, transpose } from '../numeric/matrix-product';
import type { Gaussian } from './gaussian';
import { RULES } from './tuning/rules';

const MOST_OLD_SHARE = 0.75;

const lowerProduct = (left: Float64Array, right: Float64Array, d: number): Float64Array =>
  multiplyMatrices(left, right, d, d, new Float64Array(d * d), 'lower');

function towardsIdentity(matrix: Float64Array, d: number, factor: number, share: number): Float64Array {
  return matrix.map((entry, at) => factor * entry + (at % (d + 1) === 0 ? share : 0));
}

function invert(matrix: Float64Array, d: number): Float64Array | undefined {
  if (!cholesky(matrix, d, matrix)) return undefined;
  const inverse = invertLower(matrix, d);
  return crossProduct(inverse, inverse, d);
}

/**
 * In many dimensions a covariance from a few hundred points is mostly noise, which slows every move. Targets change
 * little from step to step, so this averages it with the last one, or at first with its own diagonal. It averages
 * their inverses, so that a direction which has just narrowed is not held wide.
 */
export function shrinkCovariance(
  fit: Gaussian,
  effectiveSize: number,
  previous: Gaussian | undefined,
): Gaussian {
  const d = fit.mean.length;
  const noise = (d * (d + 1)) / effectiveSize;
  if (noise < RULES.leastNoiseToShrink || d < 10 || fit.isGuess) return fit;
  const reference =
    previous?.root.length === d * d
      ? previous.root
      : fit.root.map((_, at) => (at % (d + 1) === 0 ? fit.sds[at % d] : 0));
  // In the reference's own coordinates, and apart from its size, the covariance should be near the identity.
  const relativeRoot = transpose(lowerProduct(invertLower(reference, d), fit.root, d), d, d);
  const relative = crossProduct(relativeRoot, relativeRoot, d);
  const size = relative.reduce((sum, entry, at) => (at % (d + 1) === 0 ? sum + entry / d : sum), 0);
  const distance = towardsIdentity(relative, d, 1 / size, -1).reduce((sum, entry) => sum + entry * entry, 0);
  const shrinkage = Math.min(1, (1.5 * noise) / distance);
  const ratio = d / effectiveSize;
  const floor = Math.max(1e-9, shrinkage * Math.min(0.9, ratio * ratio));
  const precision = invert(towardsIdentity(relative, d, (1 - floor) / size, floor), d);
  if (precision === undefined) return fit;
  // Noise inflates that inverse, by the Stieltjes transform of Marchenko and Pastur's law.
  const x = floor / (1 - floor);
  const inflation = 2 / (Math.sqrt((1 - ratio + x) ** 2 + 4 * x * ratio) + 1 - ratio + x) / (1 - floor);
  const oldShare = shrinkage * Math.min(MOST_OLD_SHARE, noise / (noise + 4));
  const averaged = invert(towardsIdentity(precision, d, (1 - oldShare) / inflation, oldShare), d);
  if (averaged === undefined || !cholesky(averaged, d, averaged)) return fit;
  return { ...fit, root: lowerProduct(reference, averaged, d).map((entry) => entry * Math.sqrt(size)) };
}
