// Probabilities are carried as logarithms: a state that the data have all but ruled out may be the only one left later.
import { checkFunction, checkKeys, invalid } from '../../errors/checks';
import { callbackFailed, locate, SmcError } from '../../errors/smc-error';
import { notingAbsentInput } from '../../filters/series';
import { readProbabilities, readTransitions } from '../../numeric/matrix/read';
import { logSumExp } from '../../numeric/vector';
import { atStep, overflowed, valueAtStep } from '../linear-model';
import type { HiddenMarkovModel } from './types';

/** What is known at time `t`. It never changes. */
export interface MarkovBelief {
  readonly t: number;
  readonly logZ: number;
  readonly logProbabilities: number[];
}

/** One step, with all that smoothing and the most likely path need of it. */
export interface MarkovStep {
  readonly after: MarkovBelief;
  /** Flat and row-major. */
  readonly transition: Float64Array;
  /** Each state's, less the greatest. Undefined if the observation is missing. */
  readonly logLikelihoods: readonly number[] | undefined;
}

/** Terms that underflowed make no difference to a sum above this. */
const LEAST_SAFE_SUM = 1e-280;

/**
 * The logarithms of the product of a transition matrix and some weights, of which the greatest is near 1.
 * Forwards it sums over the states that are left, and backwards over those that are reached.
 */
export function propagate(
  logWeights: readonly number[],
  transition: Float64Array,
  direction: 'forwards' | 'backwards',
): number[] {
  const n = logWeights.length;
  const inner = direction === 'forwards' ? n : 1;
  const outer = direction === 'forwards' ? 1 : n;
  const weights = logWeights.map(Math.exp);
  return weights.map((_, j) => {
    let sum = 0;
    for (let i = 0; i < n; i++) sum += weights[i] * transition[i * inner + j * outer];
    if (sum > LEAST_SAFE_SUM) return Math.log(sum);
    return logSumExp(logWeights.map((own, i) => own + Math.log(transition[i * inner + j * outer])));
  });
}

/** Subtracts the greatest entry from all, in place, and returns it. */
export function subtractGreatest(logs: number[]): number {
  let greatest = -Infinity;
  for (let i = 0; i < logs.length; i++) if (logs[i] > greatest) greatest = logs[i];
  for (let i = 0; i < logs.length; i++) logs[i] -= greatest;
  return greatest;
}

/** Makes log-weights into log-probabilities, in place, and returns the logarithm of their sum. */
export function normalize(logs: number[]): number {
  // In two parts, since a huge logarithm would absorb the small one.
  const greatest = subtractGreatest(logs);
  const rest = logSumExp(logs);
  for (let i = 0; i < logs.length; i++) logs[i] -= rest;
  return greatest + rest;
}

/** A checked model, which makes the steps of the forward algorithm. */
export class MarkovChain {
  readonly initial: MarkovBelief;
  private readonly transitionAt: (t: number, input: unknown) => Float64Array;
  private readonly logLikelihood: HiddenMarkovModel<unknown, unknown>['logLikelihood'];

  constructor(model: HiddenMarkovModel<unknown, unknown>) {
    checkKeys('hiddenMarkovFilter', model, ['initial', 'transition', 'logLikelihood'], 'INVALID_MODEL');
    const initial = readProbabilities('initial', model.initial, undefined, 'INVALID_MODEL');
    this.initial = { t: 0, logZ: 0, logProbabilities: Array.from(initial, Math.log) };

    const read = (given: unknown): Float64Array =>
      readTransitions('transition', given, initial.length, 'INVALID_MODEL');
    if (typeof model.transition === 'function') {
      const source = model.transition.bind(model) as () => unknown;
      this.transitionAt = (t, input) => atStep(t, () => read(valueAtStep('transition', source, t, input)));
    } else {
      const constant = read(model.transition);
      this.transitionAt = () => constant;
    }

    checkFunction("The model's logLikelihood", model.logLikelihood, 'INVALID_MODEL');
    this.logLikelihood = model.logLikelihood.bind(model);
  }

  /** `observation` is undefined if it is missing. */
  step(before: MarkovBelief, observation: unknown, input: unknown): MarkovStep {
    const t = before.t + 1;
    const transition = this.transitionAt(t, input);
    const logProbabilities = propagate(before.logProbabilities, transition, 'forwards');
    if (observation === undefined) {
      // Or rounding would build up over a long gap.
      normalize(logProbabilities);
      return { after: { t, logZ: before.logZ, logProbabilities }, transition, logLikelihoods: undefined };
    }

    const logLikelihoods = logProbabilities.map((predicted, state) =>
      predicted === -Infinity ? -Infinity : this.logLikelihoodOf(observation, state, t, input),
    );
    const greatest = subtractGreatest(logLikelihoods);
    if (greatest === -Infinity) {
      const message = `The observation of step ${t} is impossible: logLikelihood is -Infinity for every state that can be reached. Check the data, or allow for errors in the model.`;
      throw new SmcError('EXTINCTION', message, { t });
    }
    for (let i = 0; i < logProbabilities.length; i++) logProbabilities[i] += logLikelihoods[i];
    const logZ = before.logZ + (greatest + normalize(logProbabilities));
    if (!Number.isFinite(logZ)) throw overflowed(t);
    return { after: { t, logZ, logProbabilities }, transition, logLikelihoods };
  }

  private logLikelihoodOf(observation: unknown, state: number, t: number, input: unknown): number {
    const callback = 'logLikelihood';
    let error: SmcError;
    try {
      const value: unknown = this.logLikelihood(observation, state, t, input);
      if (typeof value === 'number' && value < Infinity) return value;
      const name = `${callback} of state ${state}`;
      const refusal = invalid(name, 'a finite number or -Infinity', value, 'INVALID_WEIGHT');
      error = locate(`At step ${t}`, refusal, { t, callback });
    } catch (thrown) {
      error = callbackFailed(callback, thrown, t);
    }
    throw notingAbsentInput(error, input === undefined && this.logLikelihood.length > 3);
  }
}
