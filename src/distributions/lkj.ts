// Under this law the partial correlations of a C-vine are independent, and each is a symmetric beta on -1 to 1
// (Lewandowski, Kurowicka and Joe, 2009). That gives both the draws and the constant.
import { checkInteger, invalid, isList } from '../errors/checks';
import { solveLower, solveLowerTransposed } from '../numeric/matrix/cholesky';
import { SUM_TOLERANCE } from '../numeric/matrix/read';
import { correlationsOf, lowerFactor } from '../numeric/matrix/rows';
import { logBeta } from '../numeric/special';
import { defineTraceable, emptyCache, unrolled } from '../numeric/traceable';
import { logGammaVariate } from '../random/variates';
import type { Distribution } from './distribution';
import { withOrigin } from './origin';
import { checkNames, checkVectorPoint, requirePositive } from './parameters';

/**
 * A distribution of correlation matrices, as arrays of rows, and the usual prior for one.
 *
 * The density is that of the entries below the diagonal, and is proportional to the determinant to the power `shape - 1`.
 *
 * It is due to Lewandowski, Kurowicka and Joe (2009). Summaries list every entry, so ignore the `rHat` and
 * `ess` of the diagonal, which is always 1. Moves do not reach matrices that are singular to within 1e-12.
 * That matters only for a `shape` below about 0.3, where a run may warn `EDGE_MASS`.
 *
 * @param parameters - The `size` of the matrix, and the `shape`. A shape of 1 is uniform, and larger ones favour
 * weak correlations.
 * @example
 * ```ts
 * const correlation = lkj({ size: 3, shape: 2 }).sample(createRng(1))[1][0];
 * ```
 */
export function lkj(parameters: {
  /** The number of rows, and of columns, from 2 to 100. */
  size: number;
  /** Above 0. Each correlation has mean 0 and variance `1 / (2 * shape + size - 1)`. */
  shape: number;
}): Distribution<number[][]> {
  return withOrigin(LKJ.lkj(parameters), lkj, parameters);
}

/**
 * The lower-triangular square root of a correlation or covariance matrix, as an array of rows.
 *
 * Multiplying independent standard normal numbers by it gives numbers that have the matrix as their covariance.
 *
 * @param matrix - The rows of a symmetric, positive definite matrix, such as a draw of {@link lkj}. The entries above
 * the diagonal are not used.
 * @example
 * ```ts
 * choleskyFactor([[1, 0.6], [0.6, 1]]); // [[1, 0], [0.6, 0.8]]
 * ```
 */
export function choleskyFactor(matrix: readonly ArrayLike<number>[]): number[][] {
  return LKJ.choleskyFactor(matrix);
}

/** The inverse of L L', times a number. */
function scaledInverse(lower: number[][], factor: number): number[][] {
  const [flat, size] = [Float64Array.from(lower.flat()), lower.length];
  return lower.map((_, i) => {
    const row = new Float64Array(size);
    row[i] = factor;
    solveLower(flat, size, row);
    solveLowerTransposed(flat, size, row);
    return Array.from(row);
  });
}

const LKJ = /* @__PURE__ */ defineTraceable(
  { choleskyFactor, lkj },
  {
    checkInteger,
    checkNames,
    checkVectorPoint,
    correlationsOf,
    emptyCache,
    isList,
    logBeta,
    logGammaVariate,
    lowerFactor,
    requirePositive,
    scaledInverse,
    SUM_TOLERANCE,
    unrolled,
  },
  (lib) => {
    function factorOf(owner: string, x: readonly ArrayLike<number>[], size: number): number[][] {
      if (!lib.isList(x) || x.length !== size)
        throw invalid(`The matrix of ${owner}`, `an array of ${size} rows`, x, 'INVALID_ARGUMENT');
      for (let i = 0; i < size; i++) lib.checkVectorPoint(`${owner}, in each row,`, x[lib.unrolled(i)], size);
      return lib.lowerFactor(size, (i, j) => x[i][j]);
    }
    return {
      choleskyFactor(matrix) {
        const size = matrix?.length || 1;
        const lower = factorOf('choleskyFactor', matrix, size);
        for (let i = 0; i < size; i++)
          if (!(lower[lib.unrolled(i)][i] > 0 && lower[i][i] < Infinity))
            throw invalid('The matrix of choleskyFactor', 'positive definite', matrix, 'INVALID_ARGUMENT');
        return lower;
      },
      lkj(parameters) {
        lib.checkNames('lkj', parameters, ['size', 'shape']);
        const { size, shape } = parameters;
        lib.checkInteger('The size of lkj', size, 2, 100, 'INVALID_ARGUMENT');
        lib.requirePositive('The shape of lkj', shape);
        const shapeAt = (column: number): number => shape + (size - 2 - column) / 2;
        function logTotal(): number {
          let sum = 0;
          for (let j = 0; j < size - 1; j++) sum += (size - 1 - j) * lib.logBeta(shapeAt(j), 0.5);
          return sum;
        }
        let logConstant = lib.emptyCache();
        return {
          sample(rng) {
            const logGammaAt = (j: number): number => lib.logGammaVariate(rng, shapeAt(j));
            const matrix = lib.correlationsOf(size, (j) => (logGammaAt(j) - logGammaAt(j)) / 2);
            // A small shape gives matrices that round to singular ones. This keeps every eigenvalue above the rounding.
            const shrinkage = 1 - 4 * size * Number.EPSILON;
            for (let i = 0; i < size; i++)
              for (let j = 0; j < size; j++)
                matrix[lib.unrolled(i)][lib.unrolled(j)] *= i === j ? 1 : shrinkage;
            return matrix;
          },
          logPdf(x) {
            const lower = factorOf('lkj', x, size);
            let [logRoot, misfit] = [0, 0];
            for (let i = 0; i < size; i++) {
              logRoot += Math.log(lower[lib.unrolled(i)][i]);
              for (let j = 0; j <= i; j++)
                misfit = Math.max(misfit, Math.abs(x[i][lib.unrolled(j)] - (i === j ? 1 : x[j][i])));
            }
            const value = 2 * (shape - 1) * logRoot - (logConstant ??= logTotal());
            return misfit <= lib.SUM_TOLERANCE && logRoot > -Infinity ? value : -Infinity;
          },
          gradLogPdf: (x) => lib.scaledInverse(factorOf('lkj', x, size), shape - 1),
          support: {
            kind: 'vector',
            dimension: size,
            entries: { kind: 'vector', dimension: size, entries: { kind: 'interval', low: -1, high: 1 } },
            constraint: 'correlation',
          },
        };
      },
    };
  },
);
