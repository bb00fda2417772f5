import { type Notes, withWarning } from '../../diagnostics/notes';
import type { SmcWarning } from '../../diagnostics/warning';
import { withLazyMember } from '../../engine/runs/result';
import { INTERNALS, type Internals, type Run, tellOfStep, throwIfAborted } from '../../engine/runs/run';
import { checkKeys } from '../../errors/checks';
import { readOptions } from '../../errors/options';
import { SmcError } from '../../errors/smc-error';
import { checkForecast, checkForecastRoom, checkSeries, seriesRun } from '../../filters/series';
import { covarianceRoot } from '../../numeric/matrix/covariance';
import { multiply } from '../../numeric/matrix/product';
import { INSPECT } from '../../weights/summary';
import { type CheckedAngles, readAngles, wrapAngles } from '../angles';
import {
  COMPLETE,
  type KalmanModel,
  readInitial,
  readObservation,
  SYSTEM_FIELDS,
  type SystemAt,
  SystemReader,
} from '../linear-model';
import { KalmanLog, rowOf } from './kalman-log';
import { type NoiseFit, noteNoiseFit, UNTESTED, withInnovation } from './noise-fit';
import { type PackedSteps, type PastStep, PastSteps } from './past-steps';
import { type Belief, SquareRootStep, timesTranspose } from './square-root-step';
import {
  KALMAN_OPTIONS,
  type KalmanFilter,
  type KalmanForecast,
  type KalmanOptions,
  KalmanProgress,
  type KalmanResult,
  type KalmanRow,
  type TimedEstimate,
} from './types';

/** Below this resolution, only about four digits of the prediction error survive rounding. */
const LEAST_RESOLUTION = 1e-12;

const ILL_CONDITIONED =
  'Rounding may show in the results, because an observation was almost known beforehand, or the initial covariance is very large. Make the initial covariance smaller, or observationCovariance larger.';

export interface CapturedKalman {
  readonly past: PackedSteps;
  readonly belief: Belief;
  readonly notes: Notes;
  /** Earlier releases did not store it. */
  readonly fit?: NoiseFit;
}

class ExactFilter implements KalmanFilter<unknown> {
  private readonly step: SquareRootStep;
  private notes: Notes = [];
  private fit = UNTESTED;
  private log: KalmanLog;

  constructor(
    private readonly systemAt: SystemAt,
    private readonly options: KalmanOptions,
    private belief: Belief,
    private readonly angles: CheckedAngles,
  ) {
    this.step = new SquareRootStep(angles);
    this.log = new KalmanLog(angles);
  }

  get [INTERNALS](): Internals<CapturedKalman> {
    return {
      algorithm: 'kalmanFilter',
      capture: () => ({ belief: this.belief, notes: this.notes, fit: this.fit, past: this.log.steps.packed }),
      restore: (captured) => this.restore(captured),
      advance: (observations, inputs) => this.advance(observations, inputs),
    };
  }

  get t(): number {
    return this.belief.t;
  }

  get logZ(): number {
    return this.belief.logZ;
  }

  get mean(): number[] {
    return this.belief.mean.slice();
  }

  get covariance(): number[][] {
    return timesTranspose(this.belief.root, this.belief.mean.length);
  }

  get warnings(): SmcWarning[] {
    return this.notes.map(({ warning }) => warning);
  }

  get history(): readonly KalmanRow[] {
    return this.log.history;
  }

  [INSPECT](): KalmanProgress {
    const { t, logZ, mean, covariance, warnings } = this;
    return { t, logZ, mean, covariance, warnings };
  }

  update(observation: unknown, input?: unknown): KalmanRow {
    return this.feed(observation, input);
  }

  run(observations: ArrayLike<unknown>, inputs?: ArrayLike<unknown>): KalmanResult {
    return this.start(observations, inputs).finish();
  }

  start(observations: ArrayLike<unknown>, inputs?: ArrayLike<unknown>): Run<KalmanResult, KalmanRow> {
    checkSeries(observations, inputs);
    const log = new KalmanLog(this.angles);
    return seriesRun(observations, inputs, {
      update: (observation, input) => this.feed(observation, input, log),
      time: () => this.belief.t,
      conclude: () => {
        const { t, logZ, mean, covariance, warnings } = this;
        const result = withLazyMember({ t, logZ, mean, covariance, warnings }, 'history', () => log.history);
        return Object.assign(result, { smooth: () => log.smooth() });
      },
    });
  }

  smooth(): TimedEstimate[] {
    if (this.options.keepHistory) return this.log.smooth();
    throw new SmcError(
      'INVALID_STATE',
      'This filter keeps no past to smooth. Pass keepHistory: true, or use run(observations).smooth().',
    );
  }

  forecast(steps: number, inputs?: ArrayLike<unknown>): KalmanForecast[] {
    checkForecast(steps, inputs);
    let { belief } = this;
    const predict = (ahead: number): KalmanForecast => {
      throwIfAborted(this.options.signal, belief.t + 1);
      const system = this.systemAt(belief.t + 1, inputs?.[ahead], COMPLETE);
      const { t, mean, root } = (belief = this.step.advance(belief, system, undefined));
      const { observation, observationOffset: offset, observationCovariance: noise } = system;
      const [n, p] = [mean.length, offset.length];
      const spread = timesTranspose(multiply(observation, root, n), p);
      return {
        t,
        mean: mean.slice(),
        covariance: timesTranspose(root, n),
        observation: {
          mean: wrapAngles(
            multiply(observation, mean, n).map((value, k) => value + offset[k]),
            this.angles.observation,
          ),
          covariance: spread.map((row, k) => row.map((value, j) => value + noise[k * p + j])),
        },
      };
    };
    // Only a prediction shows the size of an observation.
    const first = predict(0);
    checkForecastRoom(steps, { like: first, depth: Infinity });
    return Array.from({ length: steps }, (_, ahead) => (ahead === 0 ? first : predict(ahead)));
  }

  fork(): ExactFilter {
    const fork = new ExactFilter(this.systemAt, this.options, this.belief, this.angles);
    fork.fit = this.fit;
    fork.notes = this.notes;
    if (this.log.steps.length > 0) fork.log = this.log.fork();
    return fork;
  }

  private restore({ belief, notes, fit = UNTESTED, past }: CapturedKalman): void {
    this.belief = belief;
    this.notes = notes;
    this.fit = fit;
    this.log = new KalmanLog(this.angles, new PastSteps(past));
  }

  /** Filters a series for its likelihood alone: no rows, no past and no test of the noise, unless the options want them. */
  private advance(observations: ArrayLike<unknown>, inputs?: ArrayLike<unknown>): void {
    checkSeries(observations, inputs);
    const isWatched = this.options.keepHistory || this.options.onStep !== undefined;
    for (let k = 0; k < observations.length; k++) {
      if (isWatched) this.feed(observations[k], inputs?.[k]);
      else this.move(observations[k], inputs?.[k]);
    }
  }

  private move(observation: unknown, input: unknown): PastStep {
    const { belief: before, step, options } = this;
    const t = before.t + 1;
    throwIfAborted(options.signal, t);
    const system = this.systemAt(t, input, observation);
    const values = readObservation(observation, system.observationOffset.length, t);
    this.belief = step.advance(before, system, values);
    if (step.resolution < LEAST_RESOLUTION)
      this.notes = withWarning(this.notes, t, 'ILL_CONDITIONED', ILL_CONDITIONED, 0);
    return { before, system, values, after: this.belief };
  }

  private feed(observation: unknown, input: unknown, runLog?: KalmanLog): KalmanRow {
    const { step, options } = this;
    const past = this.move(observation, input);
    const row = rowOf(this.belief, step);
    if (step.observed > 0) {
      this.fit = withInnovation(this.fit, step.square, step.observed, row.mean.length);
      this.notes = noteNoiseFit(this.notes, row.t, this.fit);
    }
    runLog?.record(row, past);
    if (options.keepHistory) this.log.record(row, past);
    tellOfStep(options.onStep, row, this);
    return row;
  }
}

/**
 * Tracks a hidden state exactly, for a model that is linear and has normal noise.
 *
 * This is the filter of Kalman (1960). It also gives the likelihood, forecasts and smoothed states. It works
 * on square roots of the covariances, so rounding cannot make one asymmetric or a variance negative.
 *
 * @param model - The state at time 0, and the matrices of a step.
 * @param options - Whether to keep a history, a callback for each step, and a signal to stop.
 * @example
 * ```ts
 * const result = kalmanFilter({
 *   initial: { mean: 1000, covariance: 1e6 },
 *   transition: 1,
 *   transitionCovariance: 1469.1,
 *   observation: 1,
 *   observationCovariance: 15099,
 * }).run([1120, 1160, null, 1210]);
 * result.logZ;
 * result.smooth()[2].mean;
 * ```
 */
export function kalmanFilter<Input = void>(
  model: KalmanModel<Input>,
  options: KalmanOptions = {},
): KalmanFilter<Input> {
  checkKeys('kalmanFilter', model, ['initial', 'angles', ...SYSTEM_FIELDS], 'INVALID_MODEL');
  const settings = readOptions('kalmanFilter', options, KALMAN_OPTIONS);
  const { mean, covariance } = readInitial(model.initial);
  const root = covarianceRoot(covariance, mean.length);
  const angles = readAngles(model.angles, mean.length);
  return new ExactFilter(
    new SystemReader(mean.length).prepare('', model),
    settings,
    {
      t: 0,
      logZ: 0,
      mean: wrapAngles(Array.from(mean), angles.state),
      root: Array.from(root),
    },
    angles,
  );
}
