import { gammaLogFactor, gammaLogPeak } from '../../numeric/saddle-point';
import { betaVariate } from '../../random/variates';
import type { Distribution } from '../distribution';
import { defineFamily } from '../family';
import { betaHump } from '../humps';
import { markOrigin } from '../origin';

/**
 * A distribution of numbers from 0 to 1, and the usual prior for a probability.
 *
 * Its mean is `alpha / (alpha + beta)`.
 *
 * @param parameters - The shapes `alpha` and `beta`. Both 1 is uniform, and larger values narrow it.
 */
export function beta(parameters: {
  /** The first shape, above 0. */
  alpha: number;
  /** The second shape, above 0. */
  beta: number;
}): Distribution<number> {
  const made = BETA.beta(parameters);
  return markOrigin(made, beta, { alpha: parameters.alpha, beta: parameters.beta });
}

const BETA = /* @__PURE__ */ defineFamily(
  { beta },
  { betaHump, betaVariate, gammaLogFactor, gammaLogPeak },
  (lib) => ({
    beta(parameters) {
      lib.checkNames('beta', parameters, ['alpha', 'beta']);
      const { alpha: a, beta: b } = parameters;
      lib.requirePositive('The alpha of beta', a);
      lib.requirePositive('The beta of beta', b);
      const total = a + b;
      lib.requireFinite('The sum of alpha and beta', total);
      let logPeak = lib.emptyCache();
      return lib.withHumps(
        {
          sample: (rng) => lib.keepBetween(lib.betaVariate(rng, a, b), 0, 1),
          // Two gamma densities over that of their sum, which stays accurate however large the shapes are.
          logPdf(x) {
            lib.checkPoint('beta', x);
            return (
              (logPeak ??= lib.gammaLogPeak(a) + lib.gammaLogPeak(b) - lib.gammaLogPeak(total)) +
              lib.gammaLogFactor(x, a, total) +
              lib.gammaLogFactor(1 - x, b, total)
            );
          },
          gradLogPdf: (x) => (a - 1) / x - (b - 1) / (1 - x),
          support: { kind: 'interval', low: 0, high: 1 },
        },
        (whole, low, high) => [lib.betaHump(whole, low, high, a, b)],
      );
    },
  }),
);
