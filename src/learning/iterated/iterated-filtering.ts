import { type SmcWarning, warning } from '../../diagnostics/warning';
import { NumberList } from '../../engine/runs/number-list';
import type { Bare } from '../../engine/runs/result';
import {
  type Internals,
  finishing,
  type Outcome,
  type Run,
  runOf,
  tellOfStep,
  throwIfAborted,
  withStart,
} from '../../engine/runs/run';
import { checkFunction, checkKeys } from '../../errors/checks';
import { readOptions } from '../../errors/options';
import { isOutOfRange } from '../../errors/overflow';
import { checkRoom } from '../../errors/room';
import { SmcError } from '../../errors/smc-error';
import type { MaybeMissing } from '../../filters/filter';
import type { WithInputs } from '../../filters/series';
import type {
  AnyStateSpaceModel,
  BatchStateSpaceModel,
  StateSpaceModel,
} from '../../filters/state-space-model';
import { keyFromText } from '../../random/keys';
import { Stream } from '../../random/stream';
import { addScaled } from '../../samplers/start/climb';
import type { Estimate } from '../../weights/weighted-sample';
import { withProfile } from '../maximum/profile';
import { readSpace, type SearchSpace } from '../maximum/search-space';
import {
  boundWarnings,
  coordinatesOnBounds,
  differ,
  disagreement,
  type FittedParameters,
  ranked,
  readObservedSeries,
  readStarts,
} from '../maximum/searches';
import { ParameterPrior } from '../parameter-prior';
import { type Perturbation, perturbationSizes } from './perturbation';
import { IteratedSearch, logMeanOf, refuseFilter } from './search';
import {
  type IteratedFilteringModel,
  type IteratedFilteringOptions,
  type IteratedFilteringResult,
  type IteratedFilteringRow,
  iteratedOptions,
} from './types';

/** Log-likelihoods that differ by less than this, beyond their errors, count as the same. */
const TOLERANCE = 0.5;
const MOST_ERROR = 1;
/** How far the perturbed model's log-likelihood may lie from the model's own. */
const MOST_GAP = 2;

/** What is known of the best search, and of its rivals. */
interface Findings {
  readonly best: Estimate;
  /** The same search's log-likelihood at an earlier stage. */
  readonly earlier: Estimate;
  /** The best of the other searches. */
  readonly rival: Estimate | undefined;
  /** The log-likelihoods of its last few perturbed filters. */
  readonly perturbed: Estimate;
  /** Whether the prior allows its estimate, which is a mean of points that it allows. */
  readonly isAllowed: boolean;
}

function convergenceWarnings({ best, earlier, rival, perturbed, isAllowed }: Findings): SmcWarning[] {
  const gap = (other: Estimate): string => Math.abs(best.value - other.value).toFixed(1);
  if (!((best.standardError ?? Infinity) <= MOST_ERROR)) {
    const message =
      'The log-likelihood at the estimate is too noisy to tell whether it is a maximum. Use more particles, and check that the model can explain the data.';
    return [warning('NOT_CONVERGED', message)];
  }
  const doubts = [
    !isAllowed &&
      'The prior rules out the estimate, so the maximum may lie on a bound that depends on other parameters. Use parameters with fixed bounds, such as a ratio.',
    differ(best, earlier, TOLERANCE) &&
      `The log-likelihood still changed by ${gap(earlier)} late in the search. Run again with the estimate as the option initial, or use more iterations.`,
    differ(best, perturbed, MOST_GAP) &&
      `The last perturbations (the parameters' random steps) are so large that they still change the log-likelihood by ${gap(perturbed)}. Lower cooling, or narrow the prior.`,
    disagreement(best, rival, TOLERANCE, 'searches, iterations and particles'),
  ].filter(Boolean);
  return doubts.length === 0 ? [] : [warning('NOT_CONVERGED', doubts.join(' '))];
}

/** The estimate is the mean of the swarm's centres over this share of the iterations, which evens out their noise. */
const AVERAGED_SHARE = 0.25;
/** The passes whose log-likelihoods show whether the perturbations have become harmless. */
const LAST_PASSES = 4;
/** A filter holds up to this many populations, each with the parameters on both scales. */
const POPULATIONS = 4;

export interface CapturedSearches {
  readonly seed: number | string;
  /** Empty until the first iteration. */
  readonly swarms: Float64Array[];
  /** For each iteration and search: the perturbed filter's logZ, and then the swarm's centre on the free scale. */
  readonly trace: Float64Array;
}

export interface SearchInternals extends Internals<CapturedSearches> {
  readonly names: readonly string[];
  readonly sizes: Readonly<Record<'observations' | 'searches' | 'iterations' | 'particles', number>>;
}

type Searching<Parameters> = Run<IteratedFilteringResult<Parameters>, IteratedFilteringRow<Parameters>>;

function start(
  problem: IteratedFilteringModel<unknown, AnyStateSpaceModel>,
  observations: ArrayLike<unknown>,
  options: object = {},
): Searching<unknown> {
  const name = 'iteratedFiltering';
  if (typeof problem === 'object' && problem !== null && 'filter' in problem) refuseFilter();
  checkKeys(name, problem, ['prior', 'model'], 'INVALID_MODEL');
  checkFunction(`The model of ${name}`, problem.model, 'INVALID_MODEL');
  const prior = new ParameterPrior(name, problem.prior);
  const settings = readOptions(name, options, iteratedOptions());
  const { iterations, particles } = settings;
  const series = readObservedSeries(name, observations, settings.inputs);
  const space = readSpace(prior, settings.fixed);
  const starts = readStarts(space, settings.starts, options);
  const searches = starts?.length ?? settings.searches;
  const initial = settings.initial === undefined ? undefined : space.readStart('initial', settings.initial);
  const steps = series.observations.length;
  const sizesFrom = perturbationSizes(
    prior.shape,
    steps,
    settings.perturbation,
    settings.initialValueParameters,
  );
  const searchIn = (within: SearchSpace): IteratedSearch =>
    new IteratedSearch(within, problem.model, series, particles, settings.onNaN);
  const search = searchIn(space);
  const span = Math.ceil(AVERAGED_SHARE * iterations);
  const stride = 1 + space.scale.dimension;
  const ofParticle = { numbers: 2 * (1 + prior.shape.scale.dimension) * (searches + POPULATIONS) };
  checkRoom(particles, ofParticle, 'particles with parameters of their own', 'Use fewer particles.');
  const row = { like: prior.shape.stateOf(prior.shape.row), depth: Infinity, objects: 1 };
  checkRoom(iterations * searches, row, 'iterations of all searches', 'Use fewer iterations or searches.');

  let state = { seed: settings.seed, swarms: [] as Float64Array[], trace: new NumberList() };
  const made = (): number => state.trace.length / (stride * searches);
  const streamOf = (key = 'searches', seed = state.seed): Stream =>
    new Stream(seed, keyFromText(`${key}:${seed}`));
  const coolingAt = (t: number): number => settings.cooling ** ((t - 1) / (iterations - 1));
  const entryAt = (t: number, s: number): Float64Array => {
    const at = ((t - 1) * searches + s) * stride;
    return state.trace.view(at, at + stride);
  };

  function sizesAt(t: number, within: SearchSpace, priorSds: Float64Array): Perturbation {
    const { atStart, atStep } = sizesFrom(priorSds);
    const cooled = (sds: Float64Array): Float64Array => within.select(sds).map((sd) => sd * coolingAt(t));
    return { atStart: cooled(atStart), atStep: cooled(atStep) };
  }

  /** One whole search from the estimate, for a point of a profile. */
  function refit(
    held: SearchSpace,
    estimate: Float64Array,
    priorSds: Float64Array,
    rng: Stream,
  ): FittedParameters<unknown> | undefined {
    const from = held.freeOf(estimate) ?? held.draw(rng);
    if (from === undefined) return undefined;
    const own = searchIn(held);
    const free = new Float64Array(from.length);
    try {
      let swarm = own.firstSwarm(from, rng);
      for (let t = 1; t <= iterations && free.length > 0; t++) {
        const pass = own.pass(swarm, sizesAt(t, held, priorSds), rng);
        swarm = pass.swarm;
        if (t > iterations - span) addScaled(free, 1 / span, pass.centre);
      }
    } catch (thrown) {
      if (isOutOfRange(thrown) || (thrown instanceof SmcError && thrown.code === 'EXTINCTION'))
        return undefined;
      throw thrown;
    }
    return { parameters: held.parametersAt(free), logLikelihood: own.evaluate(free, rng) };
  }

  function rowAt(t: number): IteratedFilteringRow<unknown> {
    const standings = Array.from({ length: searches }, (_, s) => {
      const entry = entryAt(t, s);
      return { parameters: space.parametersAt(entry.subarray(1)), logLikelihood: entry[0] };
    });
    return { t, cooling: coolingAt(t), searches: standings };
  }

  function advance(): IteratedFilteringRow<unknown> {
    const t = made() + 1;
    throwIfAborted(settings.signal, t);
    const rng = streamOf();
    const sizes = sizesAt(t, space, prior.spread(rng.jump(0, 0, 0)).sds);
    const passes = Array.from({ length: searches }, (_, s) => {
      const swarm = state.swarms[s] ?? search.firstSwarm(starts?.[s] ?? initial, rng.jump(0, 1, s));
      return search.pass(swarm, sizes, rng.jump(t, 1, s));
    });
    state.swarms = passes.map(({ swarm }) => swarm);
    for (const { logZ, centre } of passes) {
      state.trace.push(logZ);
      state.trace.pushAll(centre);
    }
    const row = rowAt(t);
    tellOfStep(settings.onStep, row);
    return row;
  }

  function conclude(): Bare<IteratedFilteringResult<unknown>> {
    const rng = streamOf().jump(iterations + 1, 1, 0);
    const stretchTo = (end: number, s: number): Float64Array[] =>
      Array.from({ length: span }, (_, k) => entryAt(end - k, s));
    const meanOf = (entries: Float64Array[]): Float64Array =>
      entries[0].map((_, k) => entries.reduce((sum, entry) => sum + entry[k], 0) / span);
    const fits = Array.from({ length: searches }, (_, s) => {
      const free = meanOf(stretchTo(iterations, s)).subarray(1);
      return { parameters: space.parametersAt(free), logLikelihood: search.evaluate(free, rng) };
    });
    const [best, rival] = ranked(fits);
    const winner = fits.indexOf(best);
    const free = meanOf(stretchTo(iterations, winner)).subarray(1);
    const estimate = space.numbersAt(free);
    const doubts = convergenceWarnings({
      best: best.logLikelihood,
      isAllowed: space.logPrior(estimate) > -Infinity,
      rival: rival?.logLikelihood,
      earlier: search.evaluate(meanOf(stretchTo(iterations - span, winner)).subarray(1), rng),
      perturbed: logMeanOf(Array.from({ length: LAST_PASSES }, (_, k) => entryAt(iterations - k, winner)[0])),
    });
    const ofRun = [...search.exclusionWarnings(), ...search.modelWarnings.values()];
    const { value, standardError: error = Infinity } = best.logLikelihood;
    // Two standard errors of a difference. A likelihood that is too noisy has its own warning.
    const least = value - 2 * Math.SQRT2 * error;
    const onBounds =
      error <= MOST_ERROR ? coordinatesOnBounds(space, free, least, (moved) => search.probe(moved, rng)) : [];
    const result = {
      ...best,
      searches: fits,
      history: Array.from({ length: iterations }, (_, k) => rowAt(k + 1)),
      seed: state.seed,
      warnings: [...doubts, ...ofRun, ...boundWarnings(space, onBounds)],
    };
    const spread = prior.spread(streamOf().jump(0, 0, 0));
    return withProfile(result, {
      space,
      free,
      logLikelihood: best.logLikelihood,
      spread,
      isNoisy: true,
      tolerance: TOLERANCE,
      refit: (held, key) => refit(held, estimate, spread.sds, streamOf(`profile ${key}`, result.seed)),
    });
  }

  const internals: SearchInternals = {
    algorithm: name,
    names: space.names,
    sizes: { observations: steps, searches, iterations, particles },
    capture: () => ({ ...state, trace: state.trace.view() }),
    restore: ({ seed, swarms, trace }) => void (state = { seed, swarms, trace: new NumberList(trace) }),
  };
  return runOf({ isDone: () => made() >= iterations, advance, conclude, internals });
}

/** The options may be left out, unless the model takes inputs. */
type OptionsFor<Parameters, Input> = undefined extends Input
  ? [options?: IteratedFilteringOptions<Parameters, Input>]
  : [options: WithInputs<IteratedFilteringOptions<Parameters, Input>, Input>];

interface IteratedFiltering<IsStart> {
  /** For models in batch form. */
  <Parameters, Name extends string, Observation = number, Input = void>(
    problem: IteratedFilteringModel<Parameters, BatchStateSpaceModel<Name, Observation, Input>>,
    observations: ArrayLike<MaybeMissing<NoInfer<Observation>>>,
    ...options: OptionsFor<NoInfer<Parameters>, NoInfer<Input>>
  ): Outcome<IsStart, Searching<Parameters>>;
  /** For models of one particle at a time. */
  <Parameters, State, Observation = number, Input = void>(
    problem: IteratedFilteringModel<Parameters, StateSpaceModel<State, Observation, Input>>,
    observations: ArrayLike<MaybeMissing<NoInfer<Observation>>>,
    ...options: OptionsFor<NoInfer<Parameters>, NoInfer<Input>>
  ): Outcome<IsStart, Searching<Parameters>>;
}

/**
 * Finds the parameters under which a time series is most likely (maximum likelihood).
 *
 * This is iterated filtering, or IF2 (Ionides, Nguyen, Atchadé, Stoev and King, 2015). Each particle has
 * parameters of its own, which take ever smaller random steps as the data are filtered again and again. The
 * model needs no `logTransition`. For a Kalman or hidden Markov filter, use {@link maximumLikelihood}.
 *
 * A search's estimate is the centre of its particles, averaged over the last quarter of the passes. The run
 * warns `NOT_CONVERGED` if the estimates from the last two quarters differ in log-likelihood by over 0.5, if
 * the last steps change it by over 2, or if no other search came within 0.5. Each of those limits is raised
 * by three standard errors. It also warns if the log-likelihood's standard error is above 1, or if the prior
 * rules out the estimate. Testing for `ON_BOUND` takes ten more filters for each bounded parameter.
 *
 * @param problem - A `prior`, which says where to search, and a `model` for each value of the parameters.
 * @param observations - The series, oldest first. Write a missing observation as `null`, `undefined` or
 *   `NaN`.
 * @param options - The size of the search, and the `inputs` if the model takes them.
 * @example
 * ```ts
 * const model = ({ sd }: { sd: number }): StateSpaceModel<number, number> => ({
 *   initial: (rng) => rng.normal(1000, 200),
 *   transition: (x, t, rng) => rng.normal(x, 38.3),
 *   logLikelihood: (y, x) => normalLogPdf(y, x, sd),
 * });
 * const prior = independent({ sd: gamma({ shape: 2, rate: 0.02 }) });
 * iteratedFiltering({ prior, model }, [1120, 1160, 963, 1210, 1160, 813], { seed: 1 }).parameters.sd;
 * ```
 * @function
 */
export const iteratedFiltering = withStart(
  'iteratedFiltering',
  finishing(start) as IteratedFiltering<false>,
  start as IteratedFiltering<true>,
);
