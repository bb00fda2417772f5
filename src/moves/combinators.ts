import type { Block } from '../engine/particles/block';
import { show, checkInteger, checkKeys, reject } from '../errors/checks';
import { SmcError } from '../errors/smc-error';
import { SUM_TOLERANCE, readProbabilities } from '../numeric/matrix/read';
import { freeScaleOf } from '../shape/free-scale';
import type { Chains } from './chains';
import { type BlockMove, checkMove, type Move, type Scope } from './move';

/** Sends each particle down the branch that `choose` names, or down none if that is -1. */
export function branching(
  branches: readonly BlockMove[],
  choose: (chains: Chains, index: number) => number,
): BlockMove {
  let groups: Int32Array[] = [];
  const counts = new Int32Array(branches.length);
  return (chains, members, count) => {
    if (count > (groups[0]?.length ?? 0)) groups = branches.map(() => new Int32Array(chains.particles.size));
    counts.fill(0);
    for (let k = 0; k < count; k++) {
      const b = choose(chains, members[k]);
      if (b >= 0) groups[b][counts[b]++] = members[k];
    }
    for (let b = 0; b < branches.length; b++) if (counts[b] > 0) branches[b](chains, groups[b], counts[b]);
  };
}

/** The index whose share of `total` holds a uniform draw, or -1 if the probabilities leave it over. */
export function pick(probabilities: Float64Array, total: number, uniform: number): number {
  const point = uniform * total;
  let sum = 0;
  for (let b = 0; b < probabilities.length; b++) if (point < (sum += probabilities[b])) return b;
  return -1;
}

export function checkedProbability(particles: Block, value: unknown): number {
  if (typeof value === 'number' && value >= 0 && value <= 1 + SUM_TOLERANCE) return value;
  return particles.refuse(value, `gave ${show(value)}`, 'A probability must be from 0 to 1.');
}

/**
 * Makes a move that applies several moves, one after another.
 *
 * @param moves - The moves, in the order in which to apply them.
 * @example
 * ```ts
 * cycleMoves(onFields(['mean'], randomWalk()), onFields(['precision'], randomWalk()));
 * ```
 */
export function cycleMoves<State = unknown>(...moves: Move<State>[]): Move<State> {
  if (moves.length === 0) reject('The number of moves in cycleMoves', 'at least 1', 0, 'INVALID_ARGUMENT');
  moves.forEach((move, m) => checkMove(`Argument ${m + 1} of cycleMoves`, move));
  return {
    name: 'cycleMoves',
    bind(scope) {
      const parts = moves.map((move) => move.bind(scope));
      return (chains, members, count) => {
        for (const part of parts) part(chains, members, count);
      };
    },
  };
}

/** One of the moves that {@link mixMoves} chooses among, with its chance. */
export interface MoveChoice<State> {
  /** The chance of choosing this move. The chances of all the moves must sum to 1. */
  probability: number;
  /** The move to apply when it is chosen. */
  move: Move<State>;
}

/**
 * Makes a move that chooses one of several at random for each particle.
 *
 * For chances that depend on the state, see {@link reversibleJump}.
 *
 * @param choices - The moves, each with its chance.
 * @example
 * ```ts
 * mixMoves({ probability: 0.9, move: randomWalk() }, { probability: 0.1, move: randomWalk({ sd: 10 }) });
 * ```
 */
export function mixMoves<State = unknown>(...choices: MoveChoice<State>[]): Move<State> {
  const moves = choices.map((choice, m) => {
    checkKeys('mixMoves', choice, ['probability', 'move'], 'INVALID_ARGUMENT');
    checkMove(`Move ${m + 1} of mixMoves`, choice.move);
    return choice.move;
  });
  const probabilities = readProbabilities(
    'The probabilities of mixMoves',
    choices.map(({ probability }) => probability),
  );
  return {
    name: 'mixMoves',
    bind: (scope) =>
      branching(
        moves.map((move) => move.bind(scope)),
        ({ rng }) => pick(probabilities, 1, rng.uniform()),
      ),
  };
}

/**
 * Makes a move that applies another several times in a row.
 *
 * @param times - How many times, from 1 to a million.
 * @param move - The move to repeat.
 */
export function repeatMove<State = unknown>(times: number, move: Move<State>): Move<State> {
  checkInteger('The times of repeatMove', times, 1, 1_000_000, 'INVALID_ARGUMENT');
  checkMove('The move of repeatMove', move);
  return {
    name: 'repeatMove',
    bind(scope) {
      const once = move.bind(scope);
      return (chains, members, count) => {
        for (let k = 0; k < times; k++) once(chains, members, count);
      };
    },
  };
}

/**
 * Limits a move to some fields of the state, or to some entries of an array.
 *
 * Ready-made moves are then tuned to those fields alone. Your own callbacks still see the whole state.
 *
 * @param fields - The names or indices that may change.
 * @param move - The move to apply to them.
 * @example
 * ```ts
 * onFields(['slope', 'intercept'], randomWalk());
 * ```
 */
export function onFields<State = Record<string | number, unknown>>(
  fields: readonly (keyof NoInfer<State> & (string | number))[],
  move: Move<NoInfer<State>>,
): Move<State> {
  const isKey = (field: unknown): boolean => typeof field === 'string' || Number.isInteger(field);
  if (!Array.isArray(fields) || fields.length === 0 || !fields.every(isKey))
    reject(
      'The fields of onFields',
      'an array of names or indices, at least one',
      fields,
      'INVALID_ARGUMENT',
    );
  checkMove('The move of onFields', move);
  const names = fields.map(String);
  return {
    name: 'onFields',
    bind(scope) {
      const outside = names.find((name) => scope.fields?.includes(name) === false);
      if (outside !== undefined)
        throw new SmcError(
          'INVALID_ARGUMENT',
          `onFields names '${outside}', which an outer onFields leaves out. Add it to the outer list, or remove it from the inner one.`,
        );
      if (scope.support) freeScaleOf(scope.support, names);
      const add: Scope['add'] = (update) =>
        scope.add({ fields: names, ...update, kind: `${update.kind ?? ''} of ${names}` });
      return move.bind({ ...scope, fields: names, add });
    },
  };
}
