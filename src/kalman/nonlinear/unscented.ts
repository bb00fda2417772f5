import { changeAt, type Linearise, offsetOf, sdOf } from './linearise';

/** The parameters of the scaled sigma points (Julier, 2002). */
export interface SigmaPoints {
  readonly alpha: number;
  readonly beta: number;
  readonly kappa: number;
}

/** A sigma point turns an angle by no more than this. Past half a turn, it would seem to have turned the other way. */
const WIDEST_TURN = Math.PI / 2;

/**
 * The regression of an equation on its sigma points, which gives the moments of the unscented transform.
 *
 * The points are the mean, and the mean plus and minus c times each column of a root, where c² = alpha² (n + kappa).
 * With a slope d and a bend b from the first and second differences along each column, the usual weighted sums are
 *
 *     mean = f(mean) + m, where m = sum of b
 *     covariance = sum of d d' + c² sum of b b' + (beta - alpha²) m m'
 *
 * The slopes give the matrix, and the rest is extra noise. That is never negative, since beta and kappa are not.
 */
export function unscented({ alpha, beta, kappa }: SigmaPoints, stateAngles: readonly number[]): Linearise {
  return (equation, mean, anyRoot) => {
    const n = mean.length;
    const { size } = equation;
    const { root, pivots } = echelonRoot(anyRoot, mean);
    let reach = alpha * Math.sqrt(n + kappa);
    for (const i of stateAngles) reach = Math.min(reach, WIDEST_TURN / sdOf(root, n, i));

    const centre = equation.mean(mean);
    const shift = centre.map(() => 0);
    const matrix = new Float64Array(size * n);
    let { covariance } = equation;
    const addNoise = (weight: number, vector: readonly number[]): void => {
      for (let i = 0; i < size; i++) {
        if (vector[i] === 0) continue;
        // A straight function keeps the model's own array, whose root the step has already taken.
        if (covariance === equation.covariance) covariance = covariance.slice();
        for (let k = 0; k < size; k++) covariance[i * size + k] += weight * (vector[i] * vector[k]);
      }
    };

    const point = mean.slice();
    const bend = shift.slice();
    // From the last column back, so that each has only one unknown column of the matrix.
    for (let j = pivots.length - 1; j >= 0; j--) {
      for (let k = 0; k < n; k++) point[k] = mean[k] + reach * root[k * n + j];
      const ahead = changeAt(equation, point, centre);
      for (let k = 0; k < n; k++) point[k] = mean[k] - reach * root[k * n + j];
      const behind = changeAt(equation, point, centre);
      for (let i = 0; i < size; i++) {
        let slope = (ahead[i] - behind[i]) / (2 * reach);
        for (let k = 0; k < n; k++) slope -= matrix[i * n + k] * root[k * n + j];
        matrix[i * n + pivots[j]] = slope / root[pivots[j] * n + j];
        // Rounding must not pass for noise, or a component that has none would seem to have some.
        const rounding = 8 * Number.EPSILON * (Math.abs(centre[i]) + Math.abs(ahead[i]));
        const second = ahead[i] + behind[i];
        shift[i] += bend[i] = Math.abs(second) > rounding ? second / (2 * reach * reach) : 0;
      }
      addNoise(reach * reach, bend);
    }
    addNoise(beta - (reach * reach) / (n + kappa), shift);
    for (let i = 0; i < size; i++) centre[i] += shift[i];
    return { matrix, offset: offsetOf(matrix, mean, centre), covariance };
  };
}

/**
 * A component waits for the next round if the earlier ones leave less than this share of its standard deviation.
 * Dividing by so small a pivot would magnify the rest of its column. What the last round leaves is rounding.
 */
const LEAST_SHARES = [1e-4, 1e-8, 1e-13];

/**
 * A root of the same covariance, with one column for each dimension that it has. Component `pivots[j]` is zero after
 * column j. Unless some components nearly determine another, it is the Cholesky factor, but for signs.
 */
function echelonRoot(
  given: ArrayLike<number>,
  mean: readonly number[],
): { root: number[]; pivots: number[] } {
  const n = mean.length;
  const root = new Array<number>(n * n);
  for (let k = 0; k < n * n; k++) root[k] = given[k];
  const pivots: number[] = [];
  for (const least of LEAST_SHARES) {
    for (let i = 0; i < n && pivots.length < n; i++) {
      const j = pivots.length;
      let rest = 0;
      for (let k = j; k < n; k++) rest += root[i * n + k] ** 2;
      // The mean counts too, because the offset must cancel its product with the matrix.
      if (!(Math.sqrt(rest) > least * (sdOf(root, n, i) + 1e-4 * Math.abs(mean[i])))) continue;
      for (let k = j + 1; k < n; k++) rotateOut(root, n, i, j, k);
      pivots.push(i);
    }
  }
  return { root, pivots };
}

/** Rotates columns j and k so that row i is zero in column k. */
function rotateOut(root: number[], n: number, i: number, j: number, k: number): void {
  if (root[i * n + k] === 0) return;
  const length = Math.hypot(root[i * n + j], root[i * n + k]);
  const [cosine, sine] = [root[i * n + j] / length, root[i * n + k] / length];
  for (let row = 0; row < n * n; row += n) {
    const first = root[row + j];
    root[row + j] = cosine * first + sine * root[row + k];
    root[row + k] = cosine * root[row + k] - sine * first;
  }
  root[i * n + k] = 0;
}
