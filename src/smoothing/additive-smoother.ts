import type { Population } from '../engine/particles/population';
import type { Follower } from '../engine/program';
import { isList, show } from '../errors/checks';
import { byDefault, callback, integer, type OptionsOf, readOptions } from '../errors/options';
import { callbackFailed, SmcError } from '../errors/smc-error';
import { EngineFilter, filterEngine } from '../filters/engine-filter';
import { type Filter, type FilterOptions, filterOptions } from '../filters/filter';
import { filterProgram } from '../filters/filter-program';
import type { Datum } from '../filters/forms/block-model';
import { readStateSpaceModel } from '../filters/forms/read-model';
import { USE_ANCESTRAL_PATHS, watchingForOmissions } from '../filters/omission-watch';
import { datumAsGiven } from '../filters/series';
import type { AnyStateSpaceModel, BatchStateSpaceModel, StateSpaceModel } from '../filters/state-space-model';
import { type Shape, statesOf } from '../shape/shape';
import { liveParticles, ParentChains } from './backward-kernel';
import { type TransitionDensity, readTransitionDensity } from './transition-density';

/** For each particle, the expected sum of the terms so far, given that the path ends there. */
export interface RunningSums {
  readonly population: Population;
  /** Particle after particle, one number for each entry of a term. Undefined before the first term. */
  readonly sums?: Float64Array;
  /** The length of a term, or undefined if terms are plain numbers. */
  readonly length?: number;
}

type AnyTerm = (
  state: unknown,
  previous: unknown,
  observation: unknown,
  t: number,
  input: unknown,
) => unknown;

/** The PaRIS update (Olsson and Westerborn, 2017), with each particle's parents drawn by MCMC. */
function sumsFollower(
  shape: Shape<unknown>,
  density: TransitionDensity,
  term: AnyTerm,
  draws: number,
): Follower<RunningSums, Datum> {
  return {
    start: (population) => ({ population: population.copy() }),
    follow(memory, step) {
      const after = step.population.copy();
      if (after.isExtinct) return { ...memory, population: after };
      const { number: t, input: datum } = step;
      const children = liveParticles(after);
      const crossing = { t, input: datum.input, before: memory.population, after };
      const chains = new ParentChains(density, crossing, children, step.parents, step.rng);
      const termAt = pairTerm(term, shape, memory.population, after, t, datumAsGiven(datum));
      const earlier = memory.sums;
      let { length } = memory;
      let sums: Float64Array | undefined;
      for (let draw = 0; draw < draws; draw++) {
        if (draw > 0) chains.step();
        for (let k = 0; k < children.length; k++) {
          const child = children[k],
            parent = chains.parents[k];
          const value = termAt(child, parent);
          if (sums === undefined) {
            if (earlier === undefined && isList(value)) length = value.length;
            sums = new Float64Array(after.size * (length ?? 1));
          }
          if (length === undefined) {
            if (!Number.isFinite(value)) rejectTerm(value, t, child);
            sums[child] += ((earlier ? earlier[parent] : 0) + (value as number)) / draws;
            continue;
          }
          if (!isList(value) || value.length !== length) return rejectTerm(value, t, child);
          for (let c = 0; c < length; c++) {
            if (!Number.isFinite(value[c])) rejectTerm(value[c], t, child);
            sums[child * length + c] +=
              ((earlier ? earlier[parent * length + c] : 0) + (value[c] as number)) / draws;
          }
        }
      }
      return { population: after, sums, length };
    },
  };
}

function pairTerm(
  term: AnyTerm,
  shape: Shape<unknown>,
  before: Population,
  after: Population,
  t: number,
  { observation, input }: Datum,
): (child: number, parent: number) => unknown {
  const [previous, state] = [before, after].map((population) => {
    const states = statesOf(shape, population);
    return states.peek ?? states.at;
  });
  return (child, parent) => {
    try {
      return term(state(child), previous(parent), observation, t, input);
    } catch (thrown) {
      throw callbackFailed('term', thrown, t, child);
    }
  };
}

function rejectTerm(value: unknown, t: number, particle: number): never {
  const message =
    `term gave ${show(value)} at step ${t}, particle ${particle}. ` +
    'It must always give a finite number, or always an array of them of one length.';
  throw new SmcError('INVALID_MODEL', message, { t, particle, callback: 'term' });
}

const additiveOptions = <State, Observation, Input, Term>() =>
  ({
    /**
     * Returns what step t adds to the sum: a number, or an array of numbers.
     *
     * It may return the same array each time. In batch form, each state is a record with a number for each column,
     * and is valid only during the call.
     *
     * @param state - The state at step t.
     * @param previous - The state at step t - 1.
     * @param observation - What was observed at step t, or undefined if it is missing.
     * @param t - The number of this step, counting from 1.
     * @param input - Whatever was passed with this step's observation, such as the time since the last one.
     */
    term: callback<
      (state: State, previous: State, observation: Observation | undefined, t: number, input: Input) => Term
    >(),
    /** How many parents each particle averages over. The default, 2, is the fewest that keep the error in check. */
    draws: byDefault(2, integer(2, 10_000)),
  }) as const;

/** The options of {@link additiveSmoother}. */
export interface AdditiveOptions<State, Observation, Input, Term, Summary extends object = object>
  extends
    FilterOptions<State, Summary>,
    OptionsOf<typeof additiveOptions<State, Observation, Input, Term>, 'term'> {}

/** A filter that also estimates the total of some quantity over all the steps so far. */
export interface AdditiveSmoother<
  State,
  Observation,
  Input,
  Term,
  Summary extends object = object,
> extends Filter<State, Observation, Input, Summary> {
  /** The expected sum of the terms, given all the observations so far. There is none before the first update. */
  readonly expectedSum: Term extends number ? number : number[];
}

class AdditiveFilter extends EngineFilter {
  get expectedSum(): number & number[] {
    const weights = this.engine.sample.normalized();
    const { sums, length } = this.engine.state.followed as RunningSums;
    if (sums === undefined)
      throw new SmcError(
        'INVALID_STATE',
        'There is no expectedSum before the first update. Call update or run first.',
      );
    const width = length ?? 1;
    const means = new Array<number>(width).fill(0);
    for (let i = 0; i < weights.length; i++)
      for (let c = 0; c < width; c++) means[c] += weights[i] * sums[i * width + c];
    return (length === undefined ? means[0] : means) as number & number[];
  }
}

/**
 * Makes a filter that also estimates a total over all the steps, for a model in batch form.
 *
 * @param model - A model that has a `logTransition`, which must cover every part of the state.
 * @param options - The `term` that each step adds to the total, and the options of a filter.
 */
export function additiveSmoother<
  Name extends string,
  Term extends number | ArrayLike<number>,
  Observation = number,
  Input = void,
  Summary extends object = object,
>(
  model: BatchStateSpaceModel<Name, Observation, Input>,
  options: AdditiveOptions<
    Record<NoInfer<Name>, number>,
    NoInfer<Observation>,
    NoInfer<Input>,
    Term,
    Summary
  >,
): AdditiveSmoother<Record<Name, number>, Observation, Input, Term, Summary>;
/**
 * Makes a filter that also estimates the total of some quantity over all the steps, without storing the past.
 *
 * Such totals are needed to fit parameters by expectation-maximisation, or to find the gradient of the
 * log-likelihood. The method is PaRIS (Olsson and Westerborn, 2017), with the Metropolis-Hastings draws of Dau and
 * Chopin (2023). An update takes time in proportion to the number of particles. Memory does not grow, and the
 * variance of the estimate grows only in proportion to the number of steps.
 *
 * It takes the options of {@link particleFilter} except `rejuvenation`, and with the same seed gives the same
 * `logZ`. It refuses {@link injectParticles}. Under rejection control, a regrown particle has no stored parent, so
 * one is drawn for it, in time proportional to `particles`. It is an error if no stored particle could have been its
 * parent.
 *
 * If part of the state follows from the previous state without noise, use {@link pathSmoother} or {@link
 * fixedLagSmoother}. The run warns of `DENSITY_MISMATCH` if it finds that `logTransition` leaves out such a part.
 *
 * @example
 * ```ts
 * const smoother = additiveSmoother(
 *   {
 *     initial: (rng) => rng.normal(1000, 1000),
 *     transition: (x, t, rng) => rng.normal(x, 38.3),
 *     logTransition: (x, previous) => normalLogPdf(x, previous, 38.3),
 *     logLikelihood: (y, x) => normalLogPdf(y, x, 122.9),
 *   },
 *   { term: (x, previous) => (x - previous) ** 2 },
 * );
 * smoother.run([1120, 1160, 963]);
 * smoother.expectedSum / smoother.t; // EM's next state variance
 * ```
 */
export function additiveSmoother<
  State,
  Term extends number | ArrayLike<number>,
  Observation = number,
  Input = void,
  Summary extends object = object,
>(
  model: StateSpaceModel<State, Observation, Input>,
  options: AdditiveOptions<NoInfer<State>, NoInfer<Observation>, NoInfer<Input>, Term, Summary>,
): AdditiveSmoother<State, Observation, Input, Term, Summary>;
export function additiveSmoother(
  model: AnyStateSpaceModel,
  options: object = {},
): AdditiveSmoother<unknown, unknown, unknown, number> {
  const name = 'additiveSmoother';
  const blocks = readStateSpaceModel(name, model);
  const density = readTransitionDensity(name, blocks, 'sum along the paths of pathSmoother');
  const settings = readOptions(name, options, { ...filterOptions(), ...additiveOptions() });
  const follower = sumsFollower(blocks.shape, density, settings.term, settings.draws);
  const program = watchingForOmissions(filterProgram(name, blocks), model, USE_ANCESTRAL_PATHS);
  return new AdditiveFilter(filterEngine(program, settings, follower));
}
