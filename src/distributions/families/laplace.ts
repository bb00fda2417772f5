import { exponentialVariate } from '../../random/variates';
import type { Distribution } from '../distribution';
import { defineFamily } from '../family';
import { markOrigin } from '../origin';

/**
 * The log-density of a number under a Laplace distribution, which scores an error by its size.
 *
 * It makes no objects, so it suits a likelihood that is called for every particle.
 *
 * @param x - The value to score, such as a measurement.
 * @param location - The centre.
 * @param scale - The mean distance from the centre, above 0.
 */
export function laplaceLogPdf(x: number, location: number, scale: number): number {
  return LAPLACE.laplaceLogPdf(x, location, scale);
}

/**
 * The Laplace, or double exponential, distribution: a sharp peak, with tails heavier than the normal's.
 *
 * @param parameters - The centre `location`, and the width `scale`.
 * @example
 * ```ts
 * const slopes = iid(laplace({ location: 0, scale: 0.5 }), 20); // pulls small slopes towards 0
 * ```
 */
export function laplace(parameters: {
  /** The mean, which is also the median. */
  location: number;
  /** The mean distance from it, above 0. The variance is `2 * scale ** 2`. */
  scale: number;
}): Distribution<number> {
  const made = LAPLACE.laplace(parameters);
  return markOrigin(made, laplace, { location: parameters.location, scale: parameters.scale });
}

const LAPLACE = /* @__PURE__ */ defineFamily({ laplace, laplaceLogPdf }, { exponentialVariate }, (lib) => {
  const logDensity = (x: number, location: number, scale: number): number =>
    -Math.LN2 - Math.log(scale) - Math.abs(x - location) / scale;
  return {
    laplaceLogPdf(x, location, scale) {
      lib.checkPoint('laplaceLogPdf', x);
      const isFar = lib.hasOverflowed('The location of laplaceLogPdf', location, false);
      if (lib.hasOverflowed('The scale of laplaceLogPdf', scale, true) || isFar) return -Infinity;
      return logDensity(x, location, scale);
    },
    laplace(parameters) {
      lib.checkNames('laplace', parameters, ['location', 'scale']);
      const { location, scale } = parameters;
      lib.requireFinite('The location of laplace', location);
      lib.requirePositive('The scale of laplace', scale);
      return lib.withHumps(
        {
          sample: (rng) =>
            lib.keepFinite(location + (rng.uniform() < 0.5 ? -scale : scale) * lib.exponentialVariate(rng)),
          logPdf(x) {
            lib.checkPoint('laplace', x);
            return logDensity(x, location, scale);
          },
          gradLogPdf: (x) => Math.sign(location - x) / scale,
          support: lib.REAL,
        },
        // z counts scales from the point nearest to the location, so that no digits are lost far from it.
        (whole, low, high) => {
          const peak = Math.min(Math.max(location, low), high);
          return [
            {
              logPeak: whole.logPdf(peak) + Math.log(scale),
              logHeight: (z) => -Math.abs(z),
              valueAt: (z) => peak + scale * z,
              ends: [(low - peak) / scale, (high - peak) / scale],
              size: 1,
            },
          ];
        },
      );
    },
  };
});
