import { Engine } from '../engine/engine';
import { engineRun, type SmcRun } from '../engine/engine-run';
import { type RunOptions, runOptions } from '../engine/options';
import type { SmcResult } from '../engine/recorder';
import { finishing, withStart } from '../engine/run';
import { integer, type OptionsOf, readOptions } from '../errors/options';
import { givenTargets } from './given-targets';
import { checkSamplerModel, type SamplerModel } from './sampler-model';
import { samplerProgram } from './program/sampler-program';
import { type MoveOptions, moveOptions } from './program/sweeps';

const STEPS_OPTION = {
  /** The number of targets after the initial one. */
  steps: integer(1),
};

/**
 * The options of {@link smcSampler}.
 *
 * If the model has a `kernel`, there is no move by default, and a `move` that you give is applied once in a step.
 */
export interface SamplerOptions<State, Summary extends object = object>
  extends RunOptions<State, Summary>, MoveOptions<State>, OptionsOf<typeof STEPS_OPTION, 'steps'> {}

/**
 * The result of {@link smcSampler}: a sample of the last target, and the log of its integral in `logZ`.
 *
 * Each step multiplies the particles' weights by some factors, and adds to `logZ` the log of the weighted mean of
 * those factors. This is (13) of Del Moral, Doucet and Jasra (2006).
 */
export interface SamplerResult<State, Summary extends object = object> extends SmcResult<State, Summary> {
  /**
   * If the model has a `path`, a second estimate of log Z, by path sampling (Gelman and Meng, 1998). With `mean(t)`
   * the weighted mean of `path.derivative` after step t, it is the sum over the steps of
   * `(position(t) - position(t - 1)) * (mean(t - 1) + mean(t)) / 2`.
   */
  readonly pathSamplingLogZ: number | undefined;
}

function startSmcSampler<State, Summary extends object = object>(
  model: SamplerModel<State>,
  options: SamplerOptions<NoInfer<State>, Summary>,
): SmcRun<State, Summary, SamplerResult<State, Summary>> {
  checkSamplerModel(model as SamplerModel<unknown>);
  const sweeps = model.kernel && (options?.move ? 1 : 0);
  const table = { ...runOptions<State>(), ...moveOptions<State>(sweeps), ...STEPS_OPTION };
  const settings = readOptions('smcSampler', options, table);
  const engine = new Engine(samplerProgram(givenTargets(model), settings), settings);
  return engineRun(engine, {
    steps: settings.steps,
    conclude: (result) => ({
      ...result,
      pathSamplingLogZ: model.path && (result.logZ > -Infinity ? engine.state.plan?.path?.logZ : -Infinity),
    }),
  });
}

/**
 * Carries particles through a sequence of distributions that you define, and estimates their integrals.
 *
 * This is the general sampler of Del Moral, Doucet and Jasra (2006). It takes any type of state, and any forward and
 * backward kernels. The spaces of the targets may grow, or change in dimension.
 *
 * @param model - The first distribution, the log-density of each later one, and any kernel.
 * @param options - Must have the number of `steps`.
 * @example
 * ```ts
 * // From a standard normal to exp(-x^4), in ten steps.
 * const { logZ, sample } = smcSampler(
 *   {
 *     initial: normal({ mean: 0, sd: 1 }),
 *     logTarget: (x, t) => (1 - t / 10) * normalLogPdf(x, 0, 1) - (t / 10) * x ** 4,
 *   },
 *   { steps: 10, move: randomWalk(), seed: 1 },
 * );
 * ```
 * @function
 */
export const smcSampler = withStart('smcSampler', finishing(startSmcSampler), startSmcSampler);
