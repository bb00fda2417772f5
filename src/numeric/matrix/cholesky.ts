// Flat row-major n by n matrices. Only the inverses, and the check of a nearly singular matrix, allocate, so the rest
// can run once per particle.

/**
 * A pivot below this share of its variance may be nothing but the rounding of earlier ones, which cancellation has
 * magnified. Only then is the whole matrix judged, since that costs as much as factorising it.
 */
export const DOUBTFUL_PIVOT = 1e-4;

/**
 * Writes the lower-triangular L with L L' = `matrix` to `lower`, which may be `matrix` itself. Reads
 * only the lower triangle. Returns false, leaving `lower` unusable, unless the matrix is positive definite
 * by more than rounding, on the scale of its correlations.
 */
export function cholesky(matrix: Float64Array, n: number, lower: Float64Array): boolean {
  let isDoubtful = false;
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      const entry = matrix[i * n + j];
      let rest = entry;
      for (let k = 0; k < j; k++) rest -= lower[i * n + k] * lower[j * n + k];
      if (j < i) lower[i * n + j] = rest / lower[j * n + j];
      // A pivot lost in the rounding of its own variance is zero, whatever the other variances are.
      else if (rest > 4 * n * Number.EPSILON * Math.abs(entry)) lower[i * n + i] = Math.sqrt(rest);
      else return false;
      isDoubtful ||= j === i && rest < DOUBTFUL_PIVOT * entry;
    }
    for (let j = i + 1; j < n; j++) lower[i * n + j] = 0;
  }
  return !isDoubtful || 4 * n * Number.EPSILON * traceOfInverseCorrelation(lower, n) < 1;
}

/** For the matrix L L'. It is from 1 to n times the inverse of the least eigenvalue of the correlations. */
function traceOfInverseCorrelation(lower: Float64Array, n: number): number {
  const inverse = invertLower(lower, n);
  let trace = 0;
  for (let k = 0; k < n; k++) {
    let variance = 0;
    for (let j = 0; j <= k; j++) variance += lower[k * n + j] ** 2;
    const sd = Math.sqrt(variance);
    for (let i = k; i < n; i++) trace += (inverse[i * n + k] * sd) ** 2;
  }
  return trace;
}

/** Replaces `vector` by the x with L x = `vector`. */
export function solveLower(lower: ArrayLike<number>, n: number, vector: Float64Array | number[]): void {
  for (let i = 0; i < n; i++) {
    let rest = vector[i];
    for (let k = 0; k < i; k++) rest -= lower[i * n + k] * vector[k];
    vector[i] = rest / lower[i * n + i];
  }
}

/** Replaces `vector` by the x with L' x = `vector`. After {@link solveLower}, that solves L L' x = b. */
export function solveLowerTransposed(lower: Float64Array, n: number, vector: Float64Array): void {
  for (let i = n - 1; i >= 0; i--) {
    let rest = vector[i];
    for (let k = i + 1; k < n; k++) rest -= lower[k * n + i] * vector[k];
    vector[i] = rest / lower[i * n + i];
  }
}

/** log det L, which is half the log-determinant of L L'. */
export function logDeterminantOfLower(lower: Float64Array, n: number): number {
  let sum = 0;
  for (let i = 0; i < n; i++) sum += Math.log(lower[i * n + i]);
  return sum;
}

export function invertLower(lower: Float64Array, n: number): Float64Array {
  const inverse = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let k = 0; k < i; k++) {
      const factor = lower[i * n + k] / lower[i * n + i];
      for (let j = 0; j <= k; j++) inverse[i * n + j] -= factor * inverse[k * n + j];
    }
    inverse[i * n + i] = 1 / lower[i * n + i];
  }
  return inverse;
}

/** The inverse of a flat symmetric matrix, exactly symmetric; undefined unless it is positive definite. */
export function invertPositiveDefinite(matrix: Float64Array, n: number): Float64Array | undefined {
  const lower = new Float64Array(n * n);
  if (!cholesky(matrix, n, lower)) return undefined;
  const inverse = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    const row = inverse.subarray(i * n, (i + 1) * n);
    row[i] = 1;
    solveLower(lower, n, row);
    solveLowerTransposed(lower, n, row);
    for (let j = 0; j < i; j++) inverse[j * n + i] = row[j];
  }
  return inverse;
}
