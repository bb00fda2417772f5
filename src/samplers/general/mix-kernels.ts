import { checkBetween, checkKeys, reject } from '../../errors/checks';
import { branching, checkedProbability, pick } from '../../moves/combinators';
import type { Chains } from '../../moves/chains';
import type { BlockMove } from '../../moves/move';
import { SUM_TOLERANCE } from '../../numeric/matrix/read';
import { checkKernel, type SamplerKernel } from './kernels';

/** One of the kernels that {@link mixKernels} chooses among, with its chances. */
export interface KernelChoice<State> {
  /** The forward kernel, with its backward kernel. */
  kernel: SamplerKernel<State>;
  /**
   * The chance of choosing this kernel. At every state, the chances of all the kernels must sum to 1.
   *
   * @param previous - The particle's state at step t - 1.
   * @param t - The number of the step, from 1.
   */
  probability: number | ((previous: State, t: number) => number);
  /**
   * The chance of choosing this kernel for the step back from the new state. These too must sum to 1 at every state,
   * and each must be 0 at any state that its kernel could not have led to. If `probability` is a number, that is the
   * default.
   *
   * @param state - The new state, which one of the kernels drew.
   * @param t - The number of the step, from 1.
   */
  backwardProbability?: number | ((state: State, t: number) => number);
}

type Side = 'probability' | 'backwardProbability';

/**
 * Makes a kernel that chooses one of several at random for each particle.
 *
 * The chances may depend on the state. Together the kernels must be able to reach every state of the new target. A
 * particle adds to its log-weight what the chosen kernel gives, and then this term with that kernel's chances, which
 * makes (18) of Del Moral, Doucet and Jasra (2006):
 *
 * ```text
 * log(backwardProbability(state, t)) - log(probability(previous, t))
 * ```
 *
 * @param given - The kernels, each with its chances.
 * @example
 * ```ts
 * mixKernels(
 *   { probability: 0.5, kernel: mcmcKernel(randomWalk()) },
 *   { probability: 0.5, kernel: mcmcKernel(independenceMove()) },
 * );
 * ```
 */
export function mixKernels<State = unknown>(...given: KernelChoice<State>[]): SamplerKernel<State> {
  if (given.length === 0) reject('The number of kernels in mixKernels', 'at least 1', 0, 'INVALID_ARGUMENT');
  const choices = given.map((choice, m) => {
    checkKeys('mixKernels', choice, ['kernel', 'probability', 'backwardProbability'], 'INVALID_ARGUMENT');
    const { kernel, probability } = choice;
    const { backwardProbability = typeof probability === 'number' ? probability : undefined } = choice;
    checkKernel(`Kernel ${m + 1} of mixKernels`, kernel, 'INVALID_ARGUMENT');
    for (const [side, value] of Object.entries({ probability, backwardProbability }))
      if (typeof value !== 'function')
        checkBetween(`The ${side} of kernel ${m + 1}`, value, 0, 1, 'INVALID_ARGUMENT');
    return { kernel, probability, backwardProbability };
  });

  return {
    name: 'mixKernels',
    isKernel: true,
    bind(scope) {
      const chances = new Float64Array(choices.length);
      const readChances = (chains: Chains, i: number, side: Side): number => {
        const { particles, context } = chains;
        const state = chains.state<State>(i);
        particles.enter(side, i);
        let sum = 0;
        for (let m = 0; m < choices.length; m++) {
          const chance = choices[m][side];
          sum += chances[m] = checkedProbability(
            particles,
            typeof chance === 'function' ? chance(state, context.t) : chance,
          );
        }
        if (Math.abs(sum - 1) > SUM_TOLERANCE)
          particles.fail(
            'INVALID_MODEL',
            `summed to ${sum} over the kernels`,
            'It must sum to 1 at every state.',
          );
        return sum;
      };

      const branches = choices.map(({ kernel }, m): BlockMove => {
        const [weigh, move] = [kernel.weigh?.(scope), kernel.bind(scope)];
        return (chains, members, count) => {
          const { logWeights } = chains;
          weigh?.(chains, members, count);
          let live = 0;
          for (let k = 0; k < count; k++)
            if (logWeights[members[k]] > -Infinity) members[live++] = members[k];
          move(chains, members, live);
          for (let k = 0; k < live; k++) {
            if (logWeights[members[k]] === -Infinity) continue;
            const sum = readChances(chains, members[k], 'backwardProbability');
            logWeights[members[k]] += Math.log(chances[m] / sum);
          }
        };
      });
      return branching(branches, (chains, i) => {
        const sum = readChances(chains, i, 'probability');
        const m = pick(chances, sum, chains.rng.uniform());
        chains.logWeights[i] -= Math.log(chances[m] / sum);
        return m;
      });
    },
  };
}
