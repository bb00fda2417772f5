import { optional, type OptionsOf, readOptions, such } from '../errors/options';
import { EngineFilter, filterEngine } from './engine-filter';
import { type Filter, type FilterOptions, filterOptions } from './filter';
import { type FilterProgram, filterProgram } from './filter-program';
import { readStateSpaceModel } from './forms/read-model';
import type { Rejuvenation } from './resample-move';
import type { AnyStateSpaceModel, BatchStateSpaceModel, StateSpaceModel } from './state-space-model';

export const rejuvenationOption = <State>() =>
  ({
    /** Moves that spread out the copies that resampling makes. Make them with {@link resampleMove}. */
    rejuvenation: optional(
      such<Rejuvenation<State>>(
        'made by resampleMove(move)',
        (given) => typeof given?.program === 'function',
      ),
    ),
  }) as const;

/** The options of {@link particleFilter}. */
export interface ParticleFilterOptions<State, Summary extends object = object>
  extends FilterOptions<State, Summary>, OptionsOf<typeof rejuvenationOption<State>> {}

/**
 * Makes a filter that follows a hidden state through a series of noisy observations.
 *
 * It is the bootstrap filter (Gordon, Salmond and Smith, 1993), unless the model has a `proposal`, which makes it
 * guided, or a `logLookAhead`, which makes it auxiliary. Its `logZ` is the log-likelihood of the observations so
 * far.
 *
 * @param model - How the state starts and changes, and how likely an observation is in each state.
 * @param options - The number of `particles`, the `seed` and other settings.
 * @example
 * ```ts
 * const filter = particleFilter(
 *   {
 *     initial: (rng) => rng.normal(1000, 1000),
 *     transition: (x, t, rng) => rng.normal(x, 38.3),
 *     logLikelihood: (y, x) => normalLogPdf(y, x, 122.9),
 *   },
 *   { particles: 10_000, seed: 1 },
 * );
 * filter.update(1120);
 * filter.sample.mean();
 * ```
 */
export function particleFilter<State, Observation = number, Input = void, Summary extends object = object>(
  model: StateSpaceModel<State, Observation, Input>,
  options?: ParticleFilterOptions<NoInfer<State>, Summary>,
): Filter<State, Observation, Input, Summary>;
/**
 * Makes a particle filter for a model in batch form, which handles a block of particles at once.
 *
 * @example
 * ```ts
 * const filter = particleFilter({
 *   columns: ['x'],
 *   initial: ({ x }, rng) => rng.fillNormal(x, 1000, 1000),
 *   transition: ({ x }, t, rng) => rng.fillNormal(x, x, 38.3),
 *   logLikelihood(out, y, { x }) {
 *     for (let i = 0; i < x.length; i++) out[i] = normalLogPdf(y, x[i], 122.9);
 *   },
 * });
 * filter.run([1120, 1160, 963]).sample.mean('x');
 * ```
 */
export function particleFilter<
  Name extends string,
  Observation = number,
  Input = void,
  Summary extends object = object,
>(
  model: BatchStateSpaceModel<Name, Observation, Input>,
  options?: ParticleFilterOptions<Record<NoInfer<Name>, number>, Summary>,
): Filter<Record<Name, number>, Observation, Input, Summary>;
export function particleFilter(
  model: AnyStateSpaceModel,
  options: object = {},
): Filter<unknown, unknown, unknown> {
  const name = 'particleFilter';
  const settings = readOptions(name, options, { ...filterOptions(), ...rejuvenationOption() });
  return new EngineFilter(filterEngine(programOf(name, model, settings.rejuvenation), settings));
}

export function programOf(
  name: string,
  model: AnyStateSpaceModel,
  rejuvenation: Rejuvenation | undefined,
  original = model,
): FilterProgram {
  return (
    (rejuvenation?.program(name, model, original) as FilterProgram | undefined) ??
    filterProgram(name, readStateSpaceModel(name, model))
  );
}
