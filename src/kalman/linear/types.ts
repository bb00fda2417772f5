import type { Run } from '../../engine/runs/run';
import type { OptionsOf } from '../../errors/options';
import type { SmcWarning } from '../../diagnostics/warning';
import type { InputArgument, MaybeMissing } from '../../filters/filter';
import type { Exportable } from '../../weights/json-form';
import type { KalmanObservation, StateEstimate } from '../linear-model';
import { recursiveOptions } from '../recursive-filter';

/** The mean and covariance of the state at one time. */
export interface TimedEstimate extends StateEstimate {
  /** The time: the number of steps from the start. */
  readonly t: number;
}

/** One step of a Kalman filter: the state at time t, given the observations up to then. */
export interface KalmanRow extends TimedEstimate {
  /** The log-likelihood of those observations. */
  readonly logZ: number;
  /** The observation less its prediction, with `NaN` for a missing component. Absent if all are missing. */
  readonly innovation?: number[];
  /**
   * The innovation's squared length, in standard deviations of the prediction. Absent if nothing was observed.
   *
   * Missing components are left out. If the model is right, it is chi-squared, and its mean is the number of the others.
   */
  readonly normalizedInnovationSquared?: number;
  /** Present, and true, when the whole observation was missing. */
  readonly missing?: boolean;
  /** The warnings that this step raised, if any. A row that is made later from the stored past, as after `run`, lacks them. */
  readonly warnings?: readonly SmcWarning[];
}

/** A prediction of a future state, and of its observation. */
export interface KalmanForecast extends TimedEstimate {
  /** The observation's mean and covariance, its noise included. */
  readonly observation: StateEstimate;
}

/**
 * A Kalman filter's latest estimate, with its log-likelihood and warnings.
 *
 * Reading a member gives its value at that moment. Later updates do not change a value that you have read.
 */
export interface KalmanProgress extends TimedEstimate {
  /** The exact log-likelihood of the observations so far. */
  readonly logZ: number;
  /** Reasons to doubt the result. */
  readonly warnings: readonly SmcWarning[];
}

/**
 * The result of running a Kalman filter over a series.
 *
 * The past lies outside the JavaScript heap. If the heap cannot hold a row for every step, the final estimate and
 * `logZ` are still given, and only `history` and `smooth()` throw `LIMIT_REACHED`.
 */
export interface KalmanResult extends KalmanProgress, Exportable {
  /** One row for each step of the run. */
  readonly history: readonly KalmanRow[];
  /** For each row of `history`, the state given all the observations (Rauch, Tung and Striebel, 1965). */
  smooth(): TimedEstimate[];
}

export const KALMAN_OPTIONS = /* @__PURE__ */ recursiveOptions<KalmanRow, KalmanProgress>();

/** The options of {@link kalmanFilter}. */
export interface KalmanOptions extends OptionsOf<typeof KALMAN_OPTIONS> {}

/**
 * A Kalman filter, which takes observations one by one or as a series.
 *
 * If an update fails, the filter is left as it was before that update, and can go on.
 */
export interface KalmanFilter<Input = void> extends KalmanProgress {
  /** With `keepHistory`, one row for each update so far. Otherwise empty. */
  readonly history: readonly KalmanRow[];
  /**
   * Moves the state on by one step, and corrects it by whatever part of the observation is present.
   *
   * @param observation - What was observed. `null`, `undefined` or `NaN` marks it, or one of its components,
   *   as missing.
   * @param input - Anything else that is known about the step. It is passed to the fields that are functions.
   */
  update(observation: MaybeMissing<KalmanObservation>, ...input: InputArgument<Input>): KalmanRow;
  /** @deprecated This model takes an input. Pass it, or let its type include `undefined`. */
  update(observation: MaybeMissing<KalmanObservation>, input?: Input): KalmanRow;
  /**
   * Updates on each observation in turn. The result's history covers these updates; its `logZ` covers all so
   * far.
   *
   * @param observations - The series, oldest first. Write a missing observation as `null`, `undefined` or
   *   `NaN`.
   * @param inputs - One input for each observation, if the model takes inputs.
   */
  run(observations: ArrayLike<MaybeMissing<KalmanObservation>>, inputs?: ArrayLike<Input>): KalmanResult;
  /**
   * The same as `run`, to be stepped by hand or awaited.
   *
   * @param observations - The series, oldest first. Write a missing observation as `null`, `undefined` or
   *   `NaN`.
   * @param inputs - One input for each observation, if the model takes inputs.
   */
  start(
    observations: ArrayLike<MaybeMissing<KalmanObservation>>,
    inputs?: ArrayLike<Input>,
  ): Run<KalmanResult, KalmanRow>;
  /** For each row of `history`, the state given all the observations so far. It needs `keepHistory`. */
  smooth(): TimedEstimate[];
  /**
   * Predicts the next states and observations. The filter stays as it is.
   *
   * @param steps - How many steps ahead to predict.
   * @param inputs - One input for each of those steps, if the model takes inputs.
   */
  forecast(steps: number, inputs?: ArrayLike<Input>): KalmanForecast[];
  /** A copy that goes on separately. */
  fork(): KalmanFilter<Input>;
}
