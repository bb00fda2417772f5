import type { Support } from '../distributions/support';
import { reject } from '../errors/checks';
import { shallowCopy } from '../shape/numbers';
import type { Container } from '../weights/state-paths';
import type { Chains } from './chains';
import type { TuningSet } from './tuning/tuning-set';

/**
 * A random change of a state that keeps the distribution, used to spread out copies of a particle.
 *
 * It is a step of Markov chain Monte Carlo (MCMC), and keeps whichever target it is given. It holds no state of its
 * own, so one move can serve many runs. Your callbacks in it must never change the state that they are given.
 *
 * A proposal costs one evaluation of the model, since each particle remembers its own log-density, and the likelihood
 * is not called if the prior rules the proposal out. Several Gibbs draws in a row cost one evaluation in all. Where
 * TypeScript cannot infer the type of the state, name it: `gibbs<State>(...)`.
 *
 * A ready-made move tunes itself for each half of the particles from the other half, since tuning on the particles
 * that it moves would overstate Z. With fewer than about three particles for each parameter it needs so many sweeps
 * that a run gets little quicker, and only less accurate.
 */
export interface Move<State = unknown> {
  /** The function that made it. */
  readonly name: string;
  /**
   * Never set. It lets TypeScript check that the move suits the type of the state.
   *
   * @param state - A state of the type that the move works on.
   */
  readonly stateType?: (state: State) => void;
  /** @internal */
  bind(scope: Scope): BlockMove;
}

/** Moves the first `count` of these particles of a block. */
export type BlockMove = (chains: Chains, members: Int32Array, count: number) => void;

/** Where in a composition a move stands. */
export interface Scope {
  /** The support of the whole state, if it is known. */
  readonly support: Support | undefined;
  /** The fields that may change; all if undefined. */
  readonly fields: readonly string[] | undefined;
  /** Gives an update its place among the tunings and acceptance rates. */
  add<Tuning>(update: Update<Tuning>): BlockMove;
}

/** The places of an update's sums in its tally. `OWN` is the update's to use. */
export const PROPOSED = 0;
export const ACCEPTED = 1;
export const DIVERGED = 2;
export const OWN = 3;
export const TALLY_WIDTH = 4;

/**
 * A move that is not made of others. What it declares here reaches the run through `Scope.add`, however it is
 * combined. Its tuning is plain data, and there is one for each half of the particles.
 */
export interface Update<Tuning = undefined> {
  /** Whether it draws from a conditional, and so neither needs the density nor is ever rejected. */
  readonly isExact?: boolean;
  /**
   * Which numbers it changes one by one, knowing nothing of how they follow from each other. A user's proposal has
   * none, since it may keep such ties.
   */
  readonly perturbs?: 'all' | 'continuous';
  /** The fields that it is limited to, which `onFields` sets. */
  readonly fields?: Scope['fields'];
  /** Whether it follows trajectories, so that a proposal with no chance at all is a divergence. */
  readonly canDiverge?: boolean;
  /** Tells its tuning from those of other updates, which a restored run may hold. Needed with `tune`, and stored. */
  readonly kind?: string;
  tune?(tuningSet: TuningSet, half: number, previous: Tuning | undefined): Tuning;
  /** Learns from how the other half fared with its own tuning. */
  adapt?(tuning: Tuning, other: Tuning, tally: Float64Array): Tuning;
  /** Makes one proposal for each member, or none where it would be rejected anyway. */
  propose(chains: Chains, members: Int32Array, count: number, tuning: Tuning, tally: Float64Array): void;
}

export function isMove(move: unknown): boolean {
  // A function has a `bind` too, and passing `randomWalk` for `randomWalk()` is an easy slip.
  return typeof move === 'object' && typeof (move as Move | null)?.bind === 'function';
}

export const A_MOVE = 'a move, such as randomWalk()';

export function checkMove(name: string, move: unknown): void {
  if (!isMove(move)) reject(name, A_MOVE, move, 'INVALID_ARGUMENT');
}

/** The state with only these fields taken from the proposal. */
export function keepToFields(state: unknown, proposal: unknown, fields: Scope['fields']): unknown {
  if (fields === undefined || typeof proposal !== 'object' || proposal === null) return proposal;
  const merged = shallowCopy(state);
  for (const field of fields) if (field in proposal) merged[field] = (proposal as Container)[field];
  return merged;
}
