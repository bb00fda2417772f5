import type { Support } from '../distributions/support';
import { Population } from '../engine/particles/population';
import { checkKeys, isList, reject } from '../errors/checks';
import {
  byDefault,
  callback,
  optional,
  type OptionsOf,
  readOptions,
  such,
  unchecked,
} from '../errors/options';
import { SmcError } from '../errors/smc-error';
import type { Rng } from '../random/rng';
import { valueShape } from '../shape/shape';
import { BoundMove } from './bound-move';
import { Chains } from './chains';
import { checkGradients } from './check-gradient';
import { checkMove, type Move } from './move';
import { gradientOf, eachState, type MoveContext, plainContext } from './target';
import { halvingOf, type TuningSet, tuningSetOf } from './tuning/tuning-set';

const moveFunctionOptions = <State>() =>
  ({
    /**
     * The log-density of the distribution to sample, up to a constant.
     *
     * @param state - The state to find the density of.
     */
    logTarget: callback<(state: State) => number>(),
    /**
     * The gradient of `logTarget`, in the shape of a state, for {@link hamiltonianMove}. Without it, that move takes
     * finite differences.
     *
     * @param state - The point at which to differentiate.
     */
    gradLogTarget: optional(callback<(state: State) => State>()),
    /** Where the states lie, so that ready-made proposals work on an unconstrained scale. */
    support: optional(unchecked<Support>()),
    /**
     * Typical states, from which ready-made moves are tuned once. Other moves, and `randomWalk({ sd })`, need none.
     */
    population: optional(
      such<readonly State[]>(
        'an array of states, at least one',
        (given) => isList(given) && given.length > 0,
      ),
    ),
    /** What the move's callbacks are told. By default, step 1 and exponent 1. It does not alter `logTarget`. */
    context: byDefault({}, unchecked<Partial<MoveContext>>()),
  }) as const;

/** The options of {@link moveFunction}: the distribution to sample, and what the move needs to know of it. */
export interface MoveFunctionOptions<State> extends OptionsOf<
  typeof moveFunctionOptions<State>,
  'logTarget'
> {}

/**
 * Turns a move into a plain function from one state to the next, for use outside any sampler.
 *
 * Use it for an ordinary MCMC chain, or to test the move. Nothing adapts, so every call keeps the target.
 *
 * @param move - The move that each call applies once.
 * @param options - Must have the `logTarget` to keep.
 * @example
 * ```ts
 * const step = moveFunction(randomWalk({ sd: 2 }), { logTarget: (x: number) => -0.5 * x * x });
 * const next = step(0.3, createRng(1));
 * ```
 */
export function moveFunction<State>(
  move: Move<NoInfer<State>>,
  options: MoveFunctionOptions<State>,
): (state: State, rng: Rng) => State {
  checkMove('The move of moveFunction', move);
  const { logTarget, support, population, ...rest } = readOptions(
    'moveFunction',
    options,
    moveFunctionOptions<State>(),
  );
  checkKeys("moveFunction's context", rest.context, Object.keys(plainContext(1)));
  const context = { ...plainContext(1), ...rest.context };
  const shape = valueShape<State>();
  const baseGradient = gradientOf('gradLogTarget', shape, rest.gradLogTarget);
  const target = { context, logBase: eachState('logTarget', shape, logTarget), baseGradient };
  const bound = new BoundMove(move, support);
  const tuningSetOfList = (states: readonly State[]): TuningSet => {
    const listed = Population.allocate(states.length, 2);
    for (let i = 0; i < states.length; i++) listed.write(i, states[i]);
    return tuningSetOf(shape, listed, context);
  };
  const given = population && tuningSetOfList(population);
  if (given && baseGradient) checkGradients(target, given, shape, support);
  // The state that moves is none of the population's, so it may learn from them all.
  const apart = given && { halving: halvingOf(0), others: [given.logWeights, given.logWeights] };
  const tunings = given && bound.tune({ ...given, apart }, undefined);
  const single = { ...tuningSetOfList([0 as State]), isSingle: true };
  const chains = new Chains(shape);
  const tally = new Float64Array(bound.tallies);

  return (state, rng) => {
    if (typeof rng?.uniform !== 'function')
      reject('The rng', 'a generator from createRng', rng, 'INVALID_ARGUMENT');
    single.particles.enter('The caller');
    chains.open(single.particles, target, rng, single.logWeights).replace(0, state);
    chains.refresh(true);
    if (chains.logBases[0] === -Infinity)
      throw new SmcError('INVALID_ARGUMENT', 'A move must start from a state where logTarget is finite.');
    bound.apply(chains, tunings ?? bound.tune(single, undefined), 1, tally);
    return chains.state(0);
  };
}
