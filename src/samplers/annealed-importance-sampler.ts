import { NO_CONTROL } from '../engine/options';
import { finishing, withStart } from '../engine/runs/run';
import { checkObject } from '../errors/checks';
import { refuseOptions } from '../errors/options';
import type { BayesianModel } from './prior-model';
import { startTempering, type TemperedRun, type TemperedOptions } from './tempered-sampler';

/** The options of {@link annealedImportanceSampler}: those of tempering, without resampling. */
export type AnnealedImportanceOptions<State, Summary extends object = object> = Omit<
  TemperedOptions<State, Summary>,
  'control' | 'wasteFree' | 'chains' | 'moveWhen'
>;

function startAnnealedImportanceSampler<State, Summary extends object = object>(
  model: BayesianModel<State>,
  options: AnnealedImportanceOptions<NoInfer<State>, Summary> = {},
): TemperedRun<State, Summary> {
  const name = 'annealedImportanceSampler';
  checkObject(`The options of ${name}`, options);
  refuseOptions(options, ['control', 'wasteFree', 'chains', 'moveWhen'], `to ${name}, which never resamples`);
  const defaults = { particles: 1000, essRatio: 0.99, control: NO_CONTROL };
  return startTempering<State, Summary>(name, model, options, defaults);
}

/**
 * Estimates a posterior and its evidence as {@link temperedSampler} does, but never resamples.
 *
 * This is annealed importance sampling (Neal, 2001; Tokdar and Kass, 2010, section 4). Nothing evens the weights out
 * again, so the steps must be small, and `essRatio` is 0.99 by default. The particles are independent if you give a
 * `schedule`, a number of `sweeps` and a move that is not tuned.
 *
 * @param model - A prior and a log-likelihood.
 * @param options - Those of tempering, apart from the ones about resampling. There are 1,000 particles by default.
 * @example
 * ```ts
 * const model = { prior: normal({ mean: 0, sd: 1 }), logLikelihood: (x: number) => normalLogPdf(1, x, 0.1) };
 * annealedImportanceSampler(model, { seed: 1 }).logZEstimate;
 * ```
 * @function
 */
export const annealedImportanceSampler = withStart(
  'annealedImportanceSampler',
  finishing(startAnnealedImportanceSampler),
  startAnnealedImportanceSampler,
);
