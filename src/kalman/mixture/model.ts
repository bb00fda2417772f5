import type { MatrixLike, VectorLike } from '../../numeric/matrix/read';
import type { Rng } from '../../random/rng';
import type { Angles } from '../angles';
import type { InitialState, KalmanObservation, LinearSystem } from '../linear-model';

/** The start of a model with regimes: the state at time 0, and the chance of each regime then. */
export interface InitialMixture extends InitialState {
  /** The probability of each regime at time 0. A model with a `regimeTransition` needs them. */
  regimeProbabilities?: VectorLike;
}

/**
 * One way in which a switching model can behave for a step, such as calm or jumping.
 *
 * Its indicator, the number that stands for it, is its place in the list, from 0.
 */
export interface Regime<Input = void> extends LinearSystem<Input> {
  /** Its probability at every step. Leave it out when the model has a `regimeTransition`. */
  probability?: number;
}

/**
 * A model for {@link mixtureKalmanFilter} that switches at random among a fixed set of regimes.
 *
 * Give each regime a `probability` if it does not depend on the one before. Otherwise give
 * `regimeTransition`.
 */
export interface SwitchingModel<Input = void> {
  /** The state at time 0. */
  initial: InitialMixture;
  /** The ways in which a step can behave, each with its own matrices. */
  regimes: readonly Regime<Input>[];
  /** Entry [i][j] is the probability of regime j just after regime i. */
  regimeTransition?: MatrixLike;
  /** Which components of the state and of the observation are angles. None by default. */
  angles?: Angles;
}

/**
 * One way to explain a step's observation, such as "the third point is the target".
 *
 * If the matrices depend on the last indicator, list a hypothesis for each case, and let `logWeight` rule out those
 * that do not apply.
 */
export interface Hypothesis<Input = void> extends LinearSystem<Input> {
  /**
   * log(p × q), where p is the prior probability of the hypothesis, and q is the density of whatever
   * `observed` leaves out. -Infinity rules the hypothesis out. Give a function if it depends on the step
   * before.
   *
   * @param previous - The particle's indicator at the step before.
   */
  logWeight: number | ((previous: number) => number);
  /** What the system produced: `null` for nothing. By default, the step's observation itself. */
  observed?: KalmanObservation | null;
  /** A whole number that stands for it, which several may share. By default, its place in the list. */
  indicator?: number;
}

/**
 * A model whose regimes depend on the observation, as when any one of several points may be the target.
 *
 * It is for {@link mixtureKalmanFilter}. The problem is known as data association.
 */
export interface HypothesisModel<Observation, Input = void> {
  /** The state at time 0. The indicator then is 0, unless probabilities are given. */
  initial: InitialMixture;
  /** Which components of the state and of each `observed` are angles. None by default. */
  angles?: Angles;
  /**
   * Lists the ways to explain a step's observation.
   *
   * @param observation - What was observed, or undefined if it is missing. In that case the hypotheses'
   *   weights are scaled to sum to 1.
   * @param t - The number of the step, from 1.
   * @param input - The step's input, as given to `update` or `run`.
   */
  regimes(observation: Observation | undefined, t: number, input: Input): readonly Hypothesis<Input>[];
}

/** One particle's matrices for one step, which `sampleIndicator` changes in place. */
export interface AdjustableSystem {
  /** The matrix that carries the state forward. */
  transition: number[][];
  /** The covariance of the state noise. */
  transitionCovariance: number[][];
  /** Added to the state. */
  transitionOffset: number[];
  /** The matrix that gives the observation's mean. */
  observation: number[][];
  /** The covariance of the observation noise. */
  observationCovariance: number[][];
  /** Added to the observation. */
  observationOffset: number[];
}

/**
 * A model whose matrices depend on something that you draw at each step, such as the scale of the noise.
 *
 * It is for {@link mixtureKalmanFilter}. What you draw is called the indicator, and may have any distribution. It
 * is a number, a boolean, or an array or plain record of those, such as the nonlinear part of a state.
 */
export interface SampledIndicatorModel<Input = void, Indicator = number> extends LinearSystem<Input> {
  /** The state at time 0. */
  initial: InitialState & {
    /**
     * The indicator at time 0, or a function that draws it: 0 by default. Later ones have its fields and lengths.
     *
     * A function is called once more, when the filter is made, to learn them. A later indicator that differs, or
     * holds a `NaN`, is an error. Strings are refused, so write a choice among names as a number.
     */
    indicator?: Indicator | ((rng: Rng) => Indicator);
  };
  /** Which components of the state and of the observation are angles. None by default. */
  angles?: Angles;
  /**
   * Draws a particle's indicator, changes `system` to suit it, and returns the indicator.
   *
   * @param system - The matrices to change in place. At each call they start as the model's own.
   * @param previous - The particle's indicator at the step before. It is a copy, which you may change and return.
   * @param t - The number of the step, from 1.
   * @param rng - The source of all the random numbers that you draw.
   * @param input - The step's input, as given to `update` or `run`.
   * @param observation - The step's observation as an array, with NaN for a missing component; or undefined if all
   *   are missing. A draw that looks at it needs `logWeight`.
   */
  sampleIndicator(
    system: AdjustableSystem,
    previous: Indicator,
    t: number,
    rng: Rng,
    input: Input,
    observation?: readonly number[],
  ): Indicator;
  /**
   * The logarithm of a further factor in a particle's weight, at every step. -Infinity rules the particle out.
   *
   * If `sampleIndicator` draws from a proposal, give the indicator's own log-density less the proposal's. Add the
   * log-likelihood of any data that depend on the indicator alone.
   *
   * @param indicator - What `sampleIndicator` returned.
   * @param previous - The particle's indicator at the step before.
   * @param t - The number of the step, from 1.
   * @param input - The step's input, as given to `update` or `run`.
   * @param observation - As for `sampleIndicator`.
   */
  logWeight?(
    indicator: Indicator,
    previous: Indicator,
    t: number,
    input: Input,
    observation: readonly number[] | undefined,
  ): number;
}
