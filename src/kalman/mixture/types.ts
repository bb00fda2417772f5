import type { HistoryRow } from '../../engine/runs/progress';
import { aSignal, particleCount } from '../../engine/options';
import type { SmcResult } from '../../engine/runs/engine-run';
import type { Run } from '../../engine/runs/run';
import { byDefault, flag, integer, optional, type OptionsOf } from '../../errors/options';
import type { SmcWarning } from '../../diagnostics/warning';
import type { Filter, FilterOptions, MaybeMissing } from '../../filters/filter';
import type { KalmanObservation, StateEstimate } from '../linear-model';

/**
 * A particle of a mixture Kalman filter: its guesses at the indicators, and the state that they imply.
 *
 * A sample's `quantile` and `summary` of an entry of `mean` describe the state itself. Its other statistics leave
 * out each particle's own covariance: for the state's, call {@link mixtureEstimate}.
 */
export interface MixtureParticle<Indicator = number> extends StateEstimate {
  /**
   * The latest indicators, newest first: entry k is that of k steps ago.
   *
   * They reach back as far as the option `indicatorLag`.
   */
  readonly indicators: Indicator[];
}

/** The state's mean and covariance, and the chance of each regime, over all the particles at one time. */
export interface MixtureEstimate extends StateEstimate {
  /** The probability of each regime. Empty for sampled indicators. */
  readonly regimeProbabilities: number[];
}

/** What a mixture Kalman filter says of the present and of the recent past. */
export interface MixtureEstimates extends MixtureEstimate {
  /**
   * The state and regime some steps ago, given all observations so far.
   *
   * To smooth a stream, choose a `lag` so long that still later observations would say little more. Read
   * `delayed(lag)` after each update from step `lag` on, and at the end read `delayed(lag - 1)` down to
   * `delayed(0)`.
   *
   * @param lag - How many steps to look back: at most the option `lag`.
   */
  delayed(lag: number): MixtureEstimate;
  /**
   * The probability of each regime some steps ago, given all observations so far.
   *
   * @param lag - How many steps to look back: at most the option `indicatorLag`.
   */
  delayedProbabilities(lag: number): number[];
}

/** What a mixture Kalman filter adds to each history row, unless every particle is dead. */
export interface MixtureRow {
  /** The mean of the state. */
  readonly mean: number[];
  /** The probability of each regime. */
  readonly regimeProbabilities: number[];
}

export const MIXTURE_OPTIONS = {
  /** How many steps back `delayed` reaches: 0 by default. Memory and time grow in proportion. */
  lag: byDefault(0, integer(0)),
  /**
   * How many steps back `delayedProbabilities` reaches. This costs far less than `lag`. It must be at least
   * `lag`, which is its default.
   */
  indicatorLag: optional(integer(0)),
  /**
   * Stops any two particles from holding the same history of regimes, which is usually more accurate. The
   * model must have `regimes`, and you must leave out `control`.
   *
   * The filter weighs every regime after every particle, keeps the heavy histories, and drops light ones at
   * random (Fearnhead and Clifford, 2003). It is exact while there are no more histories than `particles`.
   *
   * A history of weight w survives with chance min(1, w / c), and then weighs max(w, c), where c makes the chances
   * add up to `particles`. So exp(`logZ`) stays unbiased. Missing observations and forecasts branch and drop
   * histories too. `size` is the number held, which starts at the number of possible regimes at time 0. That regime
   * is part of a history for `indicatorLag` steps, after which histories that differ in nothing else are merged.
   *
   * `WEIGHT_COLLAPSE` and the smoother's `PATH_COLLAPSE` count only the histories that survived by luck. With
   * `control`, `errorLag` or `sampleIndicator`, this option throws `INVALID_OPTION`.
   *
   * A step needs about 50 bytes for each pair of a particle and a regime, and throws `LIMIT_REACHED` if they cannot
   * fit. Threads gain less than usual, because the pairs are weighed and dropped on the main thread.
   */
  keepDistinct: flag(),
};

/** The options of {@link mixtureKalmanFilter}. */
export interface MixtureKalmanOptions<Summary extends object = object, Indicator = number>
  extends
    Omit<FilterOptions<MixtureParticle<Indicator>, Summary>, 'onStep'>,
    Pick<FilterOptions<MixtureParticle<Indicator>, Summary & MixtureRow>, 'onStep'>,
    OptionsOf<typeof MIXTURE_OPTIONS> {}

export const SMOOTH_OPTIONS = {
  /**
   * How many paths of indicators to average over: as many as there are particles, up to 1,000, by default. If
   * `keepDistinct` kept every history, the default is all of them, which is exact.
   */
  count: optional(particleCount),
  /**
   * How many times, at each step, a path is offered another particle's past: 2 by default, and from 1 to 100.
   * More lessen the noise.
   */
  sweeps: byDefault(2, integer(1, 100)),
  /** Ends the smoothing before its next step, with an `ABORTED` error. */
  signal: optional(aSignal),
};

/** The options of a mixture Kalman filter's `smooth`. */
export interface MixtureSmoothOptions extends OptionsOf<typeof SMOOTH_OPTIONS> {}

/** For each row of `history`, the state and regime given all the observations. */
export type SmoothedMixture = (MixtureEstimate & {
  /** The time. */
  readonly t: number;
  /** The effective number of particles that the paths pass through then. */
  readonly ess: number;
})[] & {
  /** Reasons to doubt the estimates. */
  readonly warnings: readonly SmcWarning[];
  /**
   * For each step, quantiles of one entry of the state. It draws the same paths again, as they are not kept.
   *
   * @param probabilities - A probability from 0 to 1, or a list such as `[0.025, 0.975]`.
   * @param component - The index of the entry of the state: 0 by default.
   */
  quantile<Given extends number | ArrayLike<number>>(
    probabilities: Given,
    component?: number,
  ): (Given extends number ? number : number[])[];
};

/** The `smooth` method of a mixture Kalman filter or its result, which estimates every step in hindsight. */
export interface MixtureSmoother {
  /**
   * Filters the series again, and draws paths of indicators backwards through it (Lindsten and others, 2016).
   *
   * The second filter has the same seed and number of particles, and the default control, or `keepDistinct` if the
   * run had it. It calls neither `onStep` nor `summarize`, and its warnings join those of the list.
   *
   * A path can take another particle's past only if its own random numbers would still draw the same indicator and
   * system. That always holds if `sampleIndicator` ignores `previous`, often if the indicator has few values, and
   * never if it drifts continuously, which gives `PATH_COLLAPSE`. To avoid that, draw from a proposal that ignores
   * `previous`, and put the drift's density in `logWeight`.
   *
   * Time grows with the steps, with `count`, and with the cube of the state's size. A run keeps only its
   * observations and inputs for this. Smoothing T steps holds about 2√T sets of particles, and throws
   * `LIMIT_REACHED` at once if those or the estimates cannot fit.
   *
   * Snapshots do not hold the observations, so a restored filter cannot smooth its earlier history. The result of
   * each later `run` can still smooth its own steps.
   *
   * @param options - How many paths to draw, and how hard each tries to change its ancestor.
   * @example
   * ```ts
   * const shared = { transition: 1, observation: 1, observationCovariance: 0.1 };
   * const regimes = [
   *   { ...shared, probability: 0.9, transitionCovariance: 0.01 },
   *   { ...shared, probability: 0.1, transitionCovariance: 9 },
   * ];
   * const result = mixtureKalmanFilter({ initial: { mean: 0, covariance: 1 }, regimes }).run([0, 0.1, 3, 3.2]);
   * result.smooth()[2].regimeProbabilities; // nearly [0, 1]
   * ```
   */
  (options?: MixtureSmoothOptions): SmoothedMixture;
  /**
   * The same, to be stepped by hand or awaited. Its steps' `t` counts up through the series, and then down.
   *
   * @param options - How many paths to draw, and how hard each tries to change its ancestor.
   */
  start(options?: MixtureSmoothOptions): Run<
    SmoothedMixture,
    {
      /** The time that has been reached. */
      readonly t: number;
    }
  >;
}

/** The result of running a mixture Kalman filter over a series. */
export interface MixtureKalmanResult<Summary extends object = object, Indicator = number>
  extends SmcResult<MixtureParticle<Indicator>, Summary & MixtureRow>, MixtureEstimates {
  /** For each row of `history`, the state and regime given all the observations. */
  readonly smooth: MixtureSmoother;
}

/** A particle filter in which each particle carries a Kalman filter. */
export interface MixtureKalmanFilter<
  Observation = KalmanObservation,
  Input = void,
  Summary extends object = object,
  Indicator = number,
>
  extends Filter<MixtureParticle<Indicator>, Observation, Input, Summary & MixtureRow>, MixtureEstimates {
  /** For each row of `history`, the state and regime given all the observations so far. It needs `keepHistory`. */
  readonly smooth: MixtureSmoother;
  /**
   * Updates on each observation in turn. The result's history covers these updates; its `logZ` covers all so
   * far.
   *
   * @param observations - The series, oldest first. Write a missing observation as `null`, `undefined` or
   *   `NaN`.
   * @param inputs - One input for each observation, if the model takes inputs.
   */
  run(
    observations: ArrayLike<MaybeMissing<Observation>>,
    inputs?: ArrayLike<Input>,
  ): MixtureKalmanResult<Summary, Indicator>;
  /**
   * The same as `run`, to be stepped by hand or awaited.
   *
   * @param observations - The series, oldest first. Write a missing observation as `null`, `undefined` or
   *   `NaN`.
   * @param inputs - One input for each observation, if the model takes inputs.
   */
  start(
    observations: ArrayLike<MaybeMissing<Observation>>,
    inputs?: ArrayLike<Input>,
  ): Run<MixtureKalmanResult<Summary, Indicator>, HistoryRow & Summary & MixtureRow>;
}
