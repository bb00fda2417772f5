import { normalSliceRatio, standardNormalLogCdf } from '../../numeric/normal-tail';
import { LOG_ROOT_TWO_PI } from '../../numeric/special';
import { defineTraceable, emptyCache, traceable } from '../../numeric/traceable';
import { normalExcessVariate } from '../../random/variates';
import type { Distribution } from '../distribution';
import { defineFamily, type Restriction } from '../family';
import { positiveHump } from '../humps';
import { markOrigin } from '../origin';
import { checkPoint, hasOverflowed, requireFinite, requirePositive } from '../parameters';
import { clamp } from '../support';

/** With no checks, and the logarithm of the sd given, since that is most of the cost. */
export function normalLogDensity(x: number, mean: number, sd: number, logSd: number): number {
  const z = (x - mean) / sd;
  return -0.5 * z * z - logSd - LOG_ROOT_TWO_PI;
}

/**
 * The log-density of a number under a normal distribution: the usual score for a noisy measurement.
 *
 * It makes no objects, so it suits a likelihood that is called for every particle.
 *
 * @param x - The value to score, such as a measurement.
 * @param mean - The value that was expected.
 * @param sd - The standard deviation (not the variance), above 0.
 * @example
 * ```ts
 * const logLikelihood = (y: number, x: number) => normalLogPdf(y, x, 122.9);
 * ```
 */
export function normalLogPdf(x: number, mean: number, sd: number): number {
  const value = normalLogDensity(x, mean, sd, Math.log(sd));
  // Every bad number ends in NaN or -Infinity, so one comparison keeps this small enough to inline.
  return value > -Infinity && typeof x === 'number' ? value : checkedZeroDensity(x, mean, sd);
}

function checkedZeroDensity(x: number, mean: number, sd: number): number {
  checkPoint('normalLogPdf', x);
  hasOverflowed('The mean of normalLogPdf', mean, false);
  hasOverflowed('The sd of normalLogPdf', sd, true);
  return -Infinity;
}

/**
 * The log-probability that a normal number is at most `x`, accurate far into both tails.
 *
 * It scores a censored measurement, or an outcome of a probit regression. For the probability above `x`, negate both
 * `x` and `mean`.
 *
 * @param x - The bound, which may be infinite.
 * @param mean - The mean.
 * @param sd - The standard deviation (not the variance), above 0.
 * @example
 * ```ts
 * const belowDetection = (level: number) => normalLogCdf(0.05, level, 0.2);
 * ```
 */
export function normalLogCdf(x: number, mean: number, sd: number): number {
  return NORMAL_CDF.normalLogCdf(x, mean, sd);
}

const NORMAL_CDF = /* @__PURE__ */ defineTraceable(
  { normalLogCdf },
  { checkPoint, requireFinite, requirePositive, standardNormalLogCdf },
  (lib) => ({
    normalLogCdf(x, mean, sd) {
      lib.checkPoint('normalLogCdf', x);
      lib.requireFinite('The mean of normalLogCdf', mean);
      lib.requirePositive('The sd of normalLogCdf', sd);
      // An infinite bound is kept out of the arithmetic, where it would spoil the derivatives.
      return x === Infinity ? 0 : lib.standardNormalLogCdf((x - mean) / sd);
    },
  }),
);

/** Measured from the point nearest the mean, so that no digits are lost at any distance. */
const restrictNormal = /* @__PURE__ */ traceable(
  { clamp, emptyCache, LOG_ROOT_TWO_PI, normalExcessVariate, normalSliceRatio },
  (lib) =>
    (mean: number, sd: number, low: number, high: number, logFactor: number): Restriction | undefined => {
      const peak = lib.clamp(mean, low, high);
      const distance = Math.abs(peak - mean) / sd;
      // An infinite bound is kept out of the arithmetic, where it would spoil the derivatives.
      const down = low === -Infinity ? Infinity : (peak - low) / sd;
      const up = high === Infinity ? Infinity : (high - peak) / sd;
      const above = lib.normalSliceRatio(distance, up);
      const total = above + lib.normalSliceRatio(distance, down);
      const logTotal = Math.log(total);
      let logSd = lib.emptyCache();
      const part: Restriction = {
        logMass: logFactor + logTotal - 0.5 * distance * distance - lib.LOG_ROOT_TWO_PI,
        draw(rng) {
          const isAbove = rng.uniform() * total < above;
          return peak + (isAbove ? sd : -sd) * lib.normalExcessVariate(rng, distance, isAbove ? up : down);
        },
        logPdf(x) {
          const excess = Math.abs(x - peak) / sd;
          return -excess * (distance + excess / 2) - logTotal - (logSd ??= Math.log(sd));
        },
      };
      return total > 0 && distance < 1e150 ? part : undefined;
    },
);

/**
 * The normal distribution: the bell curve, and the usual prior for a number that may have either sign.
 *
 * @param parameters - The `mean`, and the standard deviation `sd` (not the variance).
 * @example
 * ```ts
 * const prior = normal({ mean: 0, sd: 10 });
 * prior.logPdf(prior.sample(createRng(1)));
 * ```
 */
export function normal(parameters: {
  /** The mean. */
  mean: number;
  /** The standard deviation, above 0. */
  sd: number;
}): Distribution<number> {
  const made = NORMAL.normal(parameters);
  return markOrigin(made, normal, { mean: parameters.mean, sd: parameters.sd });
}

const NORMAL = /* @__PURE__ */ defineFamily({ normal }, { normalLogDensity, restrictNormal }, (lib) => ({
  normal(parameters) {
    lib.checkNames('normal', parameters, ['mean', 'sd']);
    const { mean, sd } = parameters;
    lib.requireFinite('The mean of normal', mean);
    lib.requirePositive('The sd of normal', sd);
    let logSd = lib.emptyCache();
    return lib.withRestriction(
      {
        sample: (rng) => lib.keepFinite(mean + sd * rng.normal()),
        logPdf(x) {
          lib.checkPoint('normal', x);
          return lib.normalLogDensity(x, mean, sd, (logSd ??= Math.log(sd)));
        },
        gradLogPdf: (x) => (mean - x) / sd / sd,
        support: lib.REAL,
      },
      (low, high) => lib.restrictNormal(mean, sd, low, high, 0),
    );
  },
}));

/**
 * The positive half of a normal distribution with mean 0: a usual prior for a standard deviation.
 *
 * @param parameters - The `sd` of the whole normal distribution.
 * @example
 * ```ts
 * const noiseSd = halfNormal({ sd: 2 }); // below 4 about 95% of the time
 * ```
 */
export function halfNormal(parameters: {
  /** The standard deviation of the normal number, above 0. */
  sd: number;
}): Distribution<number> {
  const made = HALF_NORMAL.halfNormal(parameters);
  return markOrigin(made, halfNormal, { sd: parameters.sd });
}

const HALF_NORMAL = /* @__PURE__ */ defineFamily(
  { halfNormal },
  { LOG_ROOT_TWO_PI, restrictNormal },
  (lib) => ({
    halfNormal(parameters) {
      lib.checkNames('halfNormal', parameters, ['sd']);
      const { sd } = parameters;
      lib.requirePositive('The sd of halfNormal', sd);
      return lib.withRestriction(
        {
          sample: (rng) => lib.keepPositive(sd * Math.abs(rng.normal())),
          logPdf(x) {
            lib.checkPoint('halfNormal', x);
            const z = x / sd;
            return x >= 0 ? Math.LN2 - lib.LOG_ROOT_TWO_PI - Math.log(sd) - 0.5 * z * z : -Infinity;
          },
          gradLogPdf: (x) => -x / sd / sd,
          support: lib.POSITIVE,
        },
        (low, high) => lib.restrictNormal(0, sd, low, high, Math.LN2),
      );
    },
  }),
);

/**
 * The distribution of a positive number whose logarithm is normal.
 *
 * @param parameters - The mean and standard deviation of the logarithm, not of the number itself.
 */
export function logNormal(parameters: {
  /** The mean of the logarithm. */
  meanLog: number;
  /** The standard deviation of the logarithm, above 0. */
  sdLog: number;
}): Distribution<number> {
  const made = LOG_NORMAL.logNormal(parameters);
  return markOrigin(made, logNormal, { meanLog: parameters.meanLog, sdLog: parameters.sdLog });
}

const LOG_NORMAL = /* @__PURE__ */ defineFamily({ logNormal }, { normalLogPdf, positiveHump }, (lib) => ({
  logNormal(parameters) {
    lib.checkNames('logNormal', parameters, ['meanLog', 'sdLog']);
    const { meanLog, sdLog } = parameters;
    lib.requireFinite('The meanLog of logNormal', meanLog);
    lib.requirePositive('The sdLog of logNormal', sdLog);
    return lib.withHumps(
      {
        sample: (rng) => lib.keepPositive(Math.exp(meanLog + sdLog * rng.normal())),
        logPdf(x) {
          lib.checkPoint('logNormal', x);
          if (x <= 0) return -Infinity;
          const log = Math.log(x);
          return lib.normalLogPdf(log, meanLog, sdLog) - log;
        },
        gradLogPdf: (x) => ((meanLog - Math.log(x)) / sdLog / sdLog - 1) / x,
        support: lib.POSITIVE,
      },
      (whole, low, high) => [
        lib.positiveHump(
          whole,
          low,
          high,
          { mode: Math.exp(meanLog), size: 1 },
          (z, peak) => -(z / sdLog) * ((Math.log(peak) - meanLog) / sdLog + z / sdLog / 2),
        ),
      ],
    );
  },
}));
