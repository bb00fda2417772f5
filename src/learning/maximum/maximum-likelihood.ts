import { exclusionWarnings } from '../../diagnostics/notes';
import { type SmcWarning, warning } from '../../diagnostics/warning';
import { aSeed, aSignal, NAN_OPTION } from '../../engine/options';
import { hasEngine } from '../../engine/runs/engine-run';
import type { Bare } from '../../engine/runs/result';
import {
  finishing,
  internalsOf,
  type Outcome,
  type Run,
  runOf,
  tellOfStep,
  throwIfAborted,
  withStart,
} from '../../engine/runs/run';
import { byDefault, callback, integer, optional, type OptionsOf, readOptions } from '../../errors/options';
import { SmcError } from '../../errors/smc-error';
import type { Distribution } from '../../distributions/distribution';
import type { MaybeMissing } from '../../filters/filter';
import type { WithInputs } from '../../filters/series';
import type { LogDensity } from '../../importance/laplace/find-peak';
import { keyFromText } from '../../random/keys';
import { Stream } from '../../random/stream';
import { checkProblem, type LikelihoodFilter, runFilter } from '../likelihood-filter';
import { ParameterPrior } from '../parameter-prior';
import { seriesAsGiven } from '../series-data';
import { approach, type Maximum, settle, standardErrorsAt } from './exact-search';
import { type LikelihoodFit, withProfile } from './profile';
import { readSpace, type SearchSpace } from './search-space';
import {
  boundWarnings,
  disagreement,
  type FittedParameters,
  MAX_SEARCHES,
  namesOfCoordinates,
  ranked,
  readObservedSeries,
  readStarts,
  searchOptions,
  unitsOf,
} from './searches';

/** What {@link maximumLikelihood} fits: a prior that says where to look, and a filter for each value. */
export interface MaximumLikelihoodModel<Parameters, Observation = number, Input = void> {
  /** Gives the parameters' bounds and the starting points. Its density is no part of what is maximised. */
  prior: Distribution<Parameters>;
  /**
   * Makes a new filter that uses no random numbers, such as a Kalman or hidden Markov filter.
   *
   * @param parameters - The values to build the filter from.
   */
  filter: (parameters: NoInfer<Parameters>) => LikelihoodFilter<Observation, Input>;
}

/** Where one search of {@link maximumLikelihood} ended. */
export interface MaximumLikelihoodRow<Parameters> extends FittedParameters<Parameters> {
  /** The search, from 1. */
  readonly t: number;
  /** Where it began. */
  readonly start: Parameters;
}

/** The result of {@link maximumLikelihood}: the best of its searches, with standard errors. */
export interface MaximumLikelihoodResult<Parameters> extends LikelihoodFit<Parameters> {
  /**
   * Each number's standard error in its own units, by a name such as `noise` or `rates[0]`. A number that is fixed or
   * on its bound has none, and no number has one if the likelihood has no peak.
   *
   * The errors of the others take a number on its bound as known.
   */
  readonly standardErrors: Readonly<Record<string, number | undefined>>;
  /** One row for each search. */
  readonly history: readonly MaximumLikelihoodRow<Parameters>[];
}

const likelihoodOptions = <Parameters, Input>() =>
  ({
    /** The number of searches from draws of the prior, which check one another: 4 by default. */
    searches: byDefault(4, integer(1, MAX_SEARCHES)),
    ...searchOptions<Parameters, Input>(),
    /** Fixes the draws of the prior. If left out, a seed is drawn, and reported on the result. */
    seed: aSeed,
    /**
     * Called after each search.
     *
     * @param row - Where that search began and ended.
     */
    onStep: optional(callback<(row: MaximumLikelihoodRow<Parameters>) => void>()),
    /** Ends the run before its next search, with an `ABORTED` error. */
    signal: optional(aSignal),
    ...NAN_OPTION,
  }) as const;

/** The options of {@link maximumLikelihood}. */
export interface MaximumLikelihoodOptions<Parameters, Input = void> extends OptionsOf<
  typeof likelihoodOptions<Parameters, Input>
> {}

type Maximising<Parameters> = Run<MaximumLikelihoodResult<Parameters>, MaximumLikelihoodRow<Parameters>>;

const NAME = 'maximumLikelihood';
/** Log-likelihoods that differ by less than this count as the same. */
const TOLERANCE = 0.01;
const NO_PEAK =
  'The likelihood has no smooth peak at the estimate, so there are no standard errors. The data may not tell some parameters apart, or one may run to infinity or meet a bound that another sets. Hold one with the option fixed, or look at its profile.';

function refuseRandomFilter(): never {
  const message = `${NAME} needs a filter that uses no random numbers, such as kalmanFilter. For a particle filter's model, use iteratedFiltering({ prior, model }, observations).`;
  throw new SmcError('INVALID_MODEL', message);
}

function fittedAt(space: SearchSpace, { point, value }: Maximum): FittedParameters<unknown> {
  return { parameters: space.parametersAt(point), logLikelihood: { value, standardError: 0, warnings: [] } };
}

function namedErrors(space: SearchSpace, { point, axes, onBounds }: Maximum): Record<string, number> {
  const errors = standardErrorsAt(space, point, axes ?? []);
  const bound = namesOfCoordinates(space, onBounds);
  const entries = space.prior.shape.names.map((name, c) => [name, errors[c]] as const);
  return Object.fromEntries(entries.filter(([name, error]) => error > 0 && !bound.includes(name)));
}

function start(
  problem: MaximumLikelihoodModel<unknown, unknown, unknown>,
  observations: ArrayLike<unknown>,
  options: object = {},
): Maximising<unknown> {
  if (typeof problem === 'object' && problem !== null && 'model' in problem) refuseRandomFilter();
  checkProblem(NAME, problem);
  const prior = new ParameterPrior(NAME, problem.prior);
  const settings = readOptions(NAME, options, likelihoodOptions());
  const series = readObservedSeries(NAME, observations, settings.inputs);
  const space = readSpace(prior, settings.fixed);
  if (space.scale.parts.some(({ kind }) => kind === 'integers'))
    throw new SmcError(
      'INVALID_MODEL',
      `${NAME} cannot search over whole numbers. Hold each with the option fixed, and compare the fits.`,
    );
  const starts = readStarts(space, settings.starts, options);
  const { exclusions } = prior;
  exclusions.rejectsNaN = settings.onNaN === 'reject';
  const streamOf = (key: string): Stream => new Stream(settings.seed, keyFromText(`${key}:${settings.seed}`));
  const spread = prior.spread(streamOf('spread'));
  const seeds = streamOf('filters');

  function logZAt(numbers: Float64Array): number {
    const refuseParticles = (filter: unknown): void =>
      void (hasEngine(internalsOf(filter)) && refuseRandomFilter());
    const { logZ, isRandom } = runFilter(
      prior,
      problem.filter,
      { numbers },
      series,
      2,
      seeds,
      refuseParticles,
    );
    return isRandom ? refuseRandomFilter() : logZ;
  }

  function logLikelihoodIn(within: SearchSpace): LogDensity {
    const numbers = new Float64Array(prior.shape.names.length);
    const logPriorAt = (free: Float64Array): number => {
      const logJacobian = within.write(free, numbers);
      return logJacobian > -Infinity ? logJacobian + within.logPrior(numbers) : -Infinity;
    };
    const atCentre = logPriorAt(within.select(spread.mean));
    return (free) => {
      const logPrior = logPriorAt(free);
      if (logPrior === -Infinity) return -Infinity;
      exclusions.proposals++;
      try {
        return logZAt(within.numbersAt(free));
      } catch (thrown) {
        if (exclusions.excludes(thrown, logPrior - atCentre)) return -Infinity;
        throw thrown;
      }
    };
  }

  const ends: { row: MaximumLikelihoodRow<unknown>; maximum: Maximum }[] = [];

  function advance(): MaximumLikelihoodRow<unknown> {
    const t = ends.length + 1;
    throwIfAborted(settings.signal, t);
    const f = logLikelihoodIn(space);
    const from = starts?.[t - 1] ?? space.draw(streamOf(`search ${t}`), (free) => f(free) > -Infinity);
    const value = from && logZAt(space.numbersAt(from));
    if (from === undefined || value === -Infinity) {
      const where = starts ? `starts[${t - 1}]` : 'every draw of the prior that was tried';
      const message = `The likelihood is zero, or the prior rules out the fixed values, at ${where}. Give starts under which the data are possible.`;
      throw (from ? undefined : exclusions.first) ?? new SmcError('EXTINCTION', message, { t });
    }
    // A filter of the user's own may be random without saying so.
    if (f(from) !== value) refuseRandomFilter();
    const maximum = settle(f, space, approach(f, space, from, unitsOf(space, spread.sds)));
    const row = { t, start: space.parametersAt(from), ...fittedAt(space, maximum) };
    ends.push({ row, maximum });
    tellOfStep(settings.onStep, row);
    return row;
  }

  /** From the estimate, and from a draw too, since another peak may be the higher away from it. */
  function refit(
    estimate: Float64Array,
    held: SearchSpace,
    key: string,
  ): FittedParameters<unknown> | undefined {
    const f = logLikelihoodIn(held);
    const isPossible = (free: Float64Array | undefined): free is Float64Array =>
      !!free && f(free) > -Infinity;
    const [best] = [held.freeOf(estimate), held.scale.dimension > 0 ? held.draw(streamOf(key)) : undefined]
      .filter(isPossible)
      .map((from) => approach(f, held, from, unitsOf(held, spread.sds)))
      .sort((a, b) => b.value - a.value);
    return best && fittedAt(held, settle(f, held, best));
  }

  function filterWarningsAt(numbers: Float64Array): readonly SmcWarning[] {
    const given = seriesAsGiven(series);
    const result: { logZ: number; warnings?: readonly SmcWarning[] } = prior.using(
      'filter',
      { numbers },
      (parameters) => problem.filter(parameters).run(given.observations, given.inputs),
    );
    return result.warnings ?? [];
  }

  function conclude(): Bare<MaximumLikelihoodResult<unknown>> {
    const history = ends.map(({ row }) => row);
    const [{ t, parameters, logLikelihood }, rival] = ranked(history);
    const { maximum } = ends[t - 1];
    const estimate = space.numbersAt(maximum.point);
    const doubts = [
      !maximum.axes && NO_PEAK,
      disagreement(logLikelihood, rival?.logLikelihood, TOLERANCE, 'searches or starts'),
    ].filter(Boolean);
    const result = {
      parameters,
      standardErrors: namedErrors(space, maximum),
      logLikelihood,
      searches: ends.map((end) => fittedAt(space, end.maximum)),
      history,
      seed: settings.seed,
      warnings: [
        ...(doubts.length > 0 ? [warning('NOT_CONVERGED', doubts.join(' '))] : []),
        ...boundWarnings(space, maximum.onBounds),
        ...exclusionWarnings(exclusions),
        ...filterWarningsAt(estimate),
      ],
    };
    return withProfile(result, {
      space,
      free: maximum.point,
      logLikelihood,
      spread,
      isNoisy: false,
      tolerance: TOLERANCE,
      refit: (held, key) => refit(estimate, held, key),
    });
  }

  return runOf({ isDone: () => ends.length >= (starts?.length ?? settings.searches), advance, conclude });
}

/** The options may be left out, unless the filter takes inputs. */
type OptionsFor<Parameters, Input> = undefined extends Input
  ? [options?: MaximumLikelihoodOptions<Parameters, Input>]
  : [options: WithInputs<MaximumLikelihoodOptions<Parameters, Input>, Input>];

type MaximumLikelihood<IsStart> = <Parameters, Observation = number, Input = void>(
  problem: MaximumLikelihoodModel<Parameters, Observation, Input>,
  observations: ArrayLike<MaybeMissing<NoInfer<Observation>>>,
  ...options: OptionsFor<NoInfer<Parameters>, NoInfer<Input>>
) => Outcome<IsStart, Maximising<Parameters>>;

/**
 * Finds the parameters under which a time series is most likely, for a filter that uses no random numbers.
 *
 * It climbs from several starts, and gives standard errors from the curvature at the highest peak. For a model
 * that needs a particle filter, use {@link iteratedFiltering}.
 *
 * Each search uses L-BFGS on the unconstrained scale, and ends by Newton's method. The run warns
 * `NOT_CONVERGED` if no other search came within 0.01 of the best log-likelihood, and passes on the filter's
 * own warnings at the estimate. It cannot be saved, and cannot search over whole numbers.
 *
 * @param problem - A `prior`, which says where to search, and a `filter` for each value of the parameters.
 * @param observations - The series, oldest first. Write a missing observation as `null`, `undefined` or
 *   `NaN`.
 * @param options - The `starts`, the parameters to hold `fixed`, and the `inputs` if the filter takes them.
 * @example
 * ```ts
 * const filter = (noise: number) =>
 *   kalmanFilter({
 *     initial: { mean: 1000, covariance: 1e6 },
 *     transition: 1,
 *     transitionCovariance: 1469,
 *     observation: 1,
 *     observationCovariance: noise,
 *   });
 * const prior = logNormal({ meanLog: 9, sdLog: 2 });
 * maximumLikelihood({ prior, filter }, [1120, 1160, 963, 1210, 1160, 813], { seed: 1 }).parameters;
 * ```
 * @function
 */
export const maximumLikelihood = withStart(
  'maximumLikelihood',
  finishing(start) as MaximumLikelihood<false>,
  start as MaximumLikelihood<true>,
);
