import { reject } from '../../errors/checks';
import type { Datum } from '../../filters/forms/block-model';
import type { Operand, Term } from '../formulas/evaluate';
import type { System } from '../linear-model';
import type { Candidate } from './regime-scores';
import { checkSize } from './shape';
import type { SystemOperands } from './step-formulas';

export const MAX_REGIMES = 10_000;

/** A regime at one step. */
export interface Choice extends Candidate {
  readonly system: System;
  readonly target: readonly number[];
  readonly indicator: number;
}

export interface RegimePlan {
  /** Their targets all have one length. */
  readonly choices: readonly Choice[];
  /** One more than the highest indicator. */
  readonly count: number;
  readonly isMissing: boolean;
}

/** Where each step's regimes come from. */
export interface RegimeSource {
  readonly initialProbabilities: Float64Array;
  /** The number of regimes, if that is fixed. */
  readonly count?: number;
  plan(t: number, datum: Datum<unknown, unknown>, previousCount: number): RegimePlan;
}

export function checkList(name: string, regimes: unknown, expected: string): void {
  if (!Array.isArray(regimes) || regimes.length === 0 || regimes.length > MAX_REGIMES)
    reject(name, `${expected} of 1 to ${MAX_REGIMES} regimes`, regimes, 'INVALID_MODEL');
}

/**
 * Gives a regime `size` components, so that particles in different regimes can be updated together.
 * One that is missing becomes standard normal noise, observed to be 0, which says nothing of the state.
 */
export function choiceOf(
  given: System,
  values: readonly number[] | undefined,
  size: number,
  indicator: number,
  logWeight: number | Float64Array,
): Choice {
  checkSize('an observation', size);
  const target: number[] = [];
  let present = 0;
  for (let k = 0; k < size; k++) {
    const isPresent = Number.isFinite(values?.[k]);
    target.push(values && isPresent ? values[k] - given.observationOffset[k] : 0);
    if (isPresent) present++;
  }
  const p = given.observationOffset.length;
  if (present === size && p === size) return { system: given, target, present, indicator, logWeight };

  const n = given.transitionOffset.length;
  const observation = new Float64Array(size * n);
  const observationCovariance = new Float64Array(size * size);
  for (let k = 0; k < size; k++) {
    observationCovariance[k * size + k] = 1;
    if (!Number.isFinite(values?.[k])) continue;
    for (let j = 0; j < n; j++) observation[k * n + j] = given.observation[k * n + j];
    for (let j = 0; j < size; j++)
      if (Number.isFinite(values?.[j]))
        observationCovariance[k * size + j] = given.observationCovariance[k * p + j];
  }
  return { system: { ...given, observation, observationCovariance }, target, present, indicator, logWeight };
}

/** All of a step's regimes as one system, whose entries each particle looks up by its choice. */
export interface ChosenOperands {
  readonly system: SystemOperands;
  readonly target: Operand;
  /** The indicator of each choice. */
  readonly labels: readonly number[];
}

export function chosenOperands(choices: readonly Choice[]): ChosenOperands {
  const field = (name: keyof SystemOperands): Operand => gather(choices.map(({ system }) => system[name]));
  return {
    system: {
      transition: field('transition'),
      transitionCovariance: field('transitionCovariance'),
      transitionOffset: field('transitionOffset'),
      observation: field('observation'),
      observationCovariance: field('observationCovariance'),
    },
    target: choices[0].target.map((_, k) => choices.map(({ target }) => target[k])),
    labels: choices.map(({ indicator }) => indicator),
  };
}

/** One field of every regime. An entry on which they all agree stays a plain number. */
function gather(all: readonly Float64Array[]): Operand {
  const first = all[0];
  const others = all.filter((entries) => entries !== first);
  if (others.length === 0) return first;
  const terms: Term[] = [];
  for (let k = 0; k < first.length; k++) {
    let r = 0;
    while (r < others.length && others[r][k] === first[k]) r++;
    if (r === others.length) terms.push(first[k]);
    else {
      const table: number[] = [];
      for (r = 0; r < all.length; r++) table.push(all[r][k]);
      terms.push(table);
    }
  }
  return terms;
}
