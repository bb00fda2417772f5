import type { Population } from '../engine/population';
import { checkFinite } from '../errors/checks';
import { attempt, SmcError } from '../errors/smc-error';
import type { Chains } from '../moves/chains';
import type { BlockMove, Scope } from '../moves/move';
import { gradientOf, eachState, plainContext } from '../moves/target';
import { shapeOfSupport } from '../shape/support-shape';
import { weightedMean } from '../weights/moments';
import { type KernelScope, targetRatio } from './general/kernels';
import { extendPath, type PathIntegral, type TargetPath } from './path-sampling';
import { initialOf } from './prior-model';
import type { SamplerPlan, TargetSequence } from './program/sampler-program';
import type { SamplerModel } from './sampler-model';

export interface GivenPlan extends SamplerPlan {
  readonly path?: PathIntegral | undefined;
}

/** The targets and kernels of a user's model. Each particle carries its log-target, and any look-ahead. */
export function givenTargets<State>(model: SamplerModel<State>): TargetSequence<State, GivenPlan> {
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
    followsFamilies: true,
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
