// Pareto-smoothed leave-one-out cross-validation (Vehtari, Gelman and Gabry, 2017; Vehtari and others, 2024).
import { type SmcWarning, warning } from '../diagnostics/warning';
import { asResult } from '../engine/runs/result';
import { isList, reject, show } from '../errors/checks';
import { callback, type OptionsOf, readOptions, such } from '../errors/options';
import { callbackFailed, SmcError } from '../errors/smc-error';
import { summarizeChains } from '../learning/chains/diagnostics';
import { chainsIn } from '../learning/chains/result';
import { logSumExp } from '../numeric/vector';
import { fitParetoTail, smoothedLimit, smoothTail } from '../weights/errors/pareto-tail';
import { sampleOf } from '../weights/given-sample';
import type { Exportable } from '../weights/json-form';
import type { WeightedSample } from '../weights/weighted-sample';

export const leaveOneOutOptions = <State, Observation>() =>
  ({
    /** The data that the model was fitted to. Each entry is left out in turn, so it may be one row or a group of them. */
    observations: such<ArrayLike<Observation>>(
      'an array of at least 2',
      (given) => isList(given) && given.length >= 2,
    ),
    /**
     * The log-density of one observation, with all its constants.
     *
     * @param observation - An entry of `observations`.
     * @param parameters - A draw from the posterior.
     * @param index - The observation's place in `observations`.
     */
    logLikelihood: callback<(observation: Observation, parameters: State, index: number) => number>(),
  }) as const;

/** The options of {@link leaveOneOut}. */
export interface LeaveOneOutOptions<State, Observation> extends OptionsOf<
  typeof leaveOneOutOptions<State, Observation>,
  'observations' | 'logLikelihood'
> {}

/** How well a model predicts each observation from the others. */
export interface LeaveOneOutResult extends Exportable {
  /** The expected log predictive density: the sum of each observation's log-density, given the others. Higher is better. */
  readonly elpd: number;
  /** How much `elpd` would change with other data of the same size. It is not the change with another seed. */
  readonly standardError: number;
  /** The effective number of parameters: how much better the data score when they are not left out. */
  readonly effectiveParameters: number;
  /** A row for each observation, in their order. */
  readonly pointwise: readonly {
    /** Its log-density, given the others. */
    readonly elpd: number;
    /** Above 0.7, its `elpd` is unreliable. It is Infinity if the sample has too few distinct values to tell. */
    readonly paretoK: number;
  }[];
  /** Reasons to doubt the result. */
  readonly warnings: readonly SmcWarning[];
}

/** Which of two models predicts better, and how surely. */
export interface LeaveOneOutComparison extends Exportable {
  /** The first model's `elpd` less the second's. It is positive if the first predicts better. */
  readonly difference: number;
  /** How much `difference` would change with other data of the same size. */
  readonly standardError: number;
  /** The warnings of both results. */
  readonly warnings: readonly SmcWarning[];
}

/**
 * Estimates how well a fitted model predicts each observation from the others, without fitting it again.
 *
 * The observations must be independent given the parameters. Each is left out by dividing the weights by its
 * likelihood, and the largest of those ratios are Pareto-smoothed (Vehtari, Gelman and Gabry, 2017).
 *
 * `logLikelihood` is called up to twice for each observation and particle. Copies of a particle count as one, with all
 * their weight, and chains count as their effective size, so for those `paretoK` differs a little from ArviZ's. The
 * result warns `HIGH_PARETO_K` above a limit of 0.7, which falls to 0.5 as the number of distinct draws falls from
 * about 2,200 to 100. With 20 or fewer, `paretoK` is Infinity.
 *
 * If `effectiveParameters` is far above the true number of parameters, the model fits poorly.
 *
 * @param posterior - A sample of the parameters given all the observations, or a result that has one.
 * @param options - The observations, and the log-likelihood of one of them.
 * @example
 * ```ts
 * const observations = [1.2, 0.4, 2.1, 1.5, 0.9];
 * const logLikelihood = (y: number, mean: number) => normalLogPdf(y, mean, 1);
 * const fit = temperedSampler({
 *   prior: normal({ mean: 0, sd: 3 }),
 *   logLikelihood: (mean) => observations.reduce((sum, y) => sum + logLikelihood(y, mean), 0),
 * });
 * const { elpd, standardError } = leaveOneOut(fit, { observations, logLikelihood });
 * ```
 */
export function leaveOneOut<State, Observation>(
  posterior: WeightedSample<State> | { readonly sample: WeightedSample<State> },
  options: LeaveOneOutOptions<NoInfer<State>, Observation>,
): LeaveOneOutResult {
  const sample = sampleOf('leaveOneOut', posterior);
  const settings = readOptions('leaveOneOut', options, leaveOneOutOptions<State, Observation>());
  const logLikelihoodAt = checkedLikelihood(sample.values, settings);
  const count = settings.observations.length;
  const { particles, logWeights, worth } = distinctParticles(sample, count, logLikelihoodAt);

  let fitted = 0;
  const pointwise = Array.from({ length: count }, (_, index) => {
    const logLikelihoods = Float64Array.from(particles, (particle) => logLikelihoodAt(index, particle));
    const logMeanUnder = (logs: Float64Array): number =>
      logSumExp(logs.map((log, k) => log + logLikelihoods[k])) - logSumExp(logs);
    // The weights are inside the ratios, since it is the product whose tail decides the error.
    const logRatios = logWeights.map((logWeight, k) => logWeight - logLikelihoods[k]);
    const tail = fitParetoTail(logRatios, worth / particles.length);
    fitted += logMeanUnder(logWeights);
    return {
      elpd: logMeanUnder(tail && Number.isFinite(tail.k) ? smoothTail(logRatios, tail) : logRatios),
      paretoK: tail?.k ?? Infinity,
    };
  });
  const { total: elpd, standardError } = totalOf(pointwise.map((row) => row.elpd));
  const warnings = doubtsOf(pointwise, worth);
  return asResult({ elpd, standardError, effectiveParameters: fitted - elpd, pointwise, warnings });
}

/**
 * Says which of two models predicts the same observations better, with the standard error of the difference.
 *
 * The models are compared observation by observation, so this error is usually far less than either of their own.
 *
 * With fewer than about 100 observations, the error is itself rough. The observations must be on the same scale in
 * both results, but only their number can be checked.
 *
 * @param first - What {@link leaveOneOut} gave for one model.
 * @param second - What it gave for another, on the same observations in the same order.
 */
export function compareLeaveOneOut(
  first: LeaveOneOutResult,
  second: LeaveOneOutResult,
): LeaveOneOutComparison {
  const warnings = Object.entries({ first, second }).flatMap(([place, result]) => {
    const isResult = Array.isArray(result?.pointwise) && Array.isArray(result.warnings);
    if (!isResult || !result.pointwise.every((row) => Number.isFinite(row?.elpd)))
      reject(
        `The ${place} argument of compareLeaveOneOut`,
        'a result of leaveOneOut',
        result,
        'INVALID_ARGUMENT',
      );
    return result.warnings.map((own) => ({ ...own, message: `The ${place} model: ${own.message}` }));
  });
  if (first.pointwise.length !== second.pointwise.length) {
    const message = `compareLeaveOneOut needs results on the same observations, but the first has ${first.pointwise.length} and the second has ${second.pointwise.length}.`;
    throw new SmcError('INVALID_ARGUMENT', message);
  }
  const { total, standardError } = totalOf(
    first.pointwise.map(({ elpd }, k) => elpd - second.pointwise[k].elpd),
  );
  return asResult({ difference: total, standardError, warnings });
}

type LogLikelihoodAt = (index: number, particle: number) => number;

function checkedLikelihood<State, Observation>(
  values: readonly State[],
  { observations, logLikelihood }: LeaveOneOutOptions<State, Observation>,
): LogLikelihoodAt {
  return (index, particle) => {
    let value: number;
    try {
      value = logLikelihood(observations[index], values[particle], index);
    } catch (thrown) {
      throw callbackFailed(`logLikelihood of observations[${index}]`, thrown, undefined, particle);
    }
    if (Number.isFinite(value)) return value;
    const advice =
      value === -Infinity
        ? 'A posterior has no weight where an observation is impossible, so check that the model was fitted to these data.'
        : 'It must be a finite number. Leave missing observations out of the list.';
    const message = `logLikelihood gave ${show(value)} for observations[${index}] and particle ${particle}. ${advice}`;
    throw new SmcError('INVALID_WEIGHT', message, { particle, callback: 'logLikelihood' });
  };
}

/**
 * Resampling and rejected moves leave copies, whose equal ratios would pass for a short tail. So each set of copies
 * becomes one particle with all their weight. `worth` is the number of independent draws that these stand for.
 */
function distinctParticles(
  sample: WeightedSample<unknown>,
  count: number,
  logLikelihoodAt: LogLikelihoodAt,
): { particles: number[]; logWeights: Float64Array; worth: number } {
  const copies = new Map<number, number[]>();
  const { logWeights } = sample;
  // States may be anything, so copies are known by a sum of their log-likelihoods. Its factors differ, or two
  // particles that swap the likelihoods of two observations would have the same sum.
  const sums = logWeights.map((logWeight, particle) => {
    if (logWeight === -Infinity) return 0;
    let sum = 0;
    for (let index = 0; index < count; index++)
      sum += (2 + Math.sin(index)) * logLikelihoodAt(index, particle);
    if (!copies.has(sum)) copies.set(sum, []);
    copies.get(sum)?.push(particle);
    return sum;
  });
  const sets = [...copies.values()];
  const chains = chainsIn(sample);
  return {
    particles: sets.map(([first]) => first),
    logWeights: Float64Array.from(sets, (set) => logSumExp(set.map((copy) => logWeights[copy]))),
    worth: Math.min(sets.length, (chains && summarizeChains(sums, chains).ess) || Infinity),
  };
}

/** A sum of independent terms, with its standard error. */
function totalOf(terms: readonly number[]): { total: number; standardError: number } {
  const count = terms.length;
  const total = terms.reduce((sum, term) => sum + term);
  const squares = terms.reduce((sum, term) => sum + (term - total / count) ** 2, 0);
  return { total, standardError: Math.sqrt((count * squares) / (count - 1)) };
}

const MOST_NAMED = 5;

function doubtsOf(pointwise: LeaveOneOutResult['pointwise'], worth: number): SmcWarning[] {
  const limit = smoothedLimit(Math.max(2, worth));
  const doubtful = pointwise
    .map(({ paretoK }, index) => ({ paretoK, index }))
    .filter(({ paretoK }) => paretoK > limit)
    .sort((a, b) => b.paretoK - a.paretoK || a.index - b.index);
  if (doubtful.length === 0) return [];
  const worst = doubtful
    .slice(0, MOST_NAMED)
    .map(({ paretoK, index }) => `${paretoK.toFixed(2)} at index ${index}`);
  const more =
    Number(limit.toFixed(2)) < 0.7
      ? ` More particles may also help: the sample is worth ${Math.round(worth)} distinct draws.`
      : '';
  const message =
    `Pareto-k is above ${limit.toFixed(2)} for ${doubtful.length} of ${pointwise.length} observations (${worst.join(', ')}), so elpd may be too high. ` +
    `Check them for mistakes, use a likelihood that allows outliers, or fit again without each of them to score it.${more}`;
  return [warning('HIGH_PARETO_K', message)];
}
