import { NumberList } from '../../engine/runs/number-list';
import type { ChainRow } from './types';
import type { Point } from '../parameter-prior';

/** A point that reads its numbers from a trace, since a typed array of its own would take five times the heap. */
class TracedPoint implements Point {
  constructor(
    private readonly trace: ChainTrace,
    private readonly index: number,
  ) {}

  get numbers(): Float64Array {
    return this.trace.numbersAt(this.index);
  }

  get logPrior(): number {
    return this.trace.logPriorAt(this.index);
  }
}

/**
 * A chain's point after each iteration, outside the heap. Snapshots store it as it is: for each iteration, 1 if the
 * chain moved and 0 if not, the log-prior, and then the point's numbers.
 */
export class ChainTrace {
  readonly entries: NumberList;
  private readonly stride: number;
  private points: Point[] = [];

  constructor(width: number, entries?: Float64Array) {
    this.entries = new NumberList(entries);
    this.stride = width + 2;
  }

  push({ numbers, logPrior }: Point, hasMoved: boolean): void {
    this.entries.push(Number(hasMoved));
    this.entries.push(logPrior);
    this.entries.pushAll(numbers);
  }

  logPriorAt(index: number): number {
    return this.entries.at(index * this.stride + 1);
  }

  numberAt(index: number, column: number): number {
    return this.entries.at(index * this.stride + 2 + column);
  }

  numbersAt(index: number): Float64Array {
    return this.entries.view(index * this.stride + 2, (index + 1) * this.stride);
  }

  /** Every point so far, for proposals to adapt to. Where the chain stayed, the very same one comes again. */
  visited(): readonly Point[] {
    const { points, entries, stride } = this;
    for (let index = points.length; index * stride < entries.length; index++) {
      const hasStayed = index > 0 && entries.at(index * stride) === 0;
      points.push(hasStayed ? points[index - 1] : new TracedPoint(this, index));
    }
    return points;
  }

  forgetVisited(): void {
    this.points = [];
  }
}

/** The history of chains, outside the heap: for each iteration, the value of each of `fields`. */
export class ChainHistory {
  readonly values: NumberList;

  constructor(
    private readonly burnIn: number,
    public fields: readonly string[] = [],
    values?: Float64Array,
  ) {
    this.values = new NumberList(values);
  }

  get length(): number {
    return this.values.length && this.values.length / this.fields.length;
  }

  /** Every iteration of an algorithm reports the same fields. */
  push(means: Readonly<Record<string, number>>): void {
    if (this.length === 0) this.fields = Object.keys(means);
    for (const field of this.fields) this.values.push(means[field]);
  }

  /** The mean of a field over the iterations after the burn-in. */
  keptMean(field: 'acceptanceRate' | 'updateRate'): number {
    const { fields, values, length, burnIn } = this;
    const column = fields.indexOf(field);
    if (column < 0) return 0;
    let sum = 0;
    for (let index = burnIn; index < length; index++) sum += values.at(index * fields.length + column);
    return sum / (length - burnIn);
  }

  at(index: number): ChainRow {
    const { fields, values } = this;
    const row: Record<string, unknown> = {};
    row.t = index + 1;
    row.burnIn = index < this.burnIn;
    fields.forEach((field, f) => (row[field] = values.at(index * fields.length + f)));
    return row as unknown as ChainRow;
  }
}
