// Gamma, Poisson and binomial log-densities as a peak height less a deviance (Loader, 2000). The textbook
// forms subtract terms of size n log n, and so lose every digit for large n. Nothing here checks its input.
import { LOG_ROOT_TWO_PI, logGamma, STIRLING_FROM, stirlingError, TINY } from './special';
import { orElse, shortcut, traceable } from './traceable';

/**
 * x log(x / mean) + mean - x, for positive x, where the mean is `size * rate`. It comes as two factors
 * because their product may underflow. `gap` is x less the mean, for a caller that knows it more exactly.
 */
export function deviance(x: number, size: number, rate: number, gap = x - size * rate): number {
  const mean = size * rate;
  if (mean === Infinity) return mean;
  // Below 30 the direct form is right to about 1e-14, and quicker than the series.
  if (x > 30 && Math.abs(gap) < 0.2 * x) {
    const v = gap / 2 / (x / 2 + mean / 2);
    let series = 0;
    for (let odd = 19; odd > 1; odd -= 2) series = (series + 1 / odd) * v * v;
    return v * (gap + 2 * series * x);
  }
  const ratio = x / mean;
  const isInRange = mean >= TINY && ratio >= TINY && ratio < Infinity;
  return x * (isInRange ? Math.log(ratio) : Math.log(x) - Math.log(size) - Math.log(rate)) - gap;
}

/** shape log(shape) - shape - log Γ(shape): the log-density of log X at its mode, for gamma X. */
export const gammaLogPeak = /* @__PURE__ */ traceable(
  { LOG_ROOT_TWO_PI, logGamma, STIRLING_FROM, stirlingError },
  (lib) =>
    (shape: number): number => {
      const log = Math.log(shape);
      if (shape < lib.STIRLING_FROM) return shape * (log - 1) - lib.logGamma(shape);
      return 0.5 * log - lib.LOG_ROOT_TWO_PI - lib.stirlingError(shape);
    },
);

/** Zero is in the support only when the shape is 1. */
const atZero = (shape: number, rate: number): number =>
  shape === 1 && rate < Infinity ? Math.log(rate) + 1 : -Infinity;

/** The gamma log-density less {@link gammaLogPeak}. */
export const gammaLogFactor = /* @__PURE__ */ traceable(
  { atZero, deviance, orElse },
  (lib) =>
    (x: number, shape: number, rate: number): number => {
      // At 0 this serves only for its slopes, which are those of log(rate) - rate x.
      const value =
        x < 0
          ? -Infinity
          : -(x > 0 ? lib.deviance(shape, x, rate) : rate * x) - Math.log(x > 0 ? x : 1 / rate);
      return lib.orElse(x !== 0, value, lib.atZero, shape, rate);
    },
);

const TABLE_SIZE = 256;
let peaks: Float64Array | undefined;

/** The log-probability of a count under the Poisson law with that very mean. */
export function poissonLogPeak(count: number): number {
  if (count >= TABLE_SIZE) return -0.5 * Math.log(count) - LOG_ROOT_TWO_PI - stirlingError(count);
  peaks ??= new Float64Array(TABLE_SIZE).map((_, k) => (k === 0 ? 0 : gammaLogPeak(k) - Math.log(k)));
  return peaks[count];
}

/** For a whole `count` of at least 0. */
export const poissonLogMass = /* @__PURE__ */ traceable(
  { deviance, poissonLogPeak, shortcut },
  (lib) =>
    (count: number, mean: number): number =>
      lib.shortcut(count === 0) ? 0 - mean : lib.poissonLogPeak(count) - lib.deviance(count, mean, 1),
);

/** For a whole `count` from 0 to `trials`. */
export const binomialLogMass = /* @__PURE__ */ traceable(
  { deviance, poissonLogPeak, shortcut },
  (lib) =>
    (count: number, trials: number, probability: number): number => {
      if (lib.shortcut(count === 0))
        return trials === 0 || probability === 0 ? 0 : trials * Math.log1p(-probability);
      if (lib.shortcut(count === trials)) return trials * Math.log(probability);
      const failures = trials - count;
      const peak = lib.poissonLogPeak(count) + lib.poissonLogPeak(failures) - lib.poissonLogPeak(trials);
      return (
        peak - lib.deviance(count, trials, probability) - lib.deviance(failures, trials, 1 - probability)
      );
    },
);

/** For a whole `count` of at least 0. It is a binomial term, with `size` successes and `count` failures. */
export function negativeBinomialLogMass(count: number, mean: number, size: number): number {
  if (size === Infinity || mean === Infinity) return poissonLogMass(count, mean);
  const odds = mean / size;
  if (count === 0) return 0 - size * (odds < Infinity ? Math.log1p(odds) : Math.log(mean) - Math.log(size));
  // Halves, because the sums may overflow.
  const stretch = (size / 2 + count / 2) / (size / 2 + mean / 2);
  if (mean === 0 || stretch === Infinity) return -Infinity;
  const gap = odds < Infinity ? (count - mean) / (1 + odds) : size * (count / mean - 1);
  const peak = poissonLogPeak(count) + (gammaLogPeak(size) - gammaLogPeak(size + count));
  return peak - deviance(count, mean, stretch, gap) - deviance(size, size, stretch, -gap);
}
