import type { Block, Evaluator } from '../engine/particles/block';
import { show } from '../errors/checks';
import type { Rng } from '../random/rng';
import type { FreeScale } from '../shape/free-scale';
import type { Shape, WritableShape } from '../shape/shape';
import type { ColumnsOf } from '../shape/column-shape';
import { type Container, nameOfPath, type Path, valueAt } from '../weights/state-paths';
import type { Whitening } from './tuning/whitening';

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

export type { Evaluator };

/** An evaluator of a number that is drawn. */
export type Simulator = (states: Block, out: Float64Array, rng: Rng) => void;

/** The derivatives of a log-density by the numbers of a state. */
export interface Gradient {
  /** The callback that gives them. */
  readonly name: string;
  /** For one that was derived from its function, and so needs no check: works it out for a whole block, before `add`. */
  prepare?(states: Block): void;
  /** For such a one: whether it compiles and can be trusted. Finding out may take the time of compiling it. */
  isAvailable?(): boolean;
  /** The model's own, for when it is not. */
  readonly substitute?: Gradient | undefined;
  /** Adds `weight` times those of one state of a block, for the numbers of `scale`. They may be NaN or infinite. */
  add(states: Block, index: number, scale: FreeScale, weight: number, out: Float64Array): void;
  /** For a compiled score, if the base that goes with it is compiled too. */
  readonly trajectories?: Trajectories | undefined;
}

export function usableGradient(gradient: Gradient | undefined): Gradient | undefined {
  return gradient?.isAvailable?.() === false ? gradient.substitute : gradient;
}

/** Some particles of a block, each as a row of white coordinates. */
export interface WhiteRows {
  /** The number of rows, and the particle of each. */
  readonly count: number;
  readonly members: Int32Array;
  /** The points, to be changed in place. */
  readonly white: Float64Array;
  /** For each row, all of its acceptance ratio so far but the target's part. -Infinity abandons the row. */
  readonly logRatios: Float64Array;
}

/** A compiled model's quicker ways into white coordinates and out of them. Each declines a scale that it cannot serve. */
export interface WhiteRoutines {
  /** Sets the points and their ratios, and returns whether it did. */
  whiten(particles: Block, rows: WhiteRows, scale: FreeScale, map: Whitening): boolean;
  /** Adds to the ratios, and returns a column for each of the scale's numbers, valid until any routine next runs. */
  colour(rows: WhiteRows, scale: FreeScale, map: Whitening): readonly Float64Array[] | undefined;
}

/** How some rows set out: each has a momentum, which is changed in place, and a size for its steps. */
export interface Launch {
  readonly momenta: Float64Array;
  readonly sizes: Float64Array;
  readonly leapfrogs: number;
  readonly exponent: number;
  /** If the exponent leads from this Student distribution on the free scale, rather than from the prior. */
  readonly student?: { readonly df: number; readonly map: Whitening } | undefined;
}

/** A trajectory that takes any coordinate through this many standard deviations has diverged. Going on would overflow. */
export const MAX_DISTANCE = 15;

/** Takes rows to the ends of their Hamiltonian trajectories. If it returns false, it has changed nothing. */
export type Trajectories = (
  particles: Block,
  rows: WhiteRows,
  scale: FreeScale,
  map: Whitening,
  launch: Launch,
) => boolean;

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
  readonly whiteRoutines?: WhiteRoutines | undefined;
  /** If it has these, its gradient is found from theirs, and `scoreGradient` is the last one's. */
  readonly ends?: Ends;
}

/** The targets at exponents 0 and 1, in tempering from a distribution other than the prior. */
export interface Ends {
  readonly first: Target;
  readonly last: Target;
  /** A quicker way to the first one's gradients on the free scale, for rows of points. It may decline a scale. */
  readonly freeSlopes?: ((points: Float64Array, scale: FreeScale) => Float64Array | undefined) | undefined;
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

/** Consecutive numbers of a scale that lie in one array or record. */
interface Stretch {
  readonly holder: Path;
  readonly keys: Path;
}

function stretchesOf({ paths }: FreeScale): Stretch[] {
  const stretches: { holder: Path; keys: (string | number)[] }[] = [];
  for (const path of paths) {
    const holder = path.slice(0, -1);
    if (String(stretches.at(-1)?.holder) !== String(holder) || stretches.length === 0)
      stretches.push({ holder, keys: [] });
    stretches[stretches.length - 1].keys.push(path[path.length - 1]);
  }
  return stretches;
}

/** Adds a value in the shape of a state, which a callback gave, to the derivatives of a scale's numbers. */
export function gradientReader(): (
  states: Block,
  given: unknown,
  scale: FreeScale,
  weight: number,
  out: Float64Array,
) => void {
  let known: { scale: FreeScale; stretches: Stretch[] } | undefined;
  return (states, given, scale, weight, out) => {
    if (known?.scale !== scale) known = { scale, stretches: stretchesOf(scale) };
    let at = 0;
    for (const { holder, keys } of known.stretches) {
      const container = valueAt(given, holder) as Container | undefined;
      // Arrays have a look-up of their own, which stays fast because it never sees a name.
      const isArray = typeof keys[0] === 'number' && typeof container === 'object' && container !== null;
      for (let k = 0; k < keys.length; k++, at++) {
        const key = keys[k];
        // A state that is one number has no key.
        const slope = isArray ? container[key] : key === undefined ? given : container?.[key];
        const advice = 'A gradient has the shape of a state, with a derivative in place of each number.';
        if (typeof slope === 'number') out[at] += weight * slope;
        else states.fail('INVALID_MODEL', `gave ${show(slope)} for ${nameOfPath(scale.paths[at])}`, advice);
      }
    }
  };
}

/** The gradient of a callback that takes one state, which is valid during the call only. */
export function gradientOf<State>(
  name: string,
  shape: Shape<State>,
  compute: ((state: State) => unknown) | undefined,
): Gradient | undefined {
  const read = gradientReader();
  let reused: State | undefined;
  return (
    compute && {
      name,
      add(states, index, scale, weight, out) {
        states.enter(name, index);
        read(states, compute((reused = shape.read(states, index, reused))), scale, weight, out);
      },
    }
  );
}
