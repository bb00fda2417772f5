// Independent gammas, given that they sum to 1, are Dirichlet. So the density is a product of gamma
// densities over the density of their sum, which stays accurate however large the parameters are.
import { readVector, SUM_TOLERANCE, type VectorLike } from '../numeric/matrix/read';
import { gammaLogFactor, gammaLogPeak } from '../numeric/saddle-point';
import { logGammaVariate } from '../random/variates';
import type { Distribution } from './distribution';
import { checkNames, checkVectorPoint, requireFinite, requirePositive } from './parameters';
import { keepBetween } from './support';

const DIRICHLET_NAMES = ['concentration'];

/**
 * A distribution of arrays of shares that sum to 1, and the usual prior for a set of probabilities.
 *
 * @param parameters - The `concentration` of each share. All ones is uniform, and larger values narrow it.
 * @example
 * ```ts
 * dirichlet({ concentration: [1, 1, 1] }).sample(createRng(1)); // uniform on the simplex
 * ```
 */
export function dirichlet(parameters: {
  /** One number above 0 for each entry. The mean is proportional to them. */
  concentration: VectorLike;
}): Distribution<number[]> {
  checkNames('dirichlet', parameters, DIRICHLET_NAMES);
  const shapes = readVector("dirichlet's concentration", parameters.concentration);
  const dimension = shapes.length;
  let total = 0;
  for (let i = 0; i < dimension; i++) {
    if (shapes[i] <= 0) requirePositive(`dirichlet's concentration[${i}]`, shapes[i]);
    total += shapes[i];
  }
  requireFinite("The sum of dirichlet's concentration", total);
  let logPeak: number | undefined;
  return {
    sample(rng) {
      if (dimension === 1) return [1];
      const draw: number[] = [];
      let largest = -Infinity;
      for (let i = 0; i < dimension; i++)
        largest = Math.max(largest, (draw[i] = logGammaVariate(rng, shapes[i])));
      let sum = 0;
      for (let i = 0; i < dimension; i++) sum += draw[i] = Math.exp(draw[i] - largest);
      for (let i = 0; i < dimension; i++) draw[i] = keepBetween(draw[i] / sum, 0, 1);
      return draw;
    },
    logPdf(x) {
      checkVectorPoint('dirichlet', x, dimension);
      logPeak ??= shapes.reduce((sum, shape) => sum + gammaLogPeak(shape), -gammaLogPeak(total));
      let value = logPeak;
      let sum = 0;
      for (let i = 0; i < dimension; i++) {
        value += gammaLogFactor(x[i], shapes[i], total);
        sum += x[i];
      }
      return Math.abs(sum - 1) <= SUM_TOLERANCE ? value : -Infinity;
    },
    gradLogPdf: (x) => Array.from(x, (entry, i) => (shapes[i] - 1) / entry),
    support: { kind: 'simplex', dimension },
  };
}
