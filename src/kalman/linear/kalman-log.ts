import { currentCopy } from '../../engine/runs/progress';
import { checkRoom, MEASURING_GAP, shortage } from '../../errors/room';
import { multiply } from '../../numeric/matrix/product';
import { type CheckedAngles, wrapAngles } from '../angles';
import { PastSteps, type PastStep } from './past-steps';
import { SquareRootStep, timesTranspose, triangularize, type Belief } from './square-root-step';
import type { TimedEstimate, KalmanRow } from './types';

/**
 * The smoother of Rauch, Tung and Striebel (1965), on the standardised errors e of the filter. The
 * rotations of a step give e(t-1) = A residuals + B e(t) + C u, where no observation says anything of
 * the standard normal u. So nothing is inverted, and covariances may have any rank. There must be a step.
 */
export function smooth(steps: PastSteps, angles: CheckedAngles): TimedEstimate[] {
  const n = steps.before(0).mean.length;
  const estimates = new Array<TimedEstimate>(steps.length);
  const step = new SquareRootStep(angles);
  let errorMean = new Array<number>(n).fill(0);
  const errorRoot = Array.from({ length: n * n }, (_, k) => Number(k % (n + 1) === 0));

  for (let index = steps.length - 1; index >= 0; index--) {
    const { t, mean, root } = step.advance(
      steps.before(index),
      steps.system(index),
      steps.values(index),
      true,
    );
    estimates[index] = {
      t,
      mean: wrapAngles(
        multiply(root, errorMean, n).map((shift, i) => mean[i] + shift),
        angles.state,
      ),
      covariance: timesTranspose(multiply(root, errorRoot, n), n),
    };

    const { array, width, observed, residuals } = step;
    const known = [...residuals.slice(0, observed), ...errorMean];
    const rest = width - observed;
    const earlier = new Float64Array(n * rest);
    errorMean = errorMean.map((_, i) => {
      const row = array.subarray((observed + n + i) * width, (observed + n + i + 1) * width);
      earlier.set(multiply(row.subarray(observed, observed + n), errorRoot, n), i * rest);
      earlier.set(row.subarray(observed + n), i * rest + n);
      return known.reduce((sum, value, k) => sum + row[k] * value, 0);
    });
    triangularize(earlier, n, rest, n);
    for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) errorRoot[i * n + j] = earlier[i * rest + j];
  }
  return estimates;
}

/** Rows are kept as they come until this many times as many would not fit. The rest are made when they are read. */
const ROW_MARGIN = 8;

/** The row of the belief that `step` has just given. */
export function rowOf({ t, logZ, mean: own, root }: Belief, step: SquareRootStep): KalmanRow {
  const mean = own.slice();
  const covariance = timesTranspose(root, mean.length);
  if (step.observed === 0) return { t, logZ, mean, covariance, missing: true };
  return { t, logZ, mean, covariance, innovation: step.innovation, normalizedInnovationSquared: step.square };
}

/** The past of a Kalman filter. It lies outside the heap, so a run of any length ends, and only reading it can be refused. */
export class KalmanLog {
  private rows: KalmanRow[] = [];
  private shown: readonly KalmanRow[] = [];

  constructor(
    private readonly angles: CheckedAngles,
    readonly steps = new PastSteps(),
  ) {}

  get history(): readonly KalmanRow[] {
    const { rows, steps } = this;
    if (rows.length < steps.length) this.checkRoomFor(steps.length);
    const step = new SquareRootStep(this.angles);
    while (rows.length < steps.length) rows.push(this.rowAt(rows.length, step));
    return (this.shown = currentCopy(rows, this.shown));
  }

  smooth(): TimedEstimate[] {
    if (this.steps.length === 0) return [];
    this.checkRoomFor(this.steps.length + this.rows.length);
    return smooth(this.steps, this.angles);
  }

  record(row: KalmanRow, step: PastStep): void {
    const { length } = this.steps;
    const isDue = this.rows.length === length;
    if (isDue && (length % MEASURING_GAP !== 0 || !shortage(ROW_MARGIN * length, { like: row })))
      this.rows.push(row);
    this.steps.push(step);
  }

  fork(): KalmanLog {
    const fork = new KalmanLog(this.angles, new PastSteps(this.steps.packed));
    fork.rows = [...this.rows];
    return fork;
  }

  private rowAt(index: number, step = new SquareRootStep(this.angles)): KalmanRow {
    const { steps } = this;
    // The innovation is not stored.
    step.advance(steps.before(index), steps.system(index), steps.values(index));
    return rowOf(steps.after(index), step);
  }

  private checkRoomFor(count: number): void {
    const advice = 'Filter a shorter series, or take what you need from each row in onStep.';
    checkRoom(count, { like: this.rows[0] ?? this.rowAt(0) }, 'estimates of a Kalman filter', advice);
  }
}
