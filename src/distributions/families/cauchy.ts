import { log1pSquare } from '../../numeric/special';
import type { Distribution } from '../distribution';
import { defineFamily } from '../family';
import { studentHumps } from '../humps';
import { markOrigin } from '../origin';

/**
 * The log-density of a number under a Cauchy distribution, for measurements that have wild outliers.
 *
 * It makes no objects, so it suits a likelihood that is called for every particle.
 *
 * @param x - The value to score, such as a measurement.
 * @param location - The median.
 * @param scale - Above 0. Half of the values lie within this distance of the median.
 */
export function cauchyLogPdf(x: number, location: number, scale: number): number {
  return CAUCHY.cauchyLogPdf(x, location, scale);
}

/**
 * The Cauchy distribution: a bell curve whose tails are so heavy that it has no mean.
 *
 * @param parameters - The centre `location`, and the width `scale`.
 * @example
 * ```ts
 * const slope = cauchy({ location: 0, scale: 2.5 }); // from -2.5 to 2.5 half of the time
 * ```
 */
export function cauchy(parameters: {
  /** The median. */
  location: number;
  /** Above 0. Half of the values lie within this distance of the median. */
  scale: number;
}): Distribution<number> {
  const made = CAUCHY.cauchy(parameters);
  return markOrigin(made, cauchy, { location: parameters.location, scale: parameters.scale });
}

const CAUCHY = /* @__PURE__ */ defineFamily(
  { cauchy, cauchyLogPdf },
  { log1pSquare, studentHumps },
  (lib) => {
    const logDensity = (x: number, location: number, scale: number): number =>
      -Math.log(Math.PI) - Math.log(scale) - lib.log1pSquare(x, location, scale, 1);
    return {
      cauchyLogPdf(x, location, scale) {
        lib.checkPoint('cauchyLogPdf', x);
        const isFar = lib.hasOverflowed('The location of cauchyLogPdf', location, false);
        if (lib.shortcut(lib.hasOverflowed('The scale of cauchyLogPdf', scale, true) || isFar))
          return -Infinity;
        return logDensity(x, location, scale);
      },
      cauchy(parameters) {
        lib.checkNames('cauchy', parameters, ['location', 'scale']);
        const { location, scale } = parameters;
        lib.requireFinite('The location of cauchy', location);
        lib.requirePositive('The scale of cauchy', scale);
        return lib.withHumps(
          {
            sample: (rng) => lib.keepFinite(location + scale * Math.tan(Math.PI * (rng.uniform() - 0.5))),
            logPdf(x) {
              lib.checkPoint('cauchy', x);
              return logDensity(x, location, scale);
            },
            gradLogPdf: (x) => -2 / (x - location + scale * (scale / (x - location))),
            support: lib.REAL,
          },
          (whole, low, high) => lib.studentHumps(whole, low, high, { df: 1, location, scale }),
        );
      },
    };
  },
);
