import type { Distribution } from '../../distributions/distribution';
import { aSeed, aSignal, NAN_OPTION } from '../../engine/options';
import { isRecord } from '../../errors/checks';
import {
  byDefault,
  callback,
  integer,
  optional,
  type OptionsOf,
  such,
  unchecked,
} from '../../errors/options';
import { MAX_PARTICLES } from '../../resampling/scheme';
import type { LikelihoodFit } from '../maximum/profile';
import { MAX_SEARCHES, searchOptions } from '../maximum/searches';

/** What {@link iteratedFiltering} fits: a prior that says where to look, and a model for each value. */
export interface IteratedFilteringModel<Parameters, Model> {
  /**
   * Says where to look: it gives the parameters' bounds, the starting points and the size of the steps. The search
   * stays where its density is positive, but that density is no part of what is maximised.
   */
  prior: Distribution<Parameters>;
  /**
   * Makes the state-space model. It is called for every particle at every step, so it should do little.
   *
   * Every model that it returns must have the same callbacks and the same shape of state.
   *
   * The function from `compileFilterModel` is fastest when it is passed here as it is. If you wrap it, name
   * each field, as in `({ sd }) => make({ sd, data })`, since spreading the parameters is slower. A compiled
   * model runs one particle at a time if it has a `proposal`, or, with the warning `NOT_COMPILED`, if the
   * function that makes it uses something that callbacks may not. A `logLookAhead` always runs so.
   *
   * @param parameters - One particle's values, to build the model from.
   */
  model: (parameters: NoInfer<Parameters>) => Model;
}

/** What happened in one iteration of all the searches. */
export interface IteratedFilteringRow<Parameters> {
  /** The iteration, from 1. */
  readonly t: number;
  /** The size of the parameters' random steps, as a share of the first iteration's. */
  readonly cooling: number;
  /** Where each search stands. */
  readonly searches: readonly {
    /** The centre of its particles. */
    readonly parameters: Parameters;
    /** The log-likelihood with the parameters' random steps. It nears the model's own as the steps shrink. */
    readonly logLikelihood: number;
  }[];
}

/** The result of {@link iteratedFiltering}: the best of its searches, and the record of them all. */
export interface IteratedFilteringResult<Parameters> extends LikelihoodFit<Parameters> {
  /** One row for each iteration. */
  readonly history: readonly IteratedFilteringRow<Parameters>[];
}

export const iteratedOptions = <Parameters, Input>() =>
  ({
    /** The passes over the data that each search makes: 100 by default, and at least 4. */
    iterations: byDefault(100, integer(4, 1_000_000)),
    /** The number of particles in each pass: 1,000 by default. */
    particles: byDefault(1000, integer(2, MAX_PARTICLES)),
    /** The number of independent searches, which check one another: 2 by default. */
    searches: byDefault(2, integer(1, MAX_SEARCHES)),
    /** Where every search starts. By default each particle starts from its own draw from the prior. */
    initial: optional(unchecked<Parameters>()),
    /**
     * The standard deviation of a parameter's random step at each observation of the first iteration. Give
     * one number for all, or some by name. It is on the unconstrained scale, which for a positive parameter
     * is its logarithm. By default, the steps of a whole pass together spread a parameter by half the prior's
     * standard deviation on that scale.
     *
     * For T observations that is `0.5 × sd / √(T + 1)`, or `0.5 × sd` for one of the
     * `initialValueParameters`. Name a parameter as `summary()` would, such as `rates[0]`. The name of a
     * whole field covers all its numbers.
     */
    perturbation: optional(
      such<number | Readonly<Record<string, number>>>(
        'a number, or a record of numbers by parameter',
        (given) => typeof given === 'number' || isRecord(given),
      ),
    ),
    /** The names of parameters that only `initial` of the model reads. They take one step in a pass, at time 0. */
    initialValueParameters: byDefault(
      [],
      such<readonly string[]>(
        'an array of names',
        (given) => Array.isArray(given) && given.every((name) => typeof name === 'string'),
      ),
    ),
    /**
     * The size of the last iteration's random steps, as a share of the first's: 0.05 by default.
     *
     * The steps shrink by the same factor from each iteration to the next.
     */
    cooling: byDefault(
      0.05,
      such<number>('above 0 and at most 1', (given) => typeof given === 'number' && given > 0 && given <= 1),
    ),
    ...searchOptions<Parameters, Input>(),
    /** Fixes the random numbers. If left out, a seed is drawn, and reported on the result. */
    seed: aSeed,
    /**
     * Called after each iteration.
     *
     * @param row - Where each search stands after that iteration.
     */
    onStep: optional(callback<(row: IteratedFilteringRow<Parameters>) => void>()),
    /** Ends the run before its next iteration, with an `ABORTED` error. */
    signal: optional(aSignal),
    ...NAN_OPTION,
  }) as const;

/** The options of {@link iteratedFiltering}. */
export interface IteratedFilteringOptions<Parameters, Input = void> extends OptionsOf<
  typeof iteratedOptions<Parameters, Input>
> {}
