// Everything here works on correlations, so that a tiny variance counts as much as a huge one beside it.
// Importing this file brings in ml-matrix.
import { EigenvalueDecomposition } from 'ml-matrix';
import { SmcError, type SmcErrorCode } from '../../errors/smc-error';
import { type FlatMatrix, readMatrix } from './read';
import { cholesky } from './cholesky';

/** Room, on the scale of correlations, for the rounding in a covariance that the user computed, even in single precision. */
export const TOLERANCE = 4e-7;

/** A symmetric positive semi-definite matrix, `size` by `size` if that is given. The copy is exactly symmetric. */
export function readCovariance(
  name: string,
  value: unknown,
  size?: number,
  code: SmcErrorCode = 'INVALID_ARGUMENT',
): FlatMatrix {
  const matrix = readMatrix(name, value, size, size, code);
  const { rows: n, columns, data } = matrix;
  const refuse = (reason: string): never => {
    throw new SmcError(code, `${name} must be ${reason}.`);
  };
  const entry = (i: number, j: number): string => `entry [${i}][${j}] is ${data[i * n + j]}`;
  if (n !== columns) refuse(`square, but is ${n} by ${columns}`);
  for (let i = 0; i < n; i++) {
    if (data[i * n + i] < 0) refuse(`positive semi-definite, but ${entry(i, i)}, a negative variance`);
    for (let j = 0; j < i; j++) {
      const bound = Math.sqrt(data[i * n + i]) * Math.sqrt(data[j * n + j]);
      const gap = data[j * n + i] - data[i * n + j];
      if (Math.abs(gap) > TOLERANCE * bound) refuse(`symmetric, but ${entry(j, i)} and ${entry(i, j)}`);
      if (Math.abs(data[i * n + j]) > (1 + TOLERANCE) * bound) {
        refuse(`positive semi-definite, but ${entry(i, j)}, a correlation beyond 1 in size`);
      }
      data[j * n + i] = data[i * n + j] += gap / 2;
    }
  }
  if (!cholesky(data, n, new Float64Array(n * n))) {
    const least = Math.min(...decomposeCorrelation(data, n).eigen.realEigenvalues);
    if (least < -TOLERANCE * n) {
      refuse(`positive semi-definite, but its correlation matrix has the eigenvalue ${least.toPrecision(3)}`);
    }
  }
  return matrix;
}

/**
 * An n by n matrix R with R R' = `covariance`, of any rank: the Cholesky factor when there is one, and
 * otherwise not triangular. Directions whose variance is negative through rounding get none.
 */
export function covarianceRoot(covariance: Float64Array, n: number): Float64Array {
  const root = new Float64Array(n * n);
  if (cholesky(covariance, n, root)) return root;
  const { sds, eigen } = decomposeCorrelation(covariance, n);
  const noise = 4 * n * Number.EPSILON * Math.max(...eigen.realEigenvalues);
  eigen.realEigenvalues.forEach((value, j) => {
    const length = value > noise ? Math.sqrt(value) : 0;
    for (let i = 0; i < n; i++) root[i * n + j] = sds[i] * eigen.eigenvectorMatrix.get(i, j) * length;
  });
  return root;
}

function decomposeCorrelation(
  covariance: Float64Array,
  n: number,
): { sds: number[]; eigen: EigenvalueDecomposition } {
  if (!covariance.every(Number.isFinite)) {
    throw new SmcError('NUMERICAL_FAILURE', 'A covariance matrix has an entry that is NaN or infinite.');
  }
  const sds = Array.from({ length: n }, (_, i) => Math.sqrt(Math.max(0, covariance[i * n + i])));
  const correlation = sds.map((first, i) =>
    sds.map((second, j) => (first > 0 && second > 0 ? covariance[i * n + j] / first / second : 0)),
  );
  return { sds, eigen: new EigenvalueDecomposition(correlation, { assumeSymmetric: true }) };
}
