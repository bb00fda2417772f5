import { currentCopy } from '../../engine/runs/progress';
import { checkRoom, MEASURING_GAP, shortage } from '../../errors/room';
import { type PastStep, PastSteps } from './past-steps';
import { smooth } from './smoother';
import { type Belief, timesTranspose } from './square-root-step';
import type { KalmanRow, TimedEstimate } from './types';

/** Rows are kept as they come until this many times as many would not fit. The rest are made when they are read. */
const ROW_MARGIN = 8;

export function rowOf({ t, logZ, mean: own, root }: Belief, isMissing: boolean): KalmanRow {
  const mean = own.slice();
  const covariance = timesTranspose(root, mean.length);
  return isMissing ? { t, logZ, mean, covariance, missing: true } : { t, logZ, mean, covariance };
}

/** The past of a Kalman filter. It lies outside the heap, so a run of any length ends, and only reading it can be refused. */
export class KalmanLog {
  private rows: KalmanRow[] = [];
  private shown: readonly KalmanRow[] = [];

  constructor(readonly steps = new PastSteps()) {}

  get history(): readonly KalmanRow[] {
    const { rows, steps } = this;
    if (rows.length < steps.length) this.checkRoomFor(steps.length);
    while (rows.length < steps.length) rows.push(this.rowAt(rows.length));
    return (this.shown = currentCopy(rows, this.shown));
  }

  smooth(): TimedEstimate[] {
    if (this.steps.length === 0) return [];
    this.checkRoomFor(this.steps.length + this.rows.length);
    return smooth(this.steps);
  }

  record(row: KalmanRow, step: PastStep): void {
    const { length } = this.steps;
    const isDue = this.rows.length === length;
    if (isDue && (length % MEASURING_GAP !== 0 || !shortage(ROW_MARGIN * length, { like: row })))
      this.rows.push(row);
    this.steps.push(step);
  }

  fork(): KalmanLog {
    const fork = new KalmanLog(new PastSteps(this.steps.packed));
    fork.rows = [...this.rows];
    return fork;
  }

  private rowAt(index: number): KalmanRow {
    return rowOf(this.steps.after(index), this.steps.values(index) === undefined);
  }

  private checkRoomFor(count: number): void {
    const advice = 'Filter a shorter series, or take what you need from each row in onStep.';
    checkRoom(count, { like: this.rows[0] ?? this.rowAt(0) }, 'estimates of a Kalman filter', advice);
  }
}
