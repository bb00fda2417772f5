// Independent gammas, given that they sum to 1, are Dirichlet. So the density is a product of gamma
// densities over the density of their sum, which stays accurate however large the parameters are.
import { readVector, SUM_TOLERANCE, type VectorLike } from '../numeric/matrix/read';
import { gammaLogFactor, gammaLogPeak } from '../numeric/saddle-point';
import { defineTraceable, emptyCache, unrolled } from '../numeric/traceable';
import { logGammaVariate } from '../random/variates';
import type { Distribution } from './distribution';
import { checkNames, checkVectorPoint, requireFinite, requirePositive } from './parameters';
import { keepBetween } from './support';
import { withOrigin } from './origin';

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
  return withOrigin(DIRICHLET.dirichlet(parameters), dirichlet, parameters);
}

const DIRICHLET = /* @__PURE__ */ defineTraceable(
  { dirichlet },
  {
    checkNames,
    checkVectorPoint,
    DIRICHLET_NAMES,
    emptyCache,
    gammaLogFactor,
    gammaLogPeak,
    keepBetween,
    logGammaVariate,
    readVector,
    requireFinite,
    requirePositive,
    SUM_TOLERANCE,
    unrolled,
  },
  (lib) => ({
    dirichlet(parameters) {
      lib.checkNames('dirichlet', parameters, lib.DIRICHLET_NAMES);
      const shapes = lib.readVector("dirichlet's concentration", parameters.concentration);
      const dimension = shapes.length;
      let total = 0;
      for (let i = 0; i < dimension; i++) {
        if (shapes[lib.unrolled(i)] <= 0) lib.requirePositive(`dirichlet's concentration[${i}]`, shapes[i]);
        total += shapes[i];
      }
      lib.requireFinite("The sum of dirichlet's concentration", total);
      let logPeak = lib.emptyCache();
      return {
        sample(rng) {
          if (dimension === 1) return [1];
          const draw: number[] = [];
          let largest = -Infinity;
          for (let i = 0; i < dimension; i++)
            largest = Math.max(largest, (draw[lib.unrolled(i)] = lib.logGammaVariate(rng, shapes[i])));
          let sum = 0;
          for (let i = 0; i < dimension; i++) sum += draw[lib.unrolled(i)] = Math.exp(draw[i] - largest);
          for (let i = 0; i < dimension; i++) draw[lib.unrolled(i)] = lib.keepBetween(draw[i] / sum, 0, 1);
          return draw;
        },
        logPdf(x) {
          lib.checkVectorPoint('dirichlet', x, dimension);
          let value = (logPeak ??= shapes.reduce(
            (sum, shape) => sum + lib.gammaLogPeak(shape),
            -lib.gammaLogPeak(total),
          ));
          let sum = 0;
          for (let i = 0; i < dimension; i++) {
            value += lib.gammaLogFactor(x[lib.unrolled(i)], shapes[i], total);
            sum += x[i];
          }
          return Math.abs(sum - 1) <= lib.SUM_TOLERANCE ? value : -Infinity;
        },
        gradLogPdf: (x) => Array.from(x, (entry, i) => (shapes[i] - 1) / entry),
        support: { kind: 'simplex', dimension },
      };
    },
  }),
);
