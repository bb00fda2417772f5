import { readOptions } from '../errors/options';
import { EngineFilter, filterEngine } from '../filters/engine-filter';
import { type Filter, type FilterOptions, filterOptions } from '../filters/filter';
import { samplerProgram } from './program/sampler-program';
import { type SequentialBayesModel, sequentialTargets } from './sequential-targets';
import { type MoveOptions, moveOptions } from './program/sweeps';

/** The options of {@link sequentialBayes}. By default it moves only after resampling. */
export interface SequentialBayesOptions<State, Summary extends object = object>
  extends FilterOptions<State, Summary>, MoveOptions<State> {}

/**
 * Keeps the posterior of fixed parameters up to date as observations arrive one at a time.
 *
 * Each update weighs the particles by the new observation (Chopin, 2002). After resampling, the particles are moved
 * with the likelihood of all the observations so far, so it keeps them all.
 *
 * @param model - A prior, and the log-likelihood of one observation.
 * @param options - Those of a filter, and how the particles move.
 * @example
 * ```ts
 * const posterior = sequentialBayes({
 *   prior: normal({ mean: 0, sd: 1 }),
 *   logLikelihood: (y, mean) => normalLogPdf(y, mean, 1),
 * });
 * posterior.update(1);
 * posterior.sample.mean(); // about 0.5
 * ```
 */
export function sequentialBayes<State, Observation = number, Input = void, Summary extends object = object>(
  model: SequentialBayesModel<State, Observation, Input>,
  options: SequentialBayesOptions<NoInfer<State>, Summary> = {},
): Filter<State, Observation, Input, Summary> {
  const name = 'sequentialBayes';
  const targets = sequentialTargets(name, model as SequentialBayesModel<unknown, unknown, unknown>);
  const settings = readOptions(name, options, {
    ...filterOptions(),
    ...moveOptions('adaptive', 'resampled'),
  });
  const filter = new EngineFilter(filterEngine(samplerProgram(targets, settings), settings));
  return filter as unknown as Filter<State, Observation, Input, Summary>;
}
