import type { CheckedAngles } from '../angles';
import type { Past } from '../step-log';
import { type PackedSteps, type PastStep, PastSteps } from './past-steps';
import { timesTranspose } from './roots';
import { smooth } from './smoother';
import { SquareRootStep, type Belief } from './square-root-step';
import type { TimedEstimate, KalmanRow } from './types';

/** The row of the belief that `step` has just given. */
export function rowOf({ t, logZ, mean: own, root }: Belief, step: SquareRootStep): KalmanRow {
  const mean = own.slice();
  const covariance = timesTranspose(root, mean.length);
  if (step.observed === 0) return { t, logZ, mean, covariance, missing: true };
  return { t, logZ, mean, covariance, innovation: step.innovation, normalizedInnovationSquared: step.square };
}

/** A Kalman filter's past steps, with the rows and smoothed states that they give. */
export class KalmanPast extends PastSteps implements Past<PastStep, KalmanRow, TimedEstimate> {
  private step: SquareRootStep | undefined;

  constructor(
    private readonly angles: CheckedAngles,
    packed?: PackedSteps,
  ) {
    super(packed);
  }

  rowAt(index: number): KalmanRow {
    const step = (this.step ??= new SquareRootStep(this.angles));
    // The innovation is not stored.
    step.advance(this.before(index), this.system(index), this.values(index));
    return rowOf(this.after(index), step);
  }

  smooth(): TimedEstimate[] {
    return smooth(this, this.angles);
  }

  fork(): KalmanPast {
    return new KalmanPast(this.angles, this.packed);
  }
}
