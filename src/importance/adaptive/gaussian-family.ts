import { multivariateNormal } from '../../distributions/multivariate';
import { toNested } from '../../numeric/matrix';
import { cholesky, invertPositiveDefinite, solveLower } from '../../numeric/matrix-cholesky';
import { multiply, transpose } from '../../numeric/matrix-product';
import type { ExponentialFamily } from './exponential-family';
import { singularDraws } from './minimise-cv2';
import { momentsOf } from './student-mixture';

/**
 * The normal family, in coordinates that whiten the weighted points, so that the regression is well
 * conditioned in any units. The natural parameters are the linear terms, then the lower triangle of
 * the precision. `anchor` is the member with the points' own mean and covariance.
 */
export function gaussianFamily(
  points: readonly Float64Array[],
  weights: Float64Array,
): ExponentialFamily<ArrayLike<number>> & { anchor: number[] } {
  const { location, scale } = momentsOf(points, weights);
  const n = location.length;
  const lower = new Float64Array(n * n);
  if (!cholesky(scale, n, lower)) throw singularDraws();
  const pairs = Array.from(location, (_, a) => Array.from({ length: a + 1 }, (_, b) => [a, b])).flat();
  return {
    anchor: [...new Float64Array(n), ...pairs.map(([a, b]) => Number(a === b))],
    statistics(point) {
      const row = new Float64Array(n + pairs.length);
      for (let a = 0; a < n; a++) row[a] = point[a] - location[a];
      solveLower(lower, n, row);
      pairs.forEach(([a, b], k) => (row[n + k] = (a === b ? -0.5 : -1) * row[a] * row[b]));
      return row;
    },
    distribution(natural) {
      const precision = new Float64Array(n * n);
      pairs.forEach(([a, b], k) => (precision[a * n + b] = natural[n + k]));
      const inverse = invertPositiveDefinite(precision, n);
      if (inverse === undefined) return undefined;
      const spread = multiply(lower, inverse, n);
      const shift = multiply(spread, natural.slice(0, n), n);
      const mean = location.map((entry, a) => entry + shift[a]);
      const covariance = multiply(spread, transpose(lower, n, n), n, new Float64Array(n * n));
      return multivariateNormal({ mean, covariance: toNested(covariance, n) });
    },
  };
}
