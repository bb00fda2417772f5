import { NumberList } from '../../engine/runs/number-list';
import { checkRoom } from '../../errors/room';
import type { Past } from '../step-log';
import { type MarkovBelief, type MarkovStep, normalize, propagate, subtractGreatest } from './step';
import type { HiddenMarkovRow, StateProbabilities } from './types';

/**
 * Steps as numbers, which snapshots store as they are. Each step of a model of n states takes 4 + 2n `entries`: t,
 * logZ, 1 if the observation is missing and else 0, where its matrix starts in `transitions`, the states'
 * log-probabilities, and their log-likelihoods less the greatest.
 */
export interface PackedMarkovSteps {
  readonly entries: Float64Array;
  readonly transitions: Float64Array;
}

const [TIME, LOG_Z, MISSING, TRANSITION, LISTS] = [0, 1, 2, 3, 4];

export function rowOf({ t, logZ, logProbabilities }: MarkovBelief, isMissing: boolean): HiddenMarkovRow {
  const probabilities = logProbabilities.map(Math.exp);
  return isMissing ? { t, logZ, probabilities, missing: true } : { t, logZ, probabilities };
}

/** A hidden Markov filter's past, outside the heap. A matrix that is the same as the step before's is kept once. */
export class MarkovPast implements Past<MarkovStep, HiddenMarkovRow, StateProbabilities> {
  private readonly entries: NumberList;
  private readonly transitions: NumberList;
  private readonly stride: number;

  constructor(
    private readonly states: number,
    packed?: PackedMarkovSteps,
  ) {
    this.entries = new NumberList(packed?.entries);
    this.transitions = new NumberList(packed?.transitions);
    this.stride = LISTS + 2 * states;
  }

  get length(): number {
    return this.entries.length / this.stride;
  }

  get packed(): PackedMarkovSteps {
    return { entries: this.entries.view(), transitions: this.transitions.view() };
  }

  push({ after, transition, logLikelihoods }: MarkovStep): void {
    const { entries, transitions } = this;
    if (!this.isLatest(transition)) transitions.pushAll(transition);
    entries.push(after.t);
    entries.push(after.logZ);
    entries.push(Number(logLikelihoods === undefined));
    entries.push(transitions.length - transition.length);
    entries.pushAll(after.logProbabilities);
    for (let i = 0; i < this.states; i++) entries.push(logLikelihoods?.[i] ?? 0);
  }

  fork(): MarkovPast {
    return new MarkovPast(this.states, this.packed);
  }

  rowAt(index: number): HiddenMarkovRow {
    const [t, logZ] = [this.timeAt(index), this.entry(index, LOG_Z)];
    return rowOf({ t, logZ, logProbabilities: this.filtered(index) }, this.entry(index, MISSING) === 1);
  }

  /** The backward half of the forward-backward algorithm. */
  smooth(): StateProbabilities[] {
    const estimates = new Array<StateProbabilities>(this.length);
    // Each state's log-likelihood of the later observations, up to a constant.
    let later = new Array<number>(this.states).fill(0);
    for (let index = this.length - 1; index >= 0; index--) {
      const smoothed = this.filtered(index).map((own, i) => own + later[i]);
      normalize(smoothed);
      estimates[index] = { t: this.timeAt(index), probabilities: smoothed.map(Math.exp) };
      const fromNow = later.map((own, i) => own + this.logLikelihood(index, i));
      subtractGreatest(fromNow);
      later = propagate(fromNow, this.transitionAt(index), 'backwards');
    }
    return estimates;
  }

  /** The algorithm of Viterbi (1967). */
  mostLikelyPath(): number[] {
    const { length, states: n } = this;
    if (length === 0) return [];
    checkRoom(length, { like: 0, numbers: n }, 'states of a path', 'Filter a shorter series.');
    const parents = new Int32Array(length * n);
    // The first filtered probabilities sum over all earlier states, which are no part of the path.
    let scores = this.filtered(0);
    let logTransition: Float64Array | undefined;
    for (let index = 1; index < length; index++) {
      if (!logTransition || this.entry(index, TRANSITION) !== this.entry(index - 1, TRANSITION))
        logTransition = this.transitionAt(index).map(Math.log);
      const next = new Array<number>(n).fill(-Infinity);
      for (let from = 0; from < n; from++)
        for (let to = 0; to < n; to++) {
          const score = scores[from] + logTransition[from * n + to];
          if (score <= next[to]) continue;
          next[to] = score;
          parents[index * n + to] = from;
        }
      scores = next.map((score, to) => score + this.logLikelihood(index, to));
      subtractGreatest(scores);
    }
    const path = new Array<number>(length);
    path[length - 1] = scores.reduce((best, score, i) => (score > scores[best] ? i : best), 0);
    for (let index = length - 1; index > 0; index--) path[index - 1] = parents[index * n + path[index]];
    return path;
  }

  private isLatest(transition: Float64Array): boolean {
    const start = this.transitions.length - transition.length;
    if (start < 0) return false;
    for (let k = 0; k < transition.length; k++)
      if (transition[k] !== this.transitions.at(start + k)) return false;
    return true;
  }

  private entry(index: number, offset: number): number {
    return this.entries.at(index * this.stride + offset);
  }

  /** As a small integer, which V8 stores in a row without allocating a number for it. */
  private timeAt(index: number): number {
    return Math.trunc(this.entry(index, TIME));
  }

  private filtered(index: number): number[] {
    const logs = new Array<number>(this.states);
    for (let i = 0; i < logs.length; i++) logs[i] = this.entry(index, LISTS + i);
    return logs;
  }

  private logLikelihood(index: number, state: number): number {
    return this.entry(index, LISTS + this.states + state);
  }

  private transitionAt(index: number): Float64Array {
    const start = this.entry(index, TRANSITION);
    return this.transitions.view(start, start + this.states ** 2);
  }
}
