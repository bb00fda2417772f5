// Yes-or-no outcomes on the scale of log-odds, where no probability rounds to 0 or 1.
import { softplus } from '../../numeric/special';
import type { Distribution } from '../distribution';
import { defineFamily } from '../family';
import { pointHumps } from '../humps';
import { markOrigin } from '../origin';
import { requireNumber } from '../parameters';

/**
 * The log-probability of a yes-or-no outcome, given its log-odds: one term of a logistic regression.
 *
 * It makes no objects, so it suits a likelihood that is called for every particle.
 *
 * @param x - The outcome that was seen, 1 or 0. Any other number gives -Infinity.
 * @param logOdds - The logarithm of p / (1 - p), where p is the probability of a 1. It may be infinite.
 * @example
 * ```ts
 * const logLikelihood = (label: number, dose: number) => bernoulliLogitLogPdf(label, 0.8 * dose - 2);
 * ```
 */
export function bernoulliLogitLogPdf(x: number, logOdds: number): number {
  return BERNOULLI_LOGIT.bernoulliLogitLogPdf(x, logOdds);
}

/**
 * The distribution of one yes-or-no outcome, as the number 1 or 0, given its log-odds.
 *
 * @param parameters - The `logOdds` of a 1, whose probability is then `1 / (1 + Math.exp(-logOdds))`.
 */
export function bernoulliLogit(parameters: {
  /** The logarithm of p / (1 - p), where p is the probability of 1. It may be infinite. */
  logOdds: number;
}): Distribution<number> {
  const made = BERNOULLI_LOGIT.bernoulliLogit(parameters);
  return markOrigin(made, bernoulliLogit, { logOdds: parameters.logOdds });
}

const BERNOULLI_LOGIT = /* @__PURE__ */ defineFamily(
  { bernoulliLogit, bernoulliLogitLogPdf },
  { pointHumps, requireNumber, softplus },
  (lib) => {
    // Every case goes through one logarithm, so that a compiled loop can take one for all its terms.
    const logMass = (x: number, logOdds: number): number =>
      0 - lib.softplus(x === 0 || x === 1 ? (1 - 2 * x) * logOdds : Infinity);
    return {
      bernoulliLogitLogPdf(x, logOdds) {
        lib.checkPoint('bernoulliLogitLogPdf', x);
        lib.requireNumber('The logOdds of bernoulliLogitLogPdf', logOdds);
        return logMass(x, logOdds);
      },
      bernoulliLogit(parameters) {
        lib.checkNames('bernoulliLogit', parameters, ['logOdds']);
        const { logOdds } = parameters;
        lib.requireNumber('The logOdds of bernoulliLogit', logOdds);
        return lib.withHumps(
          {
            sample: (rng) => (rng.uniform() < 1 / (1 + Math.exp(-logOdds)) ? 1 : 0),
            logPdf(x) {
              lib.checkPoint('bernoulliLogit', x);
              return logMass(x, logOdds);
            },
            support: { kind: 'integers', low: 0, high: 1 },
          },
          lib.pointHumps,
        );
      },
    };
  },
);
