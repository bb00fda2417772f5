import { checkDistribution, type Distribution } from '../../distributions/distribution';
import type { Support } from '../../distributions/support';
import { Engine } from '../../engine/engine';
import { type RunOptions, runOptions } from '../../engine/options';
import type { Population } from '../../engine/particles/population';
import { engineRun, type SmcRun, type SmcResult } from '../../engine/runs/engine-run';
import { finishing, withStart } from '../../engine/runs/run';
import { checkCallbacks, checkFunction, checkKeys, checkFinite } from '../../errors/checks';
import { integer, type OptionsOf, readOptions } from '../../errors/options';
import { SmcError, attempt } from '../../errors/smc-error';
import type { Chains } from '../../moves/chains';
import type { BlockMove, Scope } from '../../moves/move';
import { gradientOf, eachState, plainContext } from '../../moves/target';
import { shapeOfSupport } from '../../shape/column-shape';
import { weightedMean } from '../../weights/moments';
import { initialOf } from '../prior-model';
import { type TargetPath, extendPath, type PathIntegral } from '../program/path-sampling';
import { type SamplerPlan, type TargetSequence, samplerProgram } from '../program/sampler-program';
import { type MoveOptions, moveOptions } from '../program/sweeps';
import { checkKernel, type SamplerKernel, type KernelScope, targetRatio } from './kernels';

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

function checkSamplerModel(model: SamplerModel<unknown>): void {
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

export interface GivenPlan extends SamplerPlan {
  readonly path?: PathIntegral | undefined;
}

/** The targets and kernels of a user's model. Each particle carries its log-target, and any look-ahead. */
function givenTargets<State>(model: SamplerModel<State>): TargetSequence<State, GivenPlan> {
  const { kernel, path } = model;
  const shape = shapeOfSupport<State>(model.support);
  const kernelScope: KernelScope = { logTarget: (state, t) => model.logTarget(state as State, t) };
  const weighFirst = kernel ? kernel.weigh?.(kernelScope) : targetRatio(kernelScope);
  const looksAhead = model.logLookAhead !== undefined;
  if (looksAhead && weighFirst)
    throw new SmcError(
      'INVALID_MODEL',
      'logLookAhead has no use here, because the exact weights are already known before the particles move. Remove it from the model.',
    );
  const guessesOf = ({ particles }: Chains): Float64Array => particles.columns[shape.names.length + 1];

  function lookAhead(chains: Chains): void {
    const { particles, context, logWeights } = chains;
    for (let i = 0; i < particles.size; i++) {
      particles.enter('logLookAhead', i);
      logWeights[i] = particles.checked(model.logLookAhead?.(chains.state(i), context.t));
    }
    guessesOf(chains).set(logWeights);
  }

  function bindKernel(scope: Scope): BlockMove {
    const forward = kernel?.bind({ ...scope, ...kernelScope });
    return (chains, members, count) => {
      forward?.(chains, members, count);
      if (looksAhead) guessesOf(chains).forEach((guess, i) => (chains.logWeights[i] -= guess));
    };
  }

  /** The position of target t on the path, and the mean derivative there. */
  const pointOnPath = (on: TargetPath<State>, population: Population, t: number): [number, number] =>
    attempt(
      'path',
      () => {
        const weights = population.weights();
        const position = checkFinite('The position', on.position(t));
        const slopes = weights.map((weight, i) =>
          weight > 0 ? checkFinite('The derivative', on.derivative(shape.read(population, i), position)) : 0,
        );
        return [position, weightedMean(slopes, weights)];
      },
      t,
    );

  return {
    name: 'smcSampler',
    shape,
    carried: looksAhead ? ['logTarget', 'lookAhead'] : ['logTarget'],
    hasGradient: model.gradLogTarget !== undefined,
    initial: initialOf('initial', model.initial, shape),
    target: ({ context }) => ({
      context,
      logBase: eachState('logTarget', shape, (state) => model.logTarget(state, context.t)),
      baseGradient: gradientOf(
        'gradLogTarget',
        shape,
        model.gradLogTarget && ((state) => model.gradLogTarget?.(state, context.t)),
      ),
    }),
    followsLineages: true,
    plan({ number, population, before }) {
      const context = plainContext(number);
      if (before.plan || !path) return { ...before.plan, context };
      const [position, slope] = pointOnPath(path, population, 0);
      return { context, path: { position, slope, logZ: 0 } };
    },
    weigh: looksAhead
      ? lookAhead
      : weighFirst && ((chains) => weighFirst(chains, chains.allIndices, chains.particles.size)),
    kernel: kernel && { bind: bindKernel },
    review: (plan, population) =>
      path && plan.path
        ? { ...plan, path: extendPath(plan.path, ...pointOnPath(path, population, plan.context.t)) }
        : plan,
  };
}

const STEPS_OPTION = {
  /** The number of targets after the initial one. */
  steps: integer(1),
};

/** The options of {@link smcSampler}. */
export interface SamplerOptions<State, Summary extends object = object>
  extends RunOptions<State, Summary>, MoveOptions<State>, OptionsOf<typeof STEPS_OPTION, 'steps'> {
  /**
   * How many times to apply the move to every particle in a step. The default, `'adaptive'`, goes on until the
   * particles have all but forgotten where they began the step. But if the model has a `kernel`, the default is 1 if
   * you give a `move`, and otherwise 0.
   */
  sweeps?: number | 'adaptive';
}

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
 * The order within step t depends on when the weights are known. With a {@link gibbsKernel} that has `logMarginal`, an
 * {@link mcmcKernel} or a `logLookAhead`, the step weighs, resamples if need be, applies the kernel, and then moves
 * under target t. With any other kernel it resamples if need be, moves under target t - 1, and then applies the kernel
 * and weighs. Step 1 then makes no move, and the final sample has not been moved since the last kernel.
 *
 * In the formulas for the weights, `logTarget(x, 0)` stands for `initial.logPdf(x)`.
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
