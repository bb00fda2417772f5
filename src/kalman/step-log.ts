import { currentCopy } from '../engine/runs/progress';
import { checkRoom, MEASURING_GAP, shortage } from '../errors/room';

/** The steps of a filter without particles, kept outside the heap. */
export interface Past<Step, Row, Estimate> {
  readonly length: number;
  push(step: Step): void;
  rowAt(index: number): Row;
  /** There must be a step. */
  smooth(): Estimate[];
  /** A copy that goes on separately. */
  fork(): Past<Step, Row, Estimate>;
}

/** Rows are kept as they come until this many times as many would not fit. The rest are made when they are read. */
const ROW_MARGIN = 8;

/** A past with its rows. It lies outside the heap, so a run of any length ends, and only reading it can be refused. */
export class StepLog<Step, Row, Estimate, Steps extends Past<Step, Row, Estimate>> {
  private rows: Row[] = [];
  private shown: readonly Row[] = [];

  constructor(readonly steps: Steps) {}

  get history(): readonly Row[] {
    const { rows, steps } = this;
    if (rows.length < steps.length) this.checkRoomFor(steps.length);
    while (rows.length < steps.length) rows.push(steps.rowAt(rows.length));
    return (this.shown = currentCopy(rows, this.shown));
  }

  smooth(): Estimate[] {
    if (this.steps.length === 0) return [];
    this.checkRoomFor(this.steps.length + this.rows.length);
    return this.steps.smooth();
  }

  /** Without a row, one is made if `history` is read. */
  record(row: Row | undefined, step: Step): void {
    const { length } = this.steps;
    const isDue = row !== undefined && this.rows.length === length;
    if (isDue && (length % MEASURING_GAP !== 0 || !shortage(ROW_MARGIN * length, { like: row })))
      this.rows.push(row);
    this.steps.push(step);
  }

  fork(): StepLog<Step, Row, Estimate, Steps> {
    const fork = new StepLog<Step, Row, Estimate, Steps>(this.steps.fork() as Steps);
    fork.rows = [...this.rows];
    return fork;
  }

  private checkRoomFor(count: number): void {
    const advice = 'Filter a shorter series, or take what you need from each row in onStep.';
    checkRoom(count, { like: this.rows[0] ?? this.steps.rowAt(0) }, 'estimates of a filter', advice);
  }
}
