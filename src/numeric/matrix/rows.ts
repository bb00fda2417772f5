// Small matrices as arrays of rows, for plain and compiled models alike.
import { traceable, unrolled } from '../traceable';

/**
 * The lower-triangular L with L L' equal to a matrix, whose lower triangle `entryAt` gives. Its diagonal is all above 0
 * only if the matrix is positive definite.
 */
export const lowerFactor = /* @__PURE__ */ traceable(
  { unrolled },
  (lib) =>
    (size: number, entryAt: (i: number, j: number) => number): number[][] => {
      const lower: number[][] = [];
      for (let i = 0; i < size; i++) {
        const row: number[] = [];
        lower[lib.unrolled(i)] = row;
        for (let j = 0; j < size; j++) {
          let rest = lib.unrolled(j) <= i ? entryAt(i, j) : 0;
          for (let k = 0; j <= i && k < j; k++) rest -= row[lib.unrolled(k)] * lower[j][k];
          row[j] = j < i ? rest / lower[j][j] : Math.sqrt(rest);
        }
      }
      return lower;
    },
);

/**
 * The correlation matrix with some partial correlations. `partialAt(j)` is called for each place below the diagonal, row
 * by row, and gives the inverse hyperbolic tangent of that between the row's variable and variable j, given those before j.
 */
export const correlationsOf = /* @__PURE__ */ traceable(
  { unrolled },
  (lib) =>
    (size: number, partialAt: (column: number) => number): number[][] => {
      const lower: number[][] = [];
      const matrix: number[][] = [];
      for (let i = 0; i < size; i++) {
        const row: number[] = [];
        matrix[lib.unrolled(i)] = [];
        let rest = 1;
        for (let j = 0; j < i; j++) {
          const z = partialAt(lib.unrolled(j));
          row[j] = rest * Math.tanh(z);
          rest /= Math.cosh(z);
          let sum = 0;
          for (let k = 0; k <= j; k++) sum += row[lib.unrolled(k)] * lower[j][k];
          matrix[i][j] = sum;
          matrix[j][i] = sum;
        }
        row[i] = rest;
        lower[i] = row;
        matrix[i][i] = 1;
      }
      return matrix;
    },
);
