// Counts of events, whose rate is either known or a gamma number.
import { negativeBinomialLogMass, poissonLogMass } from '../../numeric/saddle-point';
import { finiteShape } from '../../numeric/special';
import { gammaVariate } from '../../random/variates';
import { MAX_POISSON_MEAN, poissonVariate } from '../../random/variates-discrete';
import type { Distribution } from '../distribution';
import { defineFamily } from '../family';
import { countHumps } from '../humps';
import { markOrigin } from '../origin';

/**
 * The log-probability of a count under a Poisson distribution.
 *
 * It makes no objects, so it suits a likelihood that is called for every particle.
 *
 * @param x - The count that was seen. One that is negative or not whole gives -Infinity.
 * @param mean - The expected count, at least 0.
 */
export function poissonLogPdf(x: number, mean: number): number {
  return POISSON.poissonLogPdf(x, mean);
}

/**
 * The distribution of the number of events that happen independently at a steady rate.
 *
 * A draw takes constant time on average (Hörmann, 1993, algorithm PTRS).
 *
 * @param parameters - The `mean` number of events.
 */
export function poisson(parameters: {
  /** The mean, from 0 to 1e15. */
  mean: number;
}): Distribution<number> {
  const made = POISSON.poisson(parameters);
  return markOrigin(made, poisson, { mean: parameters.mean });
}

const POISSON = /* @__PURE__ */ defineFamily(
  { poisson, poissonLogPdf },
  { countHumps, MAX_POISSON_MEAN, poissonLogMass, poissonVariate },
  (lib) => {
    const logMass = (x: number, mean: number): number =>
      Number.isInteger(x) && x >= 0 && (mean > 0 || x === 0) ? lib.poissonLogMass(x, mean) : -Infinity;
    return {
      poissonLogPdf(x, mean) {
        lib.checkPoint('poissonLogPdf', x);
        lib.requireNonNegative('The mean of poissonLogPdf', mean, true);
        return logMass(x, mean);
      },
      poisson(parameters) {
        lib.checkNames('poisson', parameters, ['mean']);
        const { mean } = parameters;
        lib.requireUpTo('The mean of poisson', mean, lib.MAX_POISSON_MEAN);
        return lib.withHumps(
          {
            sample: (rng) => lib.poissonVariate(rng, mean),
            logPdf(x) {
              lib.checkPoint('poisson', x);
              return logMass(x, mean);
            },
            support: { kind: 'integers', low: 0, high: Infinity },
          },
          (whole, low, high) => lib.countHumps(whole, low, high, Math.floor(mean)),
        );
      },
    };
  },
);

/**
 * The log-probability of a count under a negative binomial distribution.
 *
 * It makes no objects, so it suits a likelihood that is called for every particle.
 *
 * @param x - The count that was seen.
 * @param mean - The expected count, at least 0.
 * @param size - Above 0. The variance is `mean + mean ** 2 / size`, so Infinity gives the Poisson
 * distribution.
 * @example
 * ```ts
 * const logLikelihood = (reported: number, ill: number) => negativeBinomialLogPdf(reported, 0.8 * ill, 10);
 * ```
 */
export function negativeBinomialLogPdf(x: number, mean: number, size: number): number {
  return NEGATIVE_BINOMIAL.negativeBinomialLogPdf(x, mean, size);
}

/**
 * The negative binomial distribution, for counts that vary more than a Poisson distribution allows.
 *
 * @param parameters - The `mean`, and the `size`. The smaller the size, the more the counts vary.
 * @example
 * ```ts
 * const reported = negativeBinomial({ mean: 40, size: 10 }).sample(createRng(1)); // variance 200
 * ```
 */
export function negativeBinomial(parameters: {
  /** The mean, from 0 to 1e15. */
  mean: number;
  /** Above 0, and not necessarily whole. The variance is `mean + mean ** 2 / size`, so Infinity gives the Poisson. */
  size: number;
}): Distribution<number> {
  const made = NEGATIVE_BINOMIAL.negativeBinomial(parameters);
  return markOrigin(made, negativeBinomial, { mean: parameters.mean, size: parameters.size });
}

const NEGATIVE_BINOMIAL = /* @__PURE__ */ defineFamily(
  { negativeBinomial, negativeBinomialLogPdf },
  { countHumps, finiteShape, gammaVariate, MAX_POISSON_MEAN, negativeBinomialLogMass, poissonVariate },
  (lib) => {
    const logMass = (x: number, mean: number, size: number): number =>
      Number.isInteger(x) && x >= 0 && (mean > 0 || x === 0)
        ? lib.negativeBinomialLogMass(x, mean, size)
        : -Infinity;
    return {
      negativeBinomialLogPdf(x, mean, size) {
        lib.checkPoint('negativeBinomialLogPdf', x);
        // Called for its check alone, since an infinite size is the Poisson limit.
        lib.hasOverflowed('The size of negativeBinomialLogPdf', size, true);
        lib.requireNonNegative('The mean of negativeBinomialLogPdf', mean, true);
        return logMass(x, mean, size);
      },
      negativeBinomial(parameters) {
        lib.checkNames('negativeBinomial', parameters, ['mean', 'size']);
        const { mean, size } = parameters;
        lib.requireUpTo('The mean of negativeBinomial', mean, lib.MAX_POISSON_MEAN);
        const shape = lib.finiteShape(size);
        lib.requirePositive('The size of negativeBinomial', shape);
        return lib.withHumps(
          {
            sample(rng) {
              const rate = mean * (lib.gammaVariate(rng, shape) / shape);
              // So far out, the Poisson law is normal to within one count.
              return rate > lib.MAX_POISSON_MEAN
                ? Math.round(rate + Math.sqrt(rate) * rng.normal())
                : lib.poissonVariate(rng, rate);
            },
            logPdf(x) {
              lib.checkPoint('negativeBinomial', x);
              return logMass(x, mean, size);
            },
            support: { kind: 'integers', low: 0, high: Infinity },
          },
          (whole, low, high) =>
            lib.countHumps(whole, low, high, size > 1 ? Math.floor(mean - mean / size) : 0),
        );
      },
    };
  },
);
