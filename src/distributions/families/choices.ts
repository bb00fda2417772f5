// One choice between two options or among several, and the count of many choices between two.
import type { VectorLike } from '../../numeric/matrix/read';
import { binomialLogMass } from '../../numeric/saddle-point';
import { binomialVariate, readChoice } from '../../random/variates-discrete';
import type { Distribution } from '../distribution';
import { defineFamily } from '../family';
import { countHumps, pointHumps } from '../humps';
import { markOrigin, withOrigin } from '../origin';

/**
 * The distribution of one yes-or-no outcome, as the number 1 or 0.
 *
 * @param parameters - The `probability` of a 1.
 */
export function bernoulli(parameters: {
  /** The probability of 1. */
  probability: number;
}): Distribution<number> {
  const made = BERNOULLI.bernoulli(parameters);
  return markOrigin(made, bernoulli, { probability: parameters.probability });
}

const BERNOULLI = /* @__PURE__ */ defineFamily({ bernoulli }, { pointHumps }, (lib) => ({
  bernoulli(parameters) {
    lib.checkNames('bernoulli', parameters, ['probability']);
    const { probability } = parameters;
    lib.requireUpTo('The probability of bernoulli', probability, 1);
    return lib.withHumps(
      {
        sample: (rng) => (rng.uniform() < probability ? 1 : 0),
        logPdf(x) {
          lib.checkPoint('bernoulli', x);
          return x === 1 ? Math.log(probability) : x === 0 ? Math.log1p(0 - probability) : -Infinity;
        },
        support: { kind: 'integers', low: 0, high: 1 },
      },
      lib.pointHumps,
    );
  },
}));

/**
 * The distribution of a choice among several options, which are numbered from 0.
 *
 * @param parameters - The `probabilities` of the options.
 * @example
 * ```ts
 * categorical({ probabilities: [0.2, 0.5, 0.3] }).sample(createRng(1)); // 0, 1 or 2
 * ```
 */
export function categorical(parameters: {
  /** The probability of each index. They must sum to 1, within 1e-6. */
  probabilities: VectorLike;
}): Distribution<number> {
  return withOrigin(CATEGORICAL.categorical(parameters), categorical, parameters);
}

const CATEGORICAL = /* @__PURE__ */ defineFamily({ categorical }, { pointHumps, readChoice }, (lib) => ({
  categorical(parameters) {
    lib.checkNames('categorical', parameters, ['probabilities']);
    const { count, draw, logProbability } = lib.readChoice(
      "categorical's probabilities",
      parameters.probabilities,
    );
    return lib.withHumps(
      {
        sample: draw,
        logPdf(x) {
          lib.checkPoint('categorical', x);
          return logProbability(x);
        },
        support: { kind: 'integers', low: 0, high: count - 1 },
      },
      lib.pointHumps,
    );
  },
}));

/**
 * The log-probability of a number of successes in independent trials.
 *
 * It makes no objects, so it suits a likelihood that is called for every particle.
 *
 * @param x - The number of successes that was seen.
 * @param trials - The number of trials, a whole number from 0.
 * @param probability - The chance of success in each trial, from 0 to 1.
 */
export function binomialLogPdf(x: number, trials: number, probability: number): number {
  return BINOMIAL.binomialLogPdf(x, trials, probability);
}

/**
 * The distribution of the number of successes in independent trials.
 *
 * A draw takes constant time on average (Hörmann, 1993, algorithm BTRS).
 *
 * @param parameters - The number of `trials`, and the `probability` of success in each.
 * @example
 * ```ts
 * const recovered = binomial({ trials: 350, probability: 0.2 }).sample(createRng(1));
 * ```
 */
export function binomial(parameters: {
  /** The number of trials, from 0. */
  trials: number;
  /** The probability of success in each, from 0 to 1. */
  probability: number;
}): Distribution<number> {
  const made = BINOMIAL.binomial(parameters);
  return markOrigin(made, binomial, { trials: parameters.trials, probability: parameters.probability });
}

const BINOMIAL = /* @__PURE__ */ defineFamily(
  { binomial, binomialLogPdf },
  { binomialLogMass, binomialVariate, countHumps },
  (lib) => {
    const logMass = (x: number, trials: number, probability: number): number =>
      Number.isInteger(x) && x >= 0 && x <= trials ? lib.binomialLogMass(x, trials, probability) : -Infinity;
    return {
      binomialLogPdf(x, trials, probability) {
        lib.checkPoint('binomialLogPdf', x);
        lib.requireCount('The trials of binomialLogPdf', trials);
        lib.requireUpTo('The probability of binomialLogPdf', probability, 1);
        return logMass(x, trials, probability);
      },
      binomial(parameters) {
        lib.checkNames('binomial', parameters, ['trials', 'probability']);
        const { trials, probability } = parameters;
        lib.requireCount('The trials of binomial', trials);
        lib.requireUpTo('The probability of binomial', probability, 1);
        return lib.withHumps(
          {
            sample: (rng) => lib.binomialVariate(rng, trials, probability),
            logPdf(x) {
              lib.checkPoint('binomial', x);
              return logMass(x, trials, probability);
            },
            support: { kind: 'integers', low: 0, high: trials },
          },
          (whole, low, high) => lib.countHumps(whole, low, high, Math.floor((trials + 1) * probability)),
        );
      },
    };
  },
);
