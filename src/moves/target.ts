import type { Block } from '../engine/block';
import type { Rng } from '../random/rng';
import type { FreeScale } from '../shape/free-scale';
import type { Shape, WritableShape } from '../shape/shape';
import type { ColumnsOf } from '../shape/support-shape';

/** Tells a move's callbacks which distribution the particles should follow at this step. */
export interface MoveContext {
  /** The step that the target belongs to. */
  readonly t: number;
  /**
   * The power of the likelihood in tempering, or the multiplier of the cost in annealing. It is 0 in
   * `rareEventSampler` and `abcSampler`, and otherwise 1.
   */
  readonly exponent: number;
  /**
   * For rare events, the level that the score must exceed. In `abcSampler`, minus the tolerance. Otherwise
   * -Infinity.
   */
  readonly level: number;
  /** Whether a score equal to `level` is allowed too. */
  readonly includesLevel: boolean;
}

/** Writes a number for each state of a block. `out` has its length, and starts at zero. */
export type Evaluator = (states: Block, out: Float64Array) => void;

/** The same for a number that is drawn. */
export type Simulator = (states: Block, out: Float64Array, rng: Rng) => void;

/** The derivatives of a log-density by the numbers of a state. */
export interface Gradient {
  /** The callback that gives them. */
  readonly name: string;
  /** For one that was derived from its function, and so needs no check: works it out for a whole block, before `add`. */
  prepare?(states: Block): void;
  /** Adds `weight` times those of one state of a block, for the numbers of `scale`. They may be NaN or infinite. */
  add(states: Block, index: number, scale: FreeScale, weight: number, out: Float64Array): void;
}

/**
 * The log-density `logBase + exponent * score` where the score passes the level, and -Infinity elsewhere.
 * Each particle carries both numbers, so a new exponent or level needs no evaluation.
 */
export interface Target {
  readonly context: MoveContext;
  /** A log-prior, or without a score the whole log-density. */
  readonly logBase: Evaluator;
  /** Never asked where `logBase` is -Infinity. */
  readonly score?: Evaluator | undefined;
  /** In place of `score`, with an exponent of 0. It is drawn once for each state, which then carries it. */
  readonly simulate?: Simulator | undefined;
  /** Their gradients, where those are known. Neither is asked where `logBase` is -Infinity. */
  readonly baseGradient?: Gradient | undefined;
  readonly scoreGradient?: Gradient | undefined;
}

/** The context of a target that is neither tempered nor cut at a level. */
export function plainContext(t: number): MoveContext {
  return { t, exponent: 1, level: -Infinity, includesLevel: false };
}

export function passesLevel(score: number, { level, includesLevel }: MoveContext): boolean {
  return score > level || (includesLevel && score === level);
}

/** The evaluator of a callback that takes one state, which is valid during the call only. */
export function eachState<State>(
  name: string,
  shape: Shape<State>,
  compute: (state: State) => unknown,
): Evaluator {
  let reused: State | undefined;
  return (states, out) => {
    for (let i = 0; i < out.length; i++) {
      states.enter(name, i);
      out[i] = states.checked(compute((reused = shape.read(states, i, reused))));
    }
  };
}

/** The evaluator of a callback that takes columns. */
export function allStates<State>(
  name: string,
  shape: WritableShape<State>,
  compute: (out: Float64Array, columns: ColumnsOf<State>) => unknown,
): Evaluator {
  return (states, out) => {
    states.enter(name);
    states.checkInPlace(compute(out, states.arranged(shape)), out);
    states.checkAll(out);
  };
}
