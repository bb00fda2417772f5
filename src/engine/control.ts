import type { Rng } from '../random/rng';
import type { ResamplingScheme } from '../resampling/scheme';
import type { WeightedSample } from '../weights/weighted-sample';

/**
 * What a control can read about the particles, just before they are extended by a step.
 *
 * It is valid during the call only.
 */
export interface ControlStatus<State = unknown> {
  /** The number of steps made so far. */
  readonly t: number;
  /** The number of particles that the run asked for. */
  readonly particles: number;
  /** The number of particles that there are now. */
  readonly size: number;
  /** The effective size: how many particles of equal weight these are worth. */
  readonly ess: number;
  /** The variance of the weights over the square of their mean. It is 0 when they are all equal. */
  readonly cv2: number;
  /** The estimate of log Z from these weights. */
  readonly logZ: number;
  /** The particles with their weights. Unlike the rest, this stays valid after the call. */
  readonly sample: WeightedSample<State>;
}

/**
 * A function that says whether a control should act now, for its `when` option.
 *
 * @param status - The step, the effective size and the particles as they are now.
 */
export type Trigger<State = unknown> = (status: ControlStatus<State>) => boolean;

/** What a control of your own is given: the particles' weights, and ways to replace the particles. */
export interface ControlContext<State = unknown> extends ControlStatus<State> {
  /** The control's random numbers for this step. */
  readonly rng: Rng;
  /** A copy of the log-weights, scaled so that the weights sum to `particles`. Adding `logZ` unscales them. */
  readonly logWeights: Float64Array;
  /**
   * What this control stored at its last call. Replace it rather than change it, and keep it plain
   * data, so that a failed step can be undone and a snapshot can hold it.
   */
  memory: unknown;
  /**
   * Replaces the particles by equally weighted copies, drawn in proportion to the weights.
   *
   * @param scheme - How to choose the copies, such as {@link systematic}.
   * @param count - How many to draw: `particles` by default.
   */
  resample(scheme: ResamplingScheme, count?: number): void;
  /**
   * Replaces the particles by the copies that you choose. Z stays unbiased if the total weight of each
   * particle's copies is, on average, the weight that it had.
   *
   * @param ancestors - For each new particle, the index of the present one that it copies. An index may be
   * repeated or left out.
   * @param logWeights - The log-weight of each new particle, on the same scale as `context.logWeights`.
   */
  select(ancestors: ArrayLike<number>, logWeights: ArrayLike<number>): void;
  /**
   * Adds fields to this step's history row.
   *
   * @param fields - The names and values to add, such as `{ dropped: 3 }`.
   */
  report(fields: Readonly<Record<string, number | string | boolean>>): void;
}

/**
 * A rule that keeps the weights even during a run, such as {@link resample}. Pass it as `control`.
 *
 * Any control but {@link injectParticles} works with any model, in any form. A control holds no state of its own,
 * so one can serve many runs.
 *
 * @example
 * ```ts
 * const everyOther: Control = {
 *   apply(context) {
 *     if (context.t % 2 === 1) context.resample(stratified);
 *   },
 * };
 * ```
 */
export interface Control<State = unknown> {
  /**
   * Called before every step extends the particles.
   *
   * @param context - The present weights, and the methods that replace the particles.
   */
  readonly apply: (context: ControlContext<State>) => void;
  /** @internal It replays past steps, so it needs their records and can revive a dead population. */
  readonly restarts?: boolean;
  /** @internal It may make log Z that of another model. */
  readonly changesModel?: boolean;
  /** @internal */
  readonly memoryKind?: MemoryKind;
}

/** What one of the library's controls remembers, which snapshots must know. Combined controls have a list. */
export type MemoryKind = 'rejectionControl' | 'partialRejectionControl' | readonly (MemoryKind | undefined)[];
