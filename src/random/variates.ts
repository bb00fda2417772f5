// Continuous variates. Callers check the parameters.
import { SmcError } from '../errors/smc-error';
import { shortcut, traceable } from '../numeric/traceable';
import type { Rng } from './rng';

/**
 * Every rejection sampler accepts a good share of its proposals, so only a broken source gets this far.
 * Compiled code does not count: it draws from seeded streams alone.
 */
export const MAX_ATTEMPTS = 1000;

export function tooManyRejections(family: string): SmcError {
  return new SmcError(
    'LIMIT_REACHED',
    `A ${family} draw was rejected ${MAX_ATTEMPTS} times in a row, so the random source is not uniform. Check the function given to createRng.`,
  );
}

/** An exponential draw of rate 1. */
export function exponentialVariate(rng: Rng): number {
  return -Math.log1p(-rng.uniform());
}

/** A gamma draw of rate 1 and a shape of at least 1 (Marsaglia and Tsang, 2000). */
export const largeGammaVariate = /* @__PURE__ */ traceable(
  { MAX_ATTEMPTS, shortcut },
  (lib) =>
    (rng: Rng, shape: number): number => {
      const d = shape - 1 / 3;
      const c = 1 / (3 * Math.sqrt(d));
      for (let attempt = 0; ; attempt++) {
        if (lib.shortcut(attempt === lib.MAX_ATTEMPTS)) throw tooManyRejections('gamma');
        const z = rng.normal();
        const root = 1 + c * z;
        if (root <= 0) continue;
        const v = root * root * root;
        const square = z * z;
        const u = rng.uniform();
        if (
          lib.shortcut(u < 1 - 0.0331 * square * square) ||
          Math.log(u) < 0.5 * square + d * (1 - v + Math.log(v))
        )
          return d * v;
      }
    },
);

/** The logarithm of a gamma draw of rate 1. It is finite however small the shape. */
export const logGammaVariate = /* @__PURE__ */ traceable(
  { exponentialVariate, largeGammaVariate },
  (lib) =>
    (rng: Rng, shape: number): number => {
      const log = Math.log(lib.largeGammaVariate(rng, shape < 1 ? shape + 1 : shape));
      return shape < 1 ? Math.max(log - lib.exponentialVariate(rng) / shape, -Number.MAX_VALUE) : log;
    },
);

/** A gamma draw of rate 1. For small shapes it may underflow to 0. */
export const gammaVariate = /* @__PURE__ */ traceable(
  { exponentialVariate, largeGammaVariate },
  (lib) =>
    (rng: Rng, shape: number): number => {
      const draw = lib.largeGammaVariate(rng, shape < 1 ? shape + 1 : shape);
      return shape < 1 ? draw * Math.exp(-lib.exponentialVariate(rng) / shape) : draw;
    },
);

/** A draw from the beta distribution. It may round to 0 or 1. */
export const betaVariate = /* @__PURE__ */ traceable(
  { logGammaVariate },
  (lib) =>
    (rng: Rng, alpha: number, beta: number): number => {
      const logOdds = lib.logGammaVariate(rng, alpha) - lib.logGammaVariate(rng, beta);
      const odds = Math.exp(-Math.abs(logOdds));
      const nearer = odds / (1 + odds);
      return logOdds < 0 ? nearer : 1 - nearer;
    },
);

/** The logarithm of the factor that turns a normal draw into a Student one. */
export const logStudentStretch = /* @__PURE__ */ traceable(
  { logGammaVariate },
  (lib) =>
    (rng: Rng, df: number): number =>
      0.5 * (Math.log(df) - Math.LN2 - lib.logGammaVariate(rng, df / 2)),
);

/**
 * A von Mises draw about 0, by rejection from a wrapped Cauchy law (Best and Fisher, 1979). It works with the tangent of
 * half the angle, which keeps its digits at any concentration, where the cosine would round to 1.
 */
export const vonMisesVariate = /* @__PURE__ */ traceable(
  { MAX_ATTEMPTS, shortcut },
  (lib) =>
    (rng: Rng, concentration: number): number => {
      const least = 0.5 + 0.5 / (2 * concentration + Math.sqrt(1 + 4 * concentration * concentration));
      const width = Math.sqrt(least / 2 / (least / 2 + concentration));
      let tangent = 0;
      for (let attempt = 0, isPending = true; isPending; attempt++) {
        if (lib.shortcut(attempt === lib.MAX_ATTEMPTS)) throw tooManyRejections('von Mises');
        tangent = width * Math.tan(Math.PI * (rng.uniform() - 0.5));
        const square = tangent * tangent;
        // The ratio of the two densities is proportional to c exp(-c), which is greatest at 1.
        const c = least + 2 * (concentration * (square / (1 + square)));
        isPending = rng.uniform() >= c * Math.exp(1 - c);
      }
      return 2 * Math.atan(tangent);
    },
);

/**
 * How far past z a standard normal draw lies, given that this is from 0 to `width`, for z from 0 to 1e150. It is drawn by
 * rejection from an exponential law with the rate of Robert (1995), cut off at the same width.
 */
export const normalExcessVariate = /* @__PURE__ */ traceable(
  { MAX_ATTEMPTS, shortcut },
  (lib) =>
    (rng: Rng, z: number, width: number): number => {
      const rate = z / 2 + Math.sqrt((z * z) / 4 + 1);
      const reach = Math.expm1(-rate * width);
      for (let attempt = 0; ; attempt++) {
        if (lib.shortcut(attempt === lib.MAX_ATTEMPTS)) throw tooManyRejections('truncated normal');
        const excess = -Math.log1p(rng.uniform() * reach) / rate;
        const miss = excess - 1 / rate;
        if (!(rng.uniform() >= Math.exp(-0.5 * miss * miss))) return excess;
      }
    },
);
