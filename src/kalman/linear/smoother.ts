import { type CheckedAngles, wrapAngles } from '../angles';
import { PastSteps } from './past-steps';
import { timesTranspose, triangularize, zerosOf } from './roots';
import { type Belief, type RotationLog, SquareRootStep } from './square-root-step';
import type { TimedEstimate } from './types';

/**
 * The smoother of Rauch, Tung and Striebel (1965), on the standardised errors e of the filter. Each step is made
 * again, and its rotations are undone, so nothing is inverted and covariances may have any rank. There must be a step.
 */
export function smooth(steps: PastSteps, angles: CheckedAngles): TimedEstimate[] {
  const estimates = new Array<TimedEstimate>(steps.length);
  const errors = new SmoothedErrors(steps.before(0).mean.length);
  const step = new SquareRootStep(angles, errors);
  let later: Belief | undefined;
  for (let index = steps.length - 1; index >= 0; index--) {
    const before = steps.before(index);
    const after = step.advance(before, steps.system(index), steps.values(index));
    // A snapshot from another release may hold other roots of the same covariances, and so other errors.
    if (later !== undefined && !isSame(later.root, after.root))
      return smooth(filterAgain(steps, angles), angles);
    estimates[index] = errors.estimate(after, angles);
    errors.stepBack(step);
    later = before;
  }
  return estimates;
}

function isSame(first: readonly number[], second: readonly number[]): boolean {
  for (let k = 0; k < first.length; k++) if (first[k] !== second[k]) return false;
  return true;
}

function filterAgain(steps: PastSteps, angles: CheckedAngles): PastSteps {
  const again = new PastSteps();
  const step = new SquareRootStep(angles);
  for (let index = 0, before = steps.before(0); index < steps.length; index++) {
    const [system, values] = [steps.system(index), steps.values(index)];
    const after = step.advance(before, system, values);
    again.push({ before, system, values, after });
    before = after;
  }
  return again;
}

/** The mean and a lower triangular root of the filter's standardised error, given all the observations. */
class SmoothedErrors implements RotationLog {
  private readonly mean: number[];
  private readonly root: Float64Array;
  private readonly product: number[];
  /** A row for each column of a step's array, which is a root of their joint law. */
  private joint = new Float64Array(0);
  private readonly columns: number[] = [];
  private readonly turns: number[] = [];
  private logged = 0;

  constructor(private readonly n: number) {
    this.mean = zerosOf(n);
    this.root = Float64Array.from({ length: n * n }, (_, k) => Number(k % (n + 1) === 0));
    this.product = zerosOf(n * n);
  }

  add(kept: number, cleared: number, cosine: number, sine: number): void {
    const { columns, turns, logged } = this;
    columns[logged] = kept;
    columns[logged + 1] = cleared;
    turns[logged] = cosine;
    turns[logged + 1] = sine;
    this.logged += 2;
  }

  estimate(filtered: Belief, angles: CheckedAngles): TimedEstimate {
    const { n, root, product } = this;
    const mean = filtered.mean.slice();
    const left = filtered.root;
    for (let i = 0, row = 0; i < n; i++, row += n) {
      let shift = 0;
      for (let j = 0; j <= i; j++) {
        shift += left[row + j] * this.mean[j];
        let sum = 0;
        for (let k = j, at = j * n + j; k <= i; k++, at += n) sum += left[row + k] * root[at];
        product[row + j] = sum;
      }
      mean[i] += shift;
    }
    return { t: filtered.t, mean: wrapAngles(mean, angles.state), covariance: timesTranspose(product, n) };
  }

  /**
   * After a step, its columns multiply the new error, noise of which no observation says anything, and the residuals,
   * which are known. Before it, the first of them multiplied the old error.
   */
  stepBack({ rank, observed, residuals }: SquareRootStep): void {
    const { n, mean, root, columns, turns } = this;
    const width = n + rank;
    if (this.joint.length < (width + observed) * width)
      this.joint = new Float64Array((width + observed) * width);
    const joint = this.joint.fill(0);
    for (let i = 0; i < n; i++) for (let j = 0; j <= i; j++) joint[i * width + j] = root[i * n + j];
    for (let i = n; i < width; i++) {
      mean[i] = 0;
      joint[i * width + i] = 1;
    }
    for (let k = 0; k < observed; k++) mean[width + k] = residuals[k];

    for (let at = this.logged - 2; at >= 0; at -= 2) {
      const kept = columns[at];
      const cleared = columns[at + 1];
      const cosine = turns[at];
      const sine = turns[at + 1];
      const old = mean[kept];
      mean[kept] = cosine * old - sine * mean[cleared];
      mean[cleared] = sine * old + cosine * mean[cleared];
      for (let one = kept * width, two = cleared * width, end = one + width; one < end; one++, two++) {
        const first = joint[one];
        const second = joint[two];
        joint[one] = cosine * first - sine * second;
        joint[two] = sine * first + cosine * second;
      }
    }
    this.logged = 0;
    triangularize(joint, n, width);
    for (let i = 0; i < n; i++) for (let j = 0; j <= i; j++) root[i * n + j] = joint[i * width + j];
  }
}
