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
import type { Estimate } from '../../weights/weighted-sample';
import { ParameterPrior } from '../parameter-prior';
import { readSeries } from '../series-data';
import { perturbationSizes } from './perturbation';
import { IteratedSearch, logMeanOf } from './search';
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

function differ(first: Estimate, second: Estimate, tolerance: number): boolean {
  const error = Math.hypot(first.standardError ?? 0, second.standardError ?? 0);
  return Math.abs(first.value - second.value) > tolerance + 3 * error;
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
    rival &&
      differ(best, rival, TOLERANCE) &&
      `The best search ended ${gap(rival)} above the next in log-likelihood, so a higher maximum may have been missed. Use more searches, iterations and particles.`,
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
  checkKeys(name, problem, ['prior', 'model'], 'INVALID_MODEL');
  checkFunction(`The model of ${name}`, problem.model, 'INVALID_MODEL');
  const prior = new ParameterPrior(name, problem.prior);
  const settings = readOptions(name, options, iteratedOptions());
  const { iterations, particles, searches } = settings;
  const series = readSeries(observations, settings.inputs);
  if (series.observations.every((observation) => observation === undefined))
    throw new SmcError('INVALID_ARGUMENT', `${name} needs at least one observation that is not missing.`);
  const initial = prior.startingPoint(settings.initial);
  const steps = series.observations.length;
  const sizesFrom = perturbationSizes(
    prior.shape,
    steps,
    settings.perturbation,
    settings.initialValueParameters,
  );
  const search = new IteratedSearch(prior, problem.model, series, particles, settings.onNaN);
  const stride = 1 + prior.shape.scale.dimension;
  const ofParticle = { numbers: 2 * stride * (searches + POPULATIONS) };
  checkRoom(particles, ofParticle, 'particles with parameters of their own', 'Use fewer particles.');
  const row = { like: prior.shape.stateOf(prior.shape.row), depth: Infinity, objects: 1 };
  checkRoom(iterations * searches, row, 'iterations of all searches', 'Use fewer iterations or searches.');

  let state = { seed: settings.seed, swarms: [] as Float64Array[], trace: new NumberList() };
  const made = (): number => state.trace.length / (stride * searches);
  const streamOf = (): Stream => new Stream(state.seed, keyFromText(`searches:${state.seed}`));
  const coolingAt = (t: number): number => settings.cooling ** ((t - 1) / (iterations - 1));
  const entryAt = (t: number, s: number): Float64Array => {
    const at = ((t - 1) * searches + s) * stride;
    return state.trace.view(at, at + stride);
  };

  function rowAt(t: number): IteratedFilteringRow<unknown> {
    const standings = Array.from({ length: searches }, (_, s) => {
      const entry = entryAt(t, s);
      return { parameters: search.parametersAt(entry.subarray(1)), logLikelihood: entry[0] };
    });
    return { t, cooling: coolingAt(t), searches: standings };
  }

  function advance(): IteratedFilteringRow<unknown> {
    const t = made() + 1;
    throwIfAborted(settings.signal, t);
    const rng = streamOf();
    const { atStart, atStep } = sizesFrom(prior.spread(rng.jump(0, 0, 0)).sds);
    const cooled = (sd: number): number => sd * coolingAt(t);
    const sizes = { atStart: atStart.map(cooled), atStep: atStep.map(cooled) };
    const passes = Array.from({ length: searches }, (_, s) => {
      const swarm = state.swarms[s] ?? search.firstSwarm(initial, rng.jump(0, 1, s));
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
    const span = Math.ceil(AVERAGED_SHARE * iterations);
    const stretchTo = (end: number, s: number): Float64Array[] =>
      Array.from({ length: span }, (_, k) => entryAt(end - k, s));
    const meanOf = (entries: Float64Array[]): Float64Array =>
      entries[0].map((_, k) => entries.reduce((sum, entry) => sum + entry[k], 0) / span);
    const fits = Array.from({ length: searches }, (_, s) => {
      const free = meanOf(stretchTo(iterations, s)).subarray(1);
      return { parameters: search.parametersAt(free), logLikelihood: search.evaluate(free, rng) };
    });
    const [best, rival] = [...fits].sort((a, b) => b.logLikelihood.value - a.logLikelihood.value || 0);
    const winner = fits.indexOf(best);
    const doubts = convergenceWarnings({
      best: best.logLikelihood,
      isAllowed: search.allows(meanOf(stretchTo(iterations, winner)).subarray(1)),
      rival: rival?.logLikelihood,
      earlier: search.evaluate(meanOf(stretchTo(iterations - span, winner)).subarray(1), rng),
      perturbed: logMeanOf(Array.from({ length: LAST_PASSES }, (_, k) => entryAt(iterations - k, winner)[0])),
    });
    return {
      ...best,
      searches: fits,
      history: Array.from({ length: iterations }, (_, k) => rowAt(k + 1)),
      seed: state.seed,
      warnings: [...doubts, ...search.exclusionWarnings(), ...search.modelWarnings.values()],
    };
  }

  const internals: SearchInternals = {
    algorithm: name,
    names: prior.shape.names,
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
 * model needs no `logTransition`.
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
