import { deviance, gammaLogFactor, gammaLogPeak } from '../../numeric/saddle-point';
import { exponentialVariate, largeGammaVariate, logGammaVariate } from '../../random/variates';
import type { Distribution } from '../distribution';
import { defineFamily } from '../family';
import { type Hump, positiveHump } from '../humps';
import { markOrigin } from '../origin';

function gammaHump(
  whole: Distribution<number>,
  low: number,
  high: number,
  shape: number,
  rate: number,
): Hump {
  const logHeight = (z: number, peak: number): number => shape * z - rate * peak * Math.expm1(z);
  return positiveHump(whole, low, high, { mode: shape / rate, size: shape }, logHeight);
}

/**
 * The log-density of a number under a gamma distribution, whose mean is `shape / rate`.
 *
 * It makes no objects, so it suits a likelihood that is called for every particle.
 *
 * @param x - The value to score.
 * @param shape - Above 0. The larger it is, the narrower the distribution is beside its mean.
 * @param rate - Above 0. It is one over the scale.
 */
export function gammaLogPdf(x: number, shape: number, rate: number): number {
  return GAMMA.gammaLogPdf(x, shape, rate);
}

/**
 * A distribution of positive numbers with mean `shape / rate`, often the prior for a rate.
 *
 * Draws follow Marsaglia and Tsang (2000).
 *
 * @param parameters - The `shape` and the `rate`. If you have a scale, the rate is one over it.
 * @example
 * ```ts
 * const precision = gamma({ shape: 2, rate: 0.5 }); // mean 4
 * ```
 */
export function gamma(parameters: {
  /** The shape, above 0. */
  shape: number;
  /** The rate, above 0: one over the scale. */
  rate: number;
}): Distribution<number> {
  const made = GAMMA.gamma(parameters);
  return markOrigin(made, gamma, { shape: parameters.shape, rate: parameters.rate });
}

const GAMMA = /* @__PURE__ */ defineFamily(
  { gamma, gammaLogPdf },
  { gammaHump, gammaLogFactor, gammaLogPeak, largeGammaVariate, logGammaVariate },
  (lib) => {
    // A callback nearly always passes the same shape, whose constant is most of the cost.
    const latestLogPeak = lib.cached((shape) =>
      lib.hasOverflowed('The shape of gammaLogPdf', shape, true) ? -Infinity : lib.gammaLogPeak(shape),
    );
    return {
      gammaLogPdf(x, shape, rate) {
        lib.checkPoint('gammaLogPdf', x);
        if (lib.shortcut(lib.hasOverflowed('The rate of gammaLogPdf', rate, true))) return -Infinity;
        // An infinite shape is dealt with in each term, and not by a branch, so that compiled code can hoist that.
        return latestLogPeak(shape) + lib.gammaLogFactor(x, shape < Infinity ? shape : 1, rate);
      },
      gamma(parameters) {
        lib.checkNames('gamma', parameters, ['shape', 'rate']);
        const { shape, rate } = parameters;
        lib.requirePositive('The shape of gamma', shape);
        lib.requirePositive('The rate of gamma', rate);
        let logPeak = lib.emptyCache();
        return lib.withHumps(
          {
            // With a small shape, dividing by the rate may bring back a draw that had underflowed.
            sample: (rng) =>
              lib.keepPositive(
                shape < 1
                  ? Math.exp(lib.logGammaVariate(rng, shape) - Math.log(rate))
                  : lib.largeGammaVariate(rng, shape) / rate,
              ),
            logPdf(x) {
              lib.checkPoint('gamma', x);
              return (logPeak ??= lib.gammaLogPeak(shape)) + lib.gammaLogFactor(x, shape, rate);
            },
            gradLogPdf: (x) => (shape - 1) / x - rate,
            support: lib.POSITIVE,
          },
          (whole, low, high) => [lib.gammaHump(whole, low, high, shape, rate)],
        );
      },
    };
  },
);

/**
 * The distribution of one over a gamma number, often the prior for a variance.
 *
 * @param parameters - The `shape`, and the `scale`, which is that gamma number's rate.
 * @example
 * ```ts
 * const variance = inverseGamma({ shape: 3, scale: 4 }); // mean 2
 * ```
 */
export function inverseGamma(parameters: {
  /** The shape, above 0. */
  shape: number;
  /** The scale, above 0. For a shape above 1, the mean is `scale / (shape - 1)`. */
  scale: number;
}): Distribution<number> {
  const made = INVERSE_GAMMA.inverseGamma(parameters);
  return markOrigin(made, inverseGamma, { shape: parameters.shape, scale: parameters.scale });
}

const INVERSE_GAMMA = /* @__PURE__ */ defineFamily(
  { inverseGamma },
  { deviance, gammaLogPeak, largeGammaVariate, logGammaVariate, positiveHump },
  (lib) => ({
    inverseGamma(parameters) {
      lib.checkNames('inverseGamma', parameters, ['shape', 'scale']);
      const { shape, scale } = parameters;
      lib.requirePositive('The shape of inverseGamma', shape);
      lib.requirePositive('The scale of inverseGamma', scale);
      let logPeak = lib.emptyCache();
      return lib.withHumps(
        {
          sample: (rng) =>
            lib.keepPositive(
              lib.shortcut(shape >= 1)
                ? scale / lib.largeGammaVariate(rng, shape)
                : Math.exp(Math.log(scale) - lib.logGammaVariate(rng, shape)),
            ),
          logPdf(x) {
            lib.checkPoint('inverseGamma', x);
            return x > 0
              ? (logPeak ??= lib.gammaLogPeak(shape)) - lib.deviance(shape, scale, 1 / x) - Math.log(x)
              : -Infinity;
          },
          gradLogPdf: (x) => (scale / x - shape - 1) / x,
          support: lib.POSITIVE,
        },
        (whole, low, high) => [
          lib.positiveHump(
            whole,
            low,
            high,
            { mode: scale / shape, size: shape },
            (z, peak) => -shape * z - (scale / peak) * Math.expm1(-z),
          ),
        ],
      );
    },
  }),
);

/**
 * The distribution of the waiting time for an event that happens at a steady rate.
 *
 * @param parameters - The `rate` of events. The mean wait is `1 / rate`.
 */
export function exponential(parameters: {
  /** The rate, above 0. */
  rate: number;
}): Distribution<number> {
  const made = EXPONENTIAL.exponential(parameters);
  return markOrigin(made, exponential, { rate: parameters.rate });
}

const EXPONENTIAL = /* @__PURE__ */ defineFamily(
  { exponential },
  { exponentialVariate, gammaHump },
  (lib) => ({
    exponential(parameters) {
      lib.checkNames('exponential', parameters, ['rate']);
      const { rate } = parameters;
      lib.requirePositive('The rate of exponential', rate);
      return lib.withHumps(
        {
          sample: (rng) => lib.keepPositive(lib.exponentialVariate(rng) / rate),
          logPdf(x) {
            lib.checkPoint('exponential', x);
            return x >= 0 ? Math.log(rate) - rate * x : -Infinity;
          },
          gradLogPdf: () => -rate,
          support: lib.POSITIVE,
        },
        (whole, low, high) => [lib.gammaHump(whole, low, high, 1, rate)],
      );
    },
  }),
);
