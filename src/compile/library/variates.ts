// Draws, arranged for particles that move in step: a costly test sits in a loop, which a group skips if none of its
// particles needs it. Compiled as they stand, the plain Poisson and binomial draws take up to three times as long.
import { poissonLogMass } from '../../numeric/saddle-point';
import type { Rng } from '../../random/rng';
import { exponentialVariate } from '../../random/variates';
import { binomialVariate, type Choice, poissonVariate, readChoice } from '../../random/variates-discrete';
import { stirlingErrorOfCount } from './special';
import { type Primitives, substitutes } from './substitutes';

/** An {@link Rng}. Members that concern its stream as a whole are refused. */
export function generator(
  _lib: object,
  { check, listKind, strict, uniform, normal, unusable }: Primitives,
): Rng {
  function widthOf(low: unknown, high: unknown): number {
    const width = strict(high as number) - strict(low as number);
    check(width >= 0 && width < Infinity);
    return width;
  }

  /** A parameter of `fillNormal`, as a function of the place. */
  function entriesOf(given: number | Float64Array, length: number): (index: number) => number {
    if (typeof given === 'number') return (check(Number.isFinite(given)), () => given);
    check(listKind(given) === 'Float64Array' && given.length === length);
    return (index) => given[index];
  }

  return {
    seed: unusable('rng.seed'),
    derive: unusable('rng.derive'),
    save: unusable('rng.save'),
    uniform(low, high) {
      if (low === undefined && high === undefined) return uniform();
      const width = widthOf(low, high);
      return (low as number) + width * uniform();
    },
    normal(...given) {
      if (given.length === 0) return normal();
      const [mean = 0, sd = 1] = given;
      const value = mean + sd * normal();
      check(sd >= 0 && Number.isFinite(value));
      return value;
    },
    fillUniform(out, low, high) {
      check(listKind(out) === 'Float64Array');
      const width = low === undefined && high === undefined ? 1 : widthOf(low, high);
      for (let i = 0; i < out.length; i++) out[i] = (low ?? 0) + width * uniform();
      return out;
    },
    fillNormal(out, mean = 0, sd = 1) {
      check(listKind(out) === 'Float64Array');
      const [meanAt, sdAt] = [entriesOf(mean, out.length), entriesOf(sd, out.length)];
      for (let i = 0; i < out.length; i++) {
        check(sdAt(i) >= 0 && sdAt(i) < Infinity);
        out[i] = meanAt(i) + sdAt(i) * normal();
      }
      return out;
    },
    integer(count) {
      check(count >= 1 && Number.isSafeInteger(count));
      let draw = Math.floor(uniform() * count);
      // Scaling 52 bits would favour some values of a larger count.
      for (let isPending = count > 1_048_576; isPending;) {
        const limit = 9_007_199_254_740_992 - (9_007_199_254_740_992 % count);
        const bits = Math.floor(uniform() * 67_108_864) * 134_217_728 + Math.floor(uniform() * 134_217_728);
        draw = bits % count;
        isPending = bits >= limit;
      }
      return draw;
    },
  };
}

export const VARIATES = /* @__PURE__ */ substitutes(
  { binomialVariate, exponentialVariate, poissonVariate, readChoice },
  { poissonLogMass, stirlingErrorOfCount },
  (lib, { check, strict }) => {
    /** With SIMD, a step of inversion costs so little that inversion beats rejection up to this mean. */
    const REJECTION_FROM = 30;

    /** P(0) is `mass`, and P(k) / P(k - 1) is `rise` / k - `fall`. */
    function invert(rng: Rng, mass: number, rise: number, fall: number): number {
      // A little short of 1, which the rounded masses might not reach.
      let left = rng.uniform() * (1 - 1e-13);
      for (let count = 0; ; count++) {
        if (!(left >= mass)) return count;
        left -= mass;
        mass *= rise * (1 / (count + 1)) - fall;
      }
    }

    function poissonVariate(rng: Rng, mean: number): number {
      if (mean < REJECTION_FROM) return invert(rng, Math.exp(-mean), mean, 0);
      const b = 0.931 + 2.53 * Math.sqrt(mean);
      const a = -0.059 + 0.02483 * b;
      const whole = Math.floor(mean);
      for (;;) {
        const u = rng.uniform() - 0.5;
        const v = 1 - rng.uniform();
        const edge = 0.5 - Math.abs(u);
        const count = whole + Math.floor(((2 * a) / edge + b) * u + (mean - whole) + 0.43);
        let isTaken = edge >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2);
        for (let isOpen = !isTaken && count >= 0 && !(edge < 0.013 && v > edge); isOpen; isOpen = false) {
          const hat = (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b);
          isTaken = Math.log(v * hat) <= lib.poissonLogMass(count, mean);
        }
        if (isTaken) return count;
      }
    }

    /** log P(count) - log P(mode), by Stirling's formula. */
    function logDrop(count: number, mode: number, trials: number, odds: number): number {
      const [step, rest] = [count - mode, trials - mode + 1];
      const atMode = lib.stirlingErrorOfCount(mode + 1) + lib.stirlingErrorOfCount(rest);
      const atCount = lib.stirlingErrorOfCount(count + 1) + lib.stirlingErrorOfCount(rest - step);
      const logs = (mode + 0.5) * Math.log1p(step / (mode + 1)) + (rest - 0.5) * Math.log1p(-step / rest);
      return step * Math.log((odds * (rest - step)) / (count + 1)) - logs + atMode - atCount;
    }

    /** For a probability of at most a half. */
    function binomial(rng: Rng, trials: number, p: number): number {
      const mean = trials * p;
      const odds = p / (1 - p);
      if (mean < REJECTION_FROM)
        return invert(rng, Math.exp(trials * Math.log1p(-p)), (trials + 1) * odds, odds);
      const variance = mean * (1 - p);
      const sd = Math.sqrt(variance);
      const b = 1.15 + 2.53 * sd;
      const a = -0.0873 + 0.0248 * b + 0.01 * p;
      const [whole, mode] = [Math.floor(mean), Math.floor(mean + p)];
      const precision = 1 / variance;
      const skew = (0.5 - p) * precision;
      /** The log-probability at a distance from the mean, to the third order and but for a constant. */
      const expansion = (x: number): number =>
        x * (x * (x * (skew * precision * (1 / 3)) - 0.5 * precision) - skew);
      for (;;) {
        const u = rng.uniform() - 0.5;
        const v = 1 - rng.uniform();
        const steepness = 1 / (0.5 - Math.abs(u));
        const count = whole + Math.floor((2 * a * steepness + b) * u + (mean - whole + 0.5));
        const isPossible = count >= 0 && count <= trials;
        const logHeight = Math.log((v * ((2.83 + 5.1 / b) * sd)) / (a * steepness * steepness + b));
        // Within half the variance of the mean, the expansion is off by less than `margin`.
        const gap = count - mean;
        const excess = logHeight - expansion(gap) + expansion(mode - mean);
        const margin = (gap * gap * (gap * gap * (precision * (1 / 6)) + 0.6) + 1) * (precision * precision);
        const isClear = Math.abs(gap) < variance / 2 && Math.abs(excess) > margin;
        let isTaken = isClear && excess < 0;
        for (let isOpen = isPossible && !isClear; isOpen; isOpen = false)
          isTaken = logHeight <= logDrop(count, mode, trials, odds);
        if (isTaken) return count;
      }
    }

    return {
      poissonVariate,
      // A stream's uniform numbers have 52 bits, so the difference is exact.
      exponentialVariate: (rng: Rng) => -Math.log(1 - rng.uniform()),
      binomialVariate(rng: Rng, trials: number, probability: number) {
        const rarer = binomial(rng, trials, probability > 0.5 ? 1 - probability : probability);
        return probability > 0.5 ? trials - rarer : rarer;
      },
      readChoice(_name: string, probabilities: number[]): Choice {
        const total = probabilities.reduce((sum, p) => (check(strict(p) >= 0), sum + p), 0);
        check(Math.abs(total - 1) <= 1e-6);
        return {
          count: probabilities.length,
          draw(rng) {
            const target = rng.uniform() * total;
            let [sum, index] = [0, 0];
            for (const p of probabilities) index += (sum += p) <= target ? 1 : 0;
            return index;
          },
          logProbability: (k) =>
            probabilities[k] === undefined ? -Infinity : Math.log(probabilities[k] / total),
        };
      },
    };
  },
);
