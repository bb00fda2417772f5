import { warning, withWarnings } from '../diagnostics/warning';
import { checkDistribution, type Distribution } from '../distributions/distribution';
import { type Mixture, mixture } from '../distributions/mixture';
import { engineRun } from '../engine/runs/engine-run';
import { finishing, type Run, withStart } from '../engine/runs/run';
import { checkBetween, checkKeys, reject } from '../errors/checks';
import { callbackFailed } from '../errors/smc-error';
import type { Sample } from '../weights/sample';
import type { Estimate } from '../weights/weighted-sample';
import {
  type Averager,
  estimateIntegral,
  type ImportanceResult,
  importanceResult,
} from './importance-result';
import {
  checkImportanceModel,
  type ImportanceModel,
  drawingEngine,
  type ImportanceOptions,
} from './importance-sampler';
import { Regression } from './regression';

/** A component with fewer expected draws than this may not have been seen, and its slope would be a wild guess. */
const MIN_DRAWS = 10;

/**
 * The regressors q_i / q - 1, whose means are zero. Weighted by the mixture they sum to zero, so the
 * heaviest component is left out.
 */
function regressors<State>(proposal: Mixture<State>, { size, states }: Sample<State>): Float64Array[] {
  const { components, weights } = proposal;
  const heaviest = weights.indexOf(Math.max(...weights));
  const used = components.filter((_, c) => c !== heaviest && weights[c] * size >= MIN_DRAWS);
  const columns = used.map(() => new Float64Array(size));
  let i = 0;
  try {
    for (; i < size && used.length > 0; i++) {
      const state = states.at(i);
      const logProposal = proposal.logPdf(state);
      for (let c = 0; c < used.length; c++) columns[c][i] = Math.expm1(used[c].logPdf(state) - logProposal);
    }
  } catch (thrown) {
    throw callbackFailed('proposal.logPdf', thrown, 1, i);
  }
  return columns;
}

/** Averages by the intercept of a regression on the mixture's components (Owen and Zhou, 2000). */
function controlledAverage<State>(proposal: Mixture<State>, sample: Sample<State>): Averager {
  const { size } = sample;
  const regression = new Regression(regressors(proposal, sample), new Float64Array(size).fill(1 / size));
  // The intercept is a fixed linear combination of the terms, which gives its sandwich variance too.
  const shares = regression.combine(regression.solve(regression.means)).map((shift) => (1 - shift) / size);
  return (terms) => {
    const fitted = regression.combine(regression.slopes(terms));
    const centre = terms.reduce((sum, term) => sum + term, 0) / size;
    let mean = 0,
      squares = 0;
    for (let i = 0; i < size; i++) {
      mean += shares[i] * terms[i];
      squares += (shares[i] * (terms[i] - centre - fitted[i])) ** 2;
    }
    return { mean, standardError: Math.sqrt((squares * size) / (size - 1 - regression.rank)) };
  };
}

/** An {@link ImportanceModel} whose proposal is a mixture. */
export interface MixtureImportanceModel<State> extends ImportanceModel<State> {
  /** From {@link mixture} or {@link defensiveMixture}. Each component's density must be normalised. */
  proposal: Mixture<State>;
}

function isMixture<State>(distribution: Distribution<State>): distribution is Mixture<State> {
  const { components, weights } = distribution as Mixture<State>;
  return Array.isArray(components) && Array.isArray(weights);
}

/**
 * Makes a proposal safer, by mixing in a wide distribution such as the prior.
 *
 * No weight can then exceed 1 / `share` times the weight that the wide distribution alone would give (Owen
 * and Zhou, 2000). A proposal that is already a mixture keeps its components, so that
 * {@link mixtureImportanceSampler} can use each of them.
 *
 * @param parameters - The two distributions, and the share of draws that come from the wide one.
 */
export function defensiveMixture<State>(parameters: {
  /** The proposal that fits the target closely, but may be too narrow. */
  proposal: Distribution<State>;
  /** A wide distribution that covers the whole target. */
  fallback: Distribution<State>;
  /** The probability of a draw from the fallback. Default 0.1. */
  share?: number;
}): Mixture<State> {
  checkKeys('defensiveMixture', parameters, ['proposal', 'fallback', 'share'], 'INVALID_ARGUMENT');
  const { proposal, fallback, share = 0.1 } = parameters;
  checkDistribution('The proposal of defensiveMixture', proposal);
  checkDistribution('The fallback of defensiveMixture', fallback);
  checkBetween('The share of defensiveMixture', share, 0, 1, 'INVALID_ARGUMENT');
  const { components, weights } = isMixture(proposal) ? proposal : { components: [proposal], weights: [1] };
  return mixture({
    components: [...components, fallback],
    weights: [...weights.map((weight) => (1 - share) * weight), share],
  });
}

function withControlVariates<State>(
  plain: ImportanceResult<State>,
  proposal: Mixture<State>,
): ImportanceResult<State> {
  const sample = plain.sample as Sample<State>;
  if (sample.ess === 0) return plain;
  const average = controlledAverage(proposal, sample);
  const weights = sample.normalized();
  const total = average(weights);
  if (!(total.mean > 0)) {
    const message =
      'The correction by control variates gave an estimate of Z that is not positive, so the result holds the uncorrected estimates. Use more particles.';
    return withWarnings(plain, [warning('CONTROL_VARIATES_FAILED', message)]);
  }
  // Whatever makes the plain error doubtful makes this one so too.
  const improve = (old: Estimate, value: number, error: number): Estimate => ({
    value,
    standardError: old.standardError === undefined ? undefined : error / total.mean,
    warnings: old.warnings,
  });
  const logZ = plain.logZ + Math.log(total.mean * sample.size);
  return {
    ...plain,
    logZ,
    logZEstimate: improve(plain.logZEstimate, logZ, total.standardError),
    integral: (statistic) => estimateIntegral(sample, plain.logZ, statistic, average),
    estimate(statistic) {
      const values = sample.scalars(statistic);
      const about = (centre: number): Float64Array =>
        weights.map((weight, i) => (weight > 0 ? weight * (values[i] - centre) : 0));
      const old = sample.estimate(statistic);
      const value = old.value + average(about(old.value)).mean / total.mean;
      return improve(old, value, average(about(value)).standardError);
    },
  };
}

function startMixtureSampler<State>(
  model: MixtureImportanceModel<State>,
  options: ImportanceOptions<NoInfer<State>> = {},
): Run<ImportanceResult<State>> {
  const owner = 'mixtureImportanceSampler';
  checkImportanceModel(owner, model);
  const { proposal } = model;
  if (!isMixture(proposal))
    reject("The model's proposal", 'a mixture, from mixture or defensiveMixture', proposal, 'INVALID_MODEL');
  return engineRun(drawingEngine(owner, model, options), {
    steps: 1,
    conclude: (result) => withControlVariates(importanceResult(result), proposal),
  });
}

/**
 * Importance sampling from a mixture of proposals, with a correction that makes the estimates more precise.
 *
 * The correction uses the components as control variates: quantities whose true mean is known (Owen and Zhou,
 * 2000; Tokdar and Kass, 2010, section 2). With many particles, the variance is at most what the best
 * component would give alone, with its share of the particles. The bias is of order 1 / particles.
 *
 * `logZ`, `integral` and `estimate` are corrected, with separate coefficients for the numerator and
 * denominator of a ratio. `sample` and `history` hold the plain weights.
 *
 * Each component gives the control variate `exp(component.logPdf(x) - proposal.logPdf(x)) - 1`, unless it is expected
 * to get fewer than ten draws.
 *
 * @param model - The log-density of the target, and a proposal made by {@link mixture} or
 *   {@link defensiveMixture}.
 * @param options - The number of particles, the seed, and ways to watch or stop the run.
 * @example
 * ```ts
 * const proposal = defensiveMixture({ proposal: normal({ mean: 0, sd: 0.6 }), fallback: student({ df: 3 }) });
 * mixtureImportanceSampler({ logTarget: (x) => -(x ** 4), proposal }, { seed: 1 }).logZEstimate;
 * ```
 * @function
 */
export const mixtureImportanceSampler = withStart(
  'mixtureImportanceSampler',
  finishing(startMixtureSampler),
  startMixtureSampler,
);
