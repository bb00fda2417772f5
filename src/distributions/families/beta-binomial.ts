import { binomialLogMass, deviance, gammaLogPeak } from '../../numeric/saddle-point';
import { betaVariate } from '../../random/variates';
import { binomialVariate } from '../../random/variates-discrete';
import type { Distribution } from '../distribution';
import { defineFamily } from '../family';
import { countHumps, type Hump } from '../humps';
import { markOrigin } from '../origin';

/**
 * The log-probability of a number of successes, when the chance of success is itself a beta number.
 *
 * It makes no objects, so it suits a likelihood that is called for every particle.
 *
 * @param x - The number of successes that was seen.
 * @param trials - The number of trials, a whole number from 0.
 * @param alpha - The first shape of the chance's distribution, above 0.
 * @param beta - Its second shape, above 0. The mean chance is `alpha / (alpha + beta)`.
 */
export function betaBinomialLogPdf(x: number, trials: number, alpha: number, beta: number): number {
  return BETA_BINOMIAL.betaBinomialLogPdf(x, trials, alpha, beta);
}

/**
 * The beta-binomial distribution, for successes that vary more than a binomial distribution allows.
 *
 * All the trials share one chance of success, which is drawn from a beta distribution.
 *
 * @param parameters - The number of `trials`, and the shapes `alpha` and `beta`. The smaller they are, the
 * more the counts vary.
 * @example
 * ```ts
 * const germinated = betaBinomial({ trials: 50, alpha: 6, beta: 4 }).sample(createRng(1)); // mean 30
 * ```
 */
export function betaBinomial(parameters: {
  /** The number of trials, from 0. */
  trials: number;
  /** The first shape, above 0. The mean is `trials * alpha / (alpha + beta)`. */
  alpha: number;
  /** The second shape, above 0. */
  beta: number;
}): Distribution<number> {
  const made = BETA_BINOMIAL.betaBinomial(parameters);
  return markOrigin(made, betaBinomial, {
    trials: parameters.trials,
    alpha: parameters.alpha,
    beta: parameters.beta,
  });
}

/** The probability rises from k to k + 1 where `k * bend < rise`: to one mode, or else to each end from a dip. */
function humpsOf(whole: Distribution<number>, low: number, high: number, rise: number, bend: number): Hump[] {
  const turn = Math.min(Math.max(rise === 0 ? 0 : Math.ceil(rise / bend), low), high);
  if (bend >= 0) return countHumps(whole, low, high, turn);
  const right = turn < high ? countHumps(whole, turn + 1, high, high) : [];
  return [...countHumps(whole, low, turn, low), ...right];
}

const BETA_BINOMIAL = /* @__PURE__ */ defineFamily(
  { betaBinomial, betaBinomialLogPdf },
  { betaVariate, binomialLogMass, binomialVariate, deviance, gammaLogPeak, humpsOf },
  (lib) => {
    const betaLogPeak = (a: number, b: number): number =>
      lib.gammaLogPeak(a) + lib.gammaLogPeak(b) - lib.gammaLogPeak(a + b);

    /**
     * By Bayes' rule, the likelihood times the prior over the posterior, at any chance p. At the posterior's mean no large
     * terms cancel. Successes and failures are exchanged if p would be above a half, where 1 - p loses digits.
     */
    function logMass(x: number, trials: number, alpha: number, beta: number): number {
      if (!(Number.isInteger(x) && x >= 0 && x <= trials)) return -Infinity;
      const isHigh = alpha + x > beta + (trials - x);
      const count = isHigh ? trials - x : x;
      const a = isHigh ? beta : alpha;
      const b = isHigh ? alpha : beta;
      const p = lib.keepPositive((a + count) / (a + b + trials));
      const peaks = betaLogPeak(alpha, beta) - betaLogPeak(a + count, b + (trials - count));
      const deviances = lib.deviance(a, a + b, p) + lib.deviance(b, a + b, 1 - p);
      return lib.binomialLogMass(count, trials, p) + peaks - deviances;
    }

    return {
      betaBinomialLogPdf(x, trials, alpha, beta) {
        lib.checkPoint('betaBinomialLogPdf', x);
        lib.requireCount('The trials of betaBinomialLogPdf', trials);
        lib.hasOverflowed('The alpha of betaBinomialLogPdf', alpha, true);
        lib.hasOverflowed('The beta of betaBinomialLogPdf', beta, true);
        return alpha + beta < Infinity ? logMass(x, trials, alpha, beta) : -Infinity;
      },
      betaBinomial(parameters) {
        lib.checkNames('betaBinomial', parameters, ['trials', 'alpha', 'beta']);
        const { trials, alpha, beta } = parameters;
        lib.requireCount('The trials of betaBinomial', trials);
        lib.requirePositive('The alpha of betaBinomial', alpha);
        lib.requirePositive('The beta of betaBinomial', beta);
        lib.requireFinite('The sum of alpha and beta', alpha + beta);
        return lib.withHumps(
          {
            sample: (rng) => lib.binomialVariate(rng, trials, lib.betaVariate(rng, alpha, beta)),
            logPdf(x) {
              lib.checkPoint('betaBinomial', x);
              return logMass(x, trials, alpha, beta);
            },
            support: { kind: 'integers', low: 0, high: trials },
          },
          (whole, low, high) =>
            lib.humpsOf(whole, low, high, trials * (alpha - 1) - (beta - 1), alpha + beta - 2),
        );
      },
    };
  },
);
