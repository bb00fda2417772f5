import { multiply } from '../../numeric/matrix/product';
import type { PastSteps } from './past-steps';
import { SquareRootStep, timesTranspose, triangularize } from './square-root-step';
import type { TimedEstimate } from './types';

/**
 * The smoother of Rauch, Tung and Striebel (1965), on the standardised errors e of the filter. The
 * rotations of a step give e(t-1) = A residuals + B e(t) + C u, where no observation says anything of
 * the standard normal u. So nothing is inverted, and covariances may have any rank. There must be a step.
 */
export function smooth(steps: PastSteps): TimedEstimate[] {
  const n = steps.before(0).mean.length;
  const estimates = new Array<TimedEstimate>(steps.length);
  const step = new SquareRootStep();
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
      mean: multiply(root, errorMean, n).map((shift, i) => mean[i] + shift),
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
