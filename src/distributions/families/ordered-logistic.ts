// A grade is the number of cutpoints that lie below a logistic number.
import { invalid, isList } from '../../errors/checks';
import { softplus } from '../../numeric/special';
import type { Distribution } from '../distribution';
import { defineFamily } from '../family';
import { pointHumps } from '../humps';
import { withOrigin } from '../origin';
import { requireNumber } from '../parameters';

/**
 * The log-probability of a grade on an ordered scale, such as a rating: one term of an ordinal regression.
 *
 * The log-odds that the grade is above k are `location - cutpoints[k]`. It makes no objects, so it suits a likelihood
 * that is called for every particle.
 *
 * Leave an intercept out of `location`, since the cutpoints do its work.
 *
 * @param x - The grade that was seen, from 0 to the number of cutpoints. Any other number gives -Infinity.
 * @param location - The predictor. Larger values favour higher grades. It may be infinite.
 * @param cutpoints - Finite numbers in rising order, one fewer than the grades. {@link ordered} is their usual prior.
 * @example
 * ```ts
 * const logLikelihood = (grade: number, dose: number) => orderedLogisticLogPdf(grade, 0.8 * dose, [-1, 0.5, 2]);
 * ```
 */
export function orderedLogisticLogPdf(x: number, location: number, cutpoints: ArrayLike<number>): number {
  return ORDERED_LOGISTIC.orderedLogisticLogPdf(x, location, cutpoints);
}

/**
 * The distribution of a grade on an ordered scale, from 0 to the number of cutpoints.
 *
 * @param parameters - The log-odds that the grade is above k are `location - cutpoints[k]`.
 */
export function orderedLogistic(parameters: {
  /** The predictor. Larger values favour higher grades. It may be infinite. */
  location: number;
  /** Finite numbers in rising order, one fewer than the grades. */
  cutpoints: ArrayLike<number>;
}): Distribution<number> {
  return withOrigin(ORDERED_LOGISTIC.orderedLogistic(parameters), orderedLogistic, parameters);
}

const ORDERED_LOGISTIC = /* @__PURE__ */ defineFamily(
  { orderedLogistic, orderedLogisticLogPdf },
  { isList, pointHumps, requireNumber, softplus },
  (lib) => {
    function checkCutpoints(name: string, cutpoints: ArrayLike<number>): void {
      if (!lib.isList(cutpoints) || cutpoints.length === 0)
        throw invalid(name, 'an array of at least one number', cutpoints, 'INVALID_ARGUMENT');
      for (let k = 0; k < cutpoints.length; k++)
        if (!(Number.isFinite(cutpoints[k]) && cutpoints[k] >= cutpoints[Math.max(k - 1, 0)]))
          throw invalid(
            `${name}, at index ${k},`,
            'finite and at least the one before (for a prior, use ordered)',
            cutpoints[k],
            'INVALID_ARGUMENT',
          );
    }

    /** The difference of two logistic functions is a product of three factors, none of which cancels in the tails. */
    function logMass(x: number, location: number, cutpoints: ArrayLike<number>): number {
      const top = cutpoints.length;
      const isGrade = Number.isInteger(x) && x >= 0 && x <= top;
      const below = cutpoints[isGrade && x > 0 ? x - 1 : 0];
      const above = cutpoints[isGrade && x < top ? x : 0];
      const value =
        (x > 0 && x < top ? Math.log(-Math.expm1(below - above)) : 0) -
        lib.softplus(x > 0 ? below - location : -Infinity) -
        lib.softplus(x < top ? location - above : -Infinity);
      return isGrade ? value : -Infinity;
    }

    return {
      orderedLogisticLogPdf(x, location, cutpoints) {
        lib.checkPoint('orderedLogisticLogPdf', x);
        lib.requireNumber('The location of orderedLogisticLogPdf', location);
        checkCutpoints('The cutpoints of orderedLogisticLogPdf', cutpoints);
        return logMass(x, location, cutpoints);
      },
      orderedLogistic(parameters) {
        lib.checkNames('orderedLogistic', parameters, ['location', 'cutpoints']);
        const { location } = parameters;
        lib.requireNumber('The location of orderedLogistic', location);
        checkCutpoints('The cutpoints of orderedLogistic', parameters.cutpoints);
        const cutpoints = Array.from(parameters.cutpoints);
        return lib.withHumps(
          {
            sample(rng) {
              const u = rng.uniform();
              return cutpoints.reduce(
                (grade, cut) => grade + (u < 1 / (1 + Math.exp(cut - location)) ? 1 : 0),
                0,
              );
            },
            logPdf(x) {
              lib.checkPoint('orderedLogistic', x);
              return logMass(x, location, cutpoints);
            },
            support: { kind: 'integers', low: 0, high: cutpoints.length },
          },
          lib.pointHumps,
        );
      },
    };
  },
);
