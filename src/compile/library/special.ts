// Special functions, as the code generator has `exp` and `log`: one formula with no branch for ordinary arguments, and
// the plain function for the rest. A division is by a number that seldom changes in a loop, so that it can be hoisted.
import { bernoulliLogitLogPdf } from '../../distributions/families/logit';
import { normalLogDensity, normalLogPdf } from '../../distributions/families/normal';
import { deviance, gammaLogPeak, negativeBinomialLogMass, poissonLogPeak } from '../../numeric/saddle-point';
import {
  finiteShape,
  LOG_ROOT_TWO_PI,
  log1pExp,
  log1pSquare,
  logGamma,
  softplus,
  stirlingError,
} from '../../numeric/special';
import { orElse, traceable } from '../../numeric/traceable';
import { logSumExp } from '../../numeric/vector';
import { substitutes } from './substitutes';

/** `stirlingError` for any whole number from 1. */
export const stirlingErrorOfCount = /* @__PURE__ */ traceable(
  { stirlingError },
  (lib) =>
    (count: number): number => {
      const small = [
        0, 0.08106146679532726, 0.0413406959554093, 0.02767792568499834, 0.020790672103765093,
        0.016644691189821193, 0.013876128823070748, 0.01189670994589177, 0.010411265261972096,
        0.009255462182712733,
      ];
      return count < 10 ? small[count] : lib.stirlingError(count);
    },
);

export const SPECIAL = /* @__PURE__ */ substitutes(
  {
    bernoulliLogitLogPdf,
    deviance,
    log1pExp,
    log1pSquare,
    logGamma,
    logSumExp,
    negativeBinomialLogMass,
    normalLogDensity,
    normalLogPdf,
    poissonLogPeak,
    stirlingError,
  },
  { finiteShape, gammaLogPeak, LOG_ROOT_TWO_PI, orElse, softplus, stirlingErrorOfCount },
  (lib, { check, isIndex, isOfParticle, purpose, strict }) => {
    /** For the result of a plain function that may have thrown. */
    const checked = (value: number): number => (check(value === value), value);

    /** x log(x / mean), where `gap` is x - mean. */
    const logRatio = (x: number, mean: number, gap: number): number =>
      x === 0 ? 0 : x * Math.log1p(gap / mean);

    function normal(x: number, mean: number, sd: number): number {
      const z = (x - mean) * (Math.SQRT1_2 / sd);
      const value = -lib.LOG_ROOT_TWO_PI - Math.log(sd) - z * z;
      return lib.orElse(value > -Infinity, value, lib.normalLogPdf, x, mean, sd);
    }

    return {
      normalLogDensity: normal,
      normalLogPdf: (x: number, mean: number, sd: number) => checked(normal(strict(x), mean, sd)),
      log1pExp: (x: number) => lib.softplus(strict(x)),
      bernoulliLogitLogPdf(given: number, logOdds: number) {
        const [x, z] = [strict(given), strict(logOdds)];
        const isOutcome = isIndex(x, 2);
        check(isOutcome || (x === x && z === z));
        return -lib.softplus(isOutcome ? (1 - 2 * x) * z : Infinity);
      },
      log1pSquare(x: number, location: number, scale: number, df: number) {
        const width = scale * Math.sqrt(df);
        // Where that overflows, NaN leaves the work to the plain function.
        const z = (x - location) * (width < 1e300 ? 1 / width : NaN);
        return lib.orElse(z * z < Infinity, Math.log1p(z * z), lib.log1pSquare, x, location, scale, df);
      },
      stirlingError(x: number) {
        const r = 1 / x;
        const s = r * r;
        return (
          r * (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s * (1 / 1680 - s * (1 / 1188 - s * (691 / 360360))))))
        );
      },
      logGamma(given: number) {
        const x = strict(given);
        let [y, product] = [x, 1];
        if (x < 10) for (let k = 0; k < 10; k++) product *= y++;
        const stirling = (y - 0.5) * (Math.log(y) - 1) + (lib.LOG_ROOT_TWO_PI - 0.5) + lib.stirlingError(y);
        return checked(lib.orElse(x > 0 && x < 1e300, stirling - Math.log(product), lib.logGamma, x));
      },
      logSumExp(values: number[]) {
        const top = checked(values.reduce((most, value) => Math.max(most, value), -Infinity));
        return Number.isFinite(top)
          ? top + Math.log(values.reduce((sum, value) => sum + Math.exp(value - top), 0))
          : top;
      },
      poissonLogPeak: (count: number) =>
        count === 0 ? 0 : -0.5 * Math.log(count) - lib.LOG_ROOT_TWO_PI - lib.stirlingErrorOfCount(count),
      /** It also takes an x of 0, for which the plain code has shortcuts. */
      deviance(x: number, size: number, rate: number) {
        const mean = size * rate;
        const gap = x - mean;
        // The textbook form has right slopes even where x / mean rounds to 0. Only that by x cancels, near the mean.
        const isTextbook = purpose() === 'gradient' && !(isOfParticle(x) && Math.abs(gap) < mean / 2);
        const value = isTextbook
          ? mean - (x === 0 ? 0 : x * (1 + Math.log(size) + Math.log(rate) - Math.log(x)))
          : logRatio(x, mean, gap) - gap;
        const isOrdinary = x === 0 || (Number.isFinite(value) && mean > 1e-300);
        return lib.orElse(isOrdinary, value, lib.deviance, x, size, rate);
      },
      negativeBinomialLogMass(count: number, mean: number, given: number) {
        // Where a sum with 1 rounds to 0, or the size is infinite, the plain function gives the value, but not the slopes.
        const isForSlopes = purpose() === 'gradient';
        const size = isForSlopes ? lib.finiteShape(given) : given;
        const excess = (mean - count) / (size + count);
        const peak = lib.poissonLogPeak(count) + (lib.gammaLogPeak(size) - lib.gammaLogPeak(size + count));
        const log =
          isForSlopes && excess < -0.5 ? Math.log((size + mean) / (size + count)) : Math.log1p(excess);
        const last = isForSlopes
          ? count === 0
            ? 0
            : count * (Math.log(count) - Math.log(mean) + log)
          : logRatio(count, mean, -size * excess);
        const value = peak - size * log - last;
        return lib.orElse(Number.isFinite(value), value, lib.negativeBinomialLogMass, count, mean, size);
      },
    };
  },
);
