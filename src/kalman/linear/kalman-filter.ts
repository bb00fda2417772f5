import { type Notes, withWarning } from '../../diagnostics/notes';
import type { SmcWarning, Warning } from '../../diagnostics/warning';
import { checkKeys } from '../../errors/checks';
import { readOptions } from '../../errors/options';
import { covarianceRoot } from '../../numeric/matrix/covariance';
import { multiply } from '../../numeric/matrix/product';
import { type CheckedAngles, checkObservedAngles, readAngles, wrapAngles } from '../angles';
import {
  COMPLETE,
  type KalmanModel,
  readInitial,
  readObservation,
  SYSTEM_FIELDS,
  type System,
  SystemReader,
} from '../linear-model';
import { RecursiveFilter } from '../recursive-filter';
import { StepLog } from '../step-log';
import { KalmanPast, rowOf } from './kalman-past';
import { type NoiseFit, noteNoiseFit, UNTESTED, withInnovation } from './noise-fit';
import type { PackedSteps, PastStep } from './past-steps';
import { timesTranspose } from './roots';
import { type Belief, SquareRootStep } from './square-root-step';
import {
  KALMAN_OPTIONS,
  type KalmanFilter,
  type KalmanForecast,
  type KalmanOptions,
  type KalmanProgress,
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

/** What tells one Kalman filter from another: how it finds the linear system of a step. */
export interface KalmanMethod {
  /** The name that snapshots store. */
  readonly algorithm: string;
  readonly angles: CheckedAngles;
  /** As `SystemAt`, for the step from `before`, which `step` can predict. The filter takes on the `doubt` if the step succeeds. */
  systemAt(
    t: number,
    input: unknown,
    observation: unknown,
    before: Belief,
    step: SquareRootStep,
  ): System & { doubt?: Warning };
}

interface KalmanTypes {
  step: PastStep;
  row: KalmanRow;
  estimate: TimedEstimate;
  past: KalmanPast;
  progress: KalmanProgress;
  result: KalmanResult;
  captured: CapturedKalman;
}

class GaussianFilter extends RecursiveFilter<KalmanTypes> implements KalmanFilter<unknown> {
  private readonly step: SquareRootStep;
  private fit = UNTESTED;

  constructor(
    private readonly method: KalmanMethod,
    options: KalmanOptions,
    private belief: Belief,
  ) {
    super(method.algorithm, options, () => new KalmanPast(method.angles));
    this.step = new SquareRootStep(method.angles);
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

  forecast(steps: number, inputs?: ArrayLike<unknown>): KalmanForecast[] {
    let { belief } = this;
    const { method, step } = this;
    return this.predictions(steps, inputs, (input) => {
      const system = method.systemAt(belief.t + 1, input, COMPLETE, belief, step);
      checkObservedAngles(method.angles, system.observationOffset.length);
      // As in an update, the prediction is observed before its angles are wrapped. A fitted offset holds only so.
      const { t, mean, root } = (belief = step.predict(belief, system));
      belief = { ...belief, mean: wrapAngles(mean.slice(), method.angles.state) };
      const { observation, observationOffset: offset, observationCovariance: noise } = system;
      const [n, p] = [mean.length, offset.length];
      const spread = timesTranspose(multiply(observation, root, n), p);
      return {
        t,
        mean: belief.mean.slice(),
        covariance: timesTranspose(root, n),
        observation: {
          mean: wrapAngles(
            multiply(observation, mean, n).map((value, k) => value + offset[k]),
            method.angles.observation,
          ),
          covariance: spread.map((row, k) => row.map((value, j) => value + noise[k * p + j])),
        },
      };
    });
  }

  fork(): GaussianFilter {
    const fork = new GaussianFilter(this.method, this.options, this.belief);
    fork.fit = this.fit;
    fork.notes = this.notes;
    return this.withPast(fork);
  }

  protected progress(): KalmanProgress {
    const { t, logZ, mean, covariance, warnings } = this;
    return { t, logZ, mean, covariance, warnings };
  }

  protected capture(): CapturedKalman {
    return { belief: this.belief, notes: this.notes, fit: this.fit, past: this.log.steps.packed };
  }

  protected restore({ belief, notes, fit = UNTESTED, past }: CapturedKalman): void {
    this.belief = belief;
    this.notes = notes;
    this.fit = fit;
    this.log = new StepLog(new KalmanPast(this.method.angles, past));
  }

  protected move(observation: unknown, input: unknown): PastStep {
    const { belief: before, step } = this;
    const t = before.t + 1;
    const system = this.method.systemAt(t, input, observation, before, step);
    const values = readObservation(observation, system.observationOffset.length, t);
    this.belief = step.advance(before, system, values);
    if (step.resolution < LEAST_RESOLUTION)
      this.notes = withWarning(this.notes, t, 'ILL_CONDITIONED', ILL_CONDITIONED, 0);
    if (system.doubt) this.notes = withWarning(this.notes, t, system.doubt.code, system.doubt.message, 0);
    return { before, system, values, after: this.belief };
  }

  protected override checkFit({ after }: PastStep): void {
    const { square, observed } = this.step;
    if (observed === 0) return;
    this.fit = withInnovation(this.fit, square, observed, after.mean.length);
    this.notes = noteNoiseFit(this.notes, after.t, this.fit);
  }

  protected report({ after }: PastStep): KalmanRow {
    return rowOf(after, this.step);
  }
}

export function startFilter(
  method: KalmanMethod,
  { mean, covariance }: ReturnType<typeof readInitial>,
  options: KalmanOptions,
): KalmanFilter<unknown> {
  return new GaussianFilter(method, options, {
    t: 0,
    logZ: 0,
    mean: wrapAngles(Array.from(mean), method.angles.state),
    root: Array.from(covarianceRoot(covariance, mean.length)),
  });
}

/**
 * Tracks a hidden state exactly, for a model that is linear and has normal noise.
 *
 * This is the filter of Kalman (1960). It also gives the likelihood, forecasts and smoothed states. It works
 * on square roots of the covariances, so rounding cannot make one asymmetric or a variance negative.
 *
 * Zeros in the matrices save time, and need not be declared. For trends, seasons and lags, with noise in only a few
 * states, a step's time grows with the square of the state's size, and not with its cube.
 *
 * The warning `NOISE_MISFIT` compares the model with rivals whose innovations have from a quarter to four times the
 * variance, from any step on. It is raised when they are, on average, 100 times as likely. It ignores the first
 * observations, one for each number of the state, because a wide start makes their innovations small. Learners try
 * wrong noise on purpose, and do not pass it on.
 *
 * Beside a noiseless reading, `ILL_CONDITIONED` may mean that a tiny variance could not be told from rounding.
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
  const initial = readInitial(model.initial);
  const angles = readAngles(model.angles, initial.mean.length);
  const systemAt = new SystemReader(initial.mean.length).prepare('', model);
  return startFilter({ algorithm: 'kalmanFilter', angles, systemAt }, initial, settings);
}
