import { currentCopy } from '../../engine/runs/progress';
import { checkRoom, MEASURING_GAP, shortage } from '../../errors/room';
import type { CheckedAngles } from '../angles';
import { PastSteps, type PastStep } from './past-steps';
import { timesTranspose } from './roots';
import { smooth } from './smoother';
import { SquareRootStep, type Belief } from './square-root-step';
import type { TimedEstimate, KalmanRow } from './types';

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

  /** Without a row, one is made if `history` is read. */
  record(row: KalmanRow | undefined, step: PastStep): void {
    const { length } = this.steps;
    const isDue = row !== undefined && this.rows.length === length;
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
