import { TINY } from '../../numeric/special';
import { exponentialVariate } from '../../random/variates';
import type { Distribution } from '../distribution';
import { defineFamily } from '../family';
import { positiveHump } from '../humps';
import { markOrigin } from '../origin';

/**
 * The log-density of a lifetime under a Weibull distribution.
 *
 * It makes no objects, so it suits a likelihood that is called for every particle.
 *
 * @param x - The value to score, such as the time until a failure.
 * @param shape - Above 0. The risk of failure rises with age if this is above 1, and falls if it is below.
 * @param scale - Above 0. About 63% of the values lie below it.
 */
export function weibullLogPdf(x: number, shape: number, scale: number): number {
  return WEIBULL.weibullLogPdf(x, shape, scale);
}

/**
 * The Weibull distribution, for lifetimes in which the risk of failure rises or falls with age.
 *
 * The probability of a value above x is `Math.exp(-((x / scale) ** shape))`.
 *
 * @param parameters - The `shape` and the `scale`. A shape of 1 gives the exponential distribution.
 * @example
 * ```ts
 * const hoursOfUse = weibull({ shape: 1.5, scale: 2000 }).sample(createRng(1));
 * ```
 */
export function weibull(parameters: {
  /** Above 0. The risk of failure rises with age if this is above 1, and falls if it is below. */
  shape: number;
  /** Above 0. About 63% of the values lie below it. */
  scale: number;
}): Distribution<number> {
  const made = WEIBULL.weibull(parameters);
  return markOrigin(made, weibull, { shape: parameters.shape, scale: parameters.scale });
}

const logDifference = (x: number, scale: number): number => Math.log(x) - Math.log(scale);

const WEIBULL = /* @__PURE__ */ defineFamily(
  { weibull, weibullLogPdf },
  { exponentialVariate, logDifference, positiveHump, TINY },
  (lib) => {
    /** A large shape multiplies the error of this logarithm, so it is a difference only where the ratio is out of range. */
    function logRatio(x: number, scale: number): number {
      const ratio = x / scale;
      return lib.orElse(ratio >= lib.TINY && ratio < Infinity, Math.log(ratio), lib.logDifference, x, scale);
    }

    function logDensity(x: number, shape: number, scale: number): number {
      // Zero is in the support only when the shape is 1.
      if (x <= 0) return x === 0 && shape === 1 ? 0 - Math.log(scale) : -Infinity;
      const log = logRatio(x, scale);
      const power = Math.exp(shape * log);
      return power < Infinity ? Math.log(shape) - Math.log(scale) + (shape - 1) * log - power : -Infinity;
    }

    return {
      weibullLogPdf(x, shape, scale) {
        lib.checkPoint('weibullLogPdf', x);
        const isFar = lib.hasOverflowed('The shape of weibullLogPdf', shape, true);
        if (lib.hasOverflowed('The scale of weibullLogPdf', scale, true) || isFar) return -Infinity;
        return logDensity(x, shape, scale);
      },
      weibull(parameters) {
        lib.checkNames('weibull', parameters, ['shape', 'scale']);
        const { shape, scale } = parameters;
        lib.requirePositive('The shape of weibull', shape);
        lib.requirePositive('The scale of weibull', scale);
        return lib.withHumps(
          {
            sample(rng) {
              const log = Math.log(lib.exponentialVariate(rng)) / shape;
              // With a small shape, the scale may bring back a power that would have left the range.
              return lib.keepPositive(shape < 1 ? Math.exp(log + Math.log(scale)) : scale * Math.exp(log));
            },
            logPdf(x) {
              lib.checkPoint('weibull', x);
              return logDensity(x, shape, scale);
            },
            gradLogPdf: (x) => (shape - 1 - shape * Math.exp(shape * logRatio(x, scale))) / x,
            support: lib.POSITIVE,
          },
          (whole, low, high) => [
            lib.positiveHump(
              whole,
              low,
              high,
              { mode: scale, size: shape },
              (z, peak) => shape * z - Math.exp(shape * logRatio(peak, scale)) * Math.expm1(shape * z),
            ),
          ],
        );
      },
    };
  },
);
