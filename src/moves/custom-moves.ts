// The moves that are made from a user's own draws and proposals.
import type { Block } from '../engine/particles/block';
import {
  checkFunction,
  checkKeys,
  show,
  checkBetween,
  checkChoice,
  checkObject,
  reject,
} from '../errors/checks';
import { SUM_TOLERANCE } from '../numeric/matrix/read';
import type { Rng } from '../random/rng';
import { branching, checkedProbability, pick } from './combinators';
import type { Chains } from './chains';
import { keepToFields, type Move, type Scope, type Update } from './move';
import type { MoveContext } from './target';

/**
 * Makes a move from your own exact draw of a part of the state, given the rest.
 *
 * This is a Gibbs update, and it is never rejected. Any other draw that keeps the target by itself will do too. It
 * must use the target that `context` names: in tempering, the likelihood has the power `context.exponent`.
 *
 * It shows as 1 in a history row's `acceptanceRates`, and is left out of the overall `acceptanceRate`.
 *
 * @param draw - Returns a new state, and leaves the one that it is given unchanged.
 * @example
 * ```ts
 * // Prior N(0, 1), and one observation 1 with unit noise.
 * gibbs<number>((_, rng, { exponent }) => rng.normal(exponent / (1 + exponent), (1 + exponent) ** -0.5));
 * ```
 */
export function gibbs<State>(
  draw: (state: State, rng: Rng, context: MoveContext) => NoInfer<State>,
): Move<State> {
  checkFunction('The argument of gibbs', draw, 'INVALID_ARGUMENT');
  return {
    name: 'gibbs',
    bind: (scope) =>
      scope.add({
        isExact: true,
        propose(chains, members, count) {
          for (let k = 0; k < count; k++) {
            chains.particles.enter('gibbs', members[k]);
            const state = chains.state<State>(members[k]);
            chains.replace(
              members[k],
              keepToFields(state, draw(state, chains.rng, chains.context), scope.fields),
            );
          }
        },
      }),
  };
}

/** What a proposal returns: the new state, and any corrections to its chance of being accepted. */
export interface Proposed<State> {
  /** The new state. */
  state: State;
  /**
   * The log-density of the draws that would lead back to the old state, minus that of the draws that were made. The
   * default, 0, is right for a symmetric proposal.
   */
  logProposalRatio?: number;
  /**
   * If the new state is a transformation of the old one and the draws, the log of the factor by which that stretches
   * volumes: log |d(new state, draws back) / d(old state, draws made)|. 0 by default.
   */
  logJacobian?: number;
}

/**
 * A function that proposes a new state, or returns undefined to stay at the old one.
 *
 * @param state - The current state. Leave it unchanged.
 * @param rng - The generator to take every random number from.
 * @param context - Which target the move must keep.
 */
export type Propose<State> = (state: State, rng: Rng, context: MoveContext) => Proposed<State> | undefined;

/** A proposal given as a draw and its density, from which the library works out the correction. */
export interface MoveProposal<State> {
  /**
   * Draws a new state.
   *
   * @param from - The current state. Leave it unchanged.
   * @param rng - The generator to take every random number from.
   * @param context - Which target the move must keep.
   */
  sample(from: State, rng: Rng, context: MoveContext): State;
  /**
   * The log-density with which `sample` draws `to` from `from`. It is called for both directions.
   *
   * @param to - The state arrived at.
   * @param from - The state started from.
   * @param context - Which target the move must keep.
   */
  logPdf(to: State, from: State, context: MoveContext): number;
}

const SHAPE = 'It must return { state }, with logProposalRatio and logJacobian where needed, or undefined.';

function logRatioOf(particles: Block, proposed: Proposed<unknown>): number {
  if (typeof proposed !== 'object' || proposed === null || !('state' in proposed))
    particles.fail('INVALID_MODEL', `returned ${show(proposed)}`, SHAPE);
  // A misspelt term would otherwise be dropped, and the answer be wrong without a sign.
  for (const key in proposed) {
    if (key !== 'state' && key !== 'logProposalRatio' && key !== 'logJacobian')
      particles.fail('INVALID_MODEL', `returned the field '${key}'`, SHAPE);
  }
  const { logProposalRatio = 0, logJacobian = 0 } = proposed;
  return particles.checked(logProposalRatio) + particles.checked(logJacobian);
}

/** The update that stages a user's proposals. `correct` adds a term to their log-ratios. */
function proposingUpdate<State>(
  name: string,
  { fields }: Scope,
  propose: Propose<State>,
  correct?: (chains: Chains, index: number, to: State, from: State) => number,
): Update {
  return {
    propose(chains, members, count) {
      const { particles, rng, context } = chains;
      for (let k = 0; k < count; k++) {
        const i = members[k];
        particles.enter(name, i);
        const from = chains.state<State>(i);
        const proposed = propose(from, rng, context);
        if (proposed === undefined) continue;
        const logRatio = logRatioOf(particles, proposed);
        if (logRatio === -Infinity) continue;
        const to = keepToFields(from, proposed.state, fields) as State;
        chains.propose(i, to, logRatio + (correct?.(chains, i, to, from) ?? 0));
      }
    },
  };
}

/**
 * Makes a move from your own proposal, which is accepted or rejected so that the target is kept.
 *
 * A proposal is accepted with the chance below, or always if that is above 1. The states may differ in dimension
 * (Green, 1995).
 *
 * ```text
 * exp(logTarget(new) - logTarget(old) + logProposalRatio + logJacobian)
 * ```
 *
 * @param proposal - Either `{ sample, logPdf }`, or a function. A function is taken to be symmetric unless it
 *   returns `logProposalRatio` or `logJacobian`.
 * @example
 * ```ts
 * // A multiplicative walk on a positive number.
 * metropolisHastings<number>((x, rng) => {
 *   const step = rng.normal(0, 0.5);
 *   return { state: x * Math.exp(step), logJacobian: step };
 * });
 * ```
 */
export function metropolisHastings<State>(proposal: Propose<State> | MoveProposal<State>): Move<State> {
  const name = 'metropolisHastings';
  if (typeof proposal === 'function')
    return { name, bind: (scope) => scope.add(proposingUpdate('propose', scope, proposal)) };
  checkKeys(name, proposal, ['sample', 'logPdf'], 'INVALID_ARGUMENT');
  checkFunction("The proposal's sample", proposal.sample, 'INVALID_ARGUMENT');
  checkFunction("The proposal's logPdf", proposal.logPdf, 'INVALID_ARGUMENT');
  const propose: Propose<State> = (from, rng, context) => ({ state: proposal.sample(from, rng, context) });
  const hastings = ({ particles, context }: Chains, index: number, to: State, from: State): number => {
    particles.enter('proposal.logPdf', index);
    const there = particles.checkedOwn(proposal.logPdf(to, from, context));
    return particles.checked(proposal.logPdf(from, to, context)) - there;
  };
  return { name, bind: (scope) => scope.add(proposingUpdate('proposal.sample', scope, propose, hastings)) };
}

/** One kind of jump in {@link reversibleJump}, such as adding a component or removing one. */
export interface Jump<State> {
  /**
   * The chance of trying this jump. The chances of all the jumps must sum to at most 1, and with the chance that is
   * left the particle stays where it is.
   *
   * @param state - The state that the jump would start from.
   * @param context - Which target the move must keep.
   */
  probability: number | ((state: State, context: MoveContext) => number);
  /** The name of the jump that undoes it. By default, itself. */
  reverse?: string;
  /**
   * Proposes the new state. Leave the chances of choosing this jump and its reverse out of the terms that it
   * returns, because the library adds them.
   */
  propose: Propose<State>;
}

/**
 * Makes a move between states of different sizes, from jumps that undo each other.
 *
 * This is reversible-jump MCMC (Green, 1995). Each particle tries one of the jumps, with chances that may depend on
 * its state. The jump is accepted as in {@link metropolisHastings}, with one more factor: the chance of choosing the
 * reverse jump at the new state, over that of choosing this one at the old state.
 *
 * @param jumps - The jumps, under the names by which they refer to their reverses.
 * @example
 * ```ts
 * // A list of numbers that grows and shrinks at its end.
 * reversibleJump<number[]>({
 *   birth: {
 *     probability: 0.5,
 *     reverse: 'death',
 *     propose(list, rng) {
 *       const x = rng.normal();
 *       return { state: [...list, x], logProposalRatio: -normalLogPdf(x, 0, 1) };
 *     },
 *   },
 *   death: {
 *     probability: (list) => (list.length > 0 ? 0.5 : 0),
 *     reverse: 'birth',
 *     propose: (list) => ({ state: list.slice(0, -1), logProposalRatio: normalLogPdf(list.at(-1)!, 0, 1) }),
 *   },
 * });
 * ```
 */
export function reversibleJump<State>(jumps: Readonly<Record<string, Jump<State>>>): Move<State> {
  checkObject('The argument of reversibleJump', jumps, 'INVALID_ARGUMENT');
  const names = Object.keys(jumps);
  if (names.length === 0) reject('The number of jumps', 'at least 1', 0, 'INVALID_ARGUMENT');
  const list = names.map((name) => {
    checkKeys(`the jump '${name}'`, jumps[name], ['probability', 'reverse', 'propose'], 'INVALID_ARGUMENT');
    const { probability, reverse = name, propose } = jumps[name];
    checkFunction(`${name}.propose`, propose, 'INVALID_ARGUMENT');
    if (typeof probability !== 'function')
      checkBetween(`${name}.probability`, probability, 0, 1, 'INVALID_ARGUMENT');
    checkChoice(`${name}.reverse`, reverse, names, 'INVALID_ARGUMENT');
    checkChoice(`${reverse}.reverse`, jumps[reverse]?.reverse ?? reverse, [name], 'INVALID_ARGUMENT');
    return { name, label: `${name}.probability`, probability, propose, back: names.indexOf(reverse) };
  });

  const chance = ({ particles, context }: Chains, index: number, jump: number, state: State): number => {
    const { label, probability } = list[jump];
    particles.enter(label, index);
    return typeof probability === 'number'
      ? probability
      : checkedProbability(particles, probability(state, context));
  };
  return {
    name: 'reversibleJump',
    bind(scope) {
      const chances = new Float64Array(list.length);
      const branches = list.map(({ name, propose, back }, jump) =>
        scope.add(
          proposingUpdate(`${name}.propose`, scope, propose, (chains, i, to, from) =>
            Math.log(chance(chains, i, back, to) / chance(chains, i, jump, from)),
          ),
        ),
      );
      return branching(branches, (chains, i) => {
        const state = chains.state<State>(i);
        let sum = 0;
        for (let jump = 0; jump < list.length; jump++) sum += chances[jump] = chance(chains, i, jump, state);
        if (sum > 1 + SUM_TOLERANCE) {
          chains.particles.enter('reversibleJump', i);
          chains.particles.fail(
            'INVALID_MODEL',
            `found probabilities that sum to ${sum}`,
            'The probabilities of the jumps must sum to at most 1 at every state.',
          );
        }
        return pick(chances, 1, chains.rng.uniform());
      });
    },
  };
}
