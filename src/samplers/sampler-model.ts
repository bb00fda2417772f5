import { checkDistribution, type Distribution } from '../distributions/distribution';
import type { Support } from '../distributions/support';
import { checkCallbacks, checkFunction, checkKeys } from '../errors/checks';
import { SmcError } from '../errors/smc-error';
import { checkKernel, type SamplerKernel } from './general/kernels';
import type { TargetPath } from './path-sampling';

/**
 * The distributions that {@link smcSampler} passes through, and how to get from each to the next.
 *
 * Each distribution is called a target. The callbacks must never change the states that they are given.
 */
export interface SamplerModel<State> {
  /** Target 0, which the particles are drawn from. Its `logPdf` is normalised. */
  initial: Distribution<State>;
  /**
   * The log-density of target t, which need not be normalised. After step t, `logZ` estimates the log of the
   * integral of that density.
   *
   * @param state - The state to find the density of.
   * @param t - The number of the target, from 1.
   */
  logTarget(state: NoInfer<State>, t: number): number;
  /**
   * The derivatives of `logTarget`, in the shape of a state. With them the default move is Hamiltonian. They are
   * checked against finite differences.
   *
   * @param state - The point at which to differentiate.
   * @param t - The number of the target, from 1.
   */
  gradLogTarget?(state: NoInfer<State>, t: number): NoInfer<State>;
  /**
   * How a particle gets from one target to the next. Without it, each step adds
   * `logTarget(state, t) - logTarget(state, t - 1)` to the log-weight and then applies the `move`. Each target must
   * then be zero wherever the one before is zero.
   */
  kernel?: SamplerKernel<NoInfer<State>>;
  /**
   * A guess at what the kernel will add to a particle's log-weight, so that resampling can favour promising
   * particles (the auxiliary sampler). The guess is added before the control acts, and subtracted after it.
   *
   * @param previous - The particle's state at step t - 1.
   * @param t - The number of the step that is about to be made, from 1.
   */
  logLookAhead?(previous: NoInfer<State>, t: number): number;
  /** A set that holds the states of every target. Ready-made moves then respect it, and threads can share the particles. */
  support?: Support;
  /** Give this for a second estimate of log Z, in `pathSamplingLogZ`. */
  path?: TargetPath<NoInfer<State>>;
}

export function checkSamplerModel(model: SamplerModel<unknown>): void {
  checkCallbacks('smcSampler', model, ['logTarget'], ['logLookAhead', 'gradLogTarget']);
  checkDistribution("The model's initial", model.initial, 'INVALID_MODEL');
  if (model.kernel !== undefined) checkKernel("The model's kernel", model.kernel, 'INVALID_MODEL');
  for (const [key, place] of [
    ['move', 'the options'],
    ['kernels', "'kernel'"],
  ]) {
    if (key in model)
      throw new SmcError('INVALID_MODEL', `The model has '${key}', which belongs in ${place}.`);
  }
  if (model.path === undefined) return;
  checkKeys("the model's path", model.path, ['position', 'derivative'], 'INVALID_MODEL');
  checkFunction("The model's path.position", model.path.position, 'INVALID_MODEL');
  checkFunction("The model's path.derivative", model.path.derivative, 'INVALID_MODEL');
}
