// The matrix arithmetic of the multivariate normal and Student distributions, written out and with no branches.
import { type Ellipsoid, ellipsoidOf } from '../../distributions/ellipsoid';
import { keepFinite } from '../../distributions/support';
import { TOLERANCE } from '../../numeric/matrix/covariance';
import { readVector } from '../../numeric/matrix/read';
import type { Rng } from '../../random/rng';
import { substitutes } from './substitutes';

/** The largest matrix that a routine factorises. The code for that grows as the cube of the size. */
const MAX_FACTORISED = 32;

interface Factor {
  at(row: number, column: number): number;
  readonly isFullRank: boolean;
  readonly isTriangular: boolean;
}

export const ELLIPSOID = /* @__PURE__ */ substitutes(
  { ellipsoidOf },
  { keepFinite, MAX_FACTORISED, readVector, TOLERANCE },
  (lib, { check, found, listKind, purpose, refuse, times }) => {
    function sum(count: number, term: (k: number) => number): number {
      let total = 0;
      times(count, (k) => (total = k === 0 ? term(k) : total + term(k)));
      return total;
    }

    /** Cholesky's, with each variance times `inflation`. A pivot that is lost in rounding leaves a column of zeros. */
    function factorise(matrix: number[][], inflation: number): Factor {
      const n = matrix.length;
      const lower = matrix.map((): number[] => []);
      let isFullRank = true;
      times(n, (j) => {
        const restAt = (i: number, entry: number): number => entry - sum(j, (k) => lower[i][k] * lower[j][k]);
        const pivot = restAt(j, matrix[j][j] * inflation);
        const isKept = pivot > 4 * n * Number.EPSILON * matrix[j][j];
        // A variance of zero is no sign of a negative eigenvalue.
        isFullRank &&= isKept || (inflation > 1 && matrix[j][j] === 0);
        const root = isKept ? Math.sqrt(pivot) : 0;
        const inverse = isKept ? 1 / root : 0;
        times(n, (i) => i > j && lower[i].push(restAt(i, matrix[i][j]) * inverse));
        lower[j].push(root);
      });
      return { at: (i, j) => lower[i][j], isFullRank, isTriangular: true };
    }

    /** With the checks of `readCovariance`. */
    function read(name: string, given: number | number[][], n: number): Factor {
      if (n > lib.MAX_FACTORISED)
        refuse(
          `more than ${lib.MAX_FACTORISED} rows in ${name} (make the distribution outside the callback)`,
        );
      const rows = listKind(given) === undefined ? [[given as number]] : [...(given as number[][])];
      if (rows.length !== n) refuse(`the wrong number of rows in ${name}`);
      const entries = rows.map((row) => lib.readVector(name, row, n));
      const sds = entries.map((row, i) => (check(row[i] >= 0), Math.sqrt(row[i])));
      const matrix = entries.map((row, i) =>
        Array.from({ length: i + 1 }, (_, j) => {
          if (j === i) return row[j];
          const [bound, gap] = [sds[i] * sds[j], entries[j][i] - row[j]];
          check(Math.abs(gap) <= lib.TOLERANCE * bound);
          check(Math.abs(row[j]) <= (1 + lib.TOLERANCE) * bound);
          return row[j] + gap / 2;
        }),
      );
      const factor = factorise(matrix, 1);
      // The least eigenvalue of the correlations is within the tolerance just if adding that makes them definite.
      // This sits in a loop, which a group skips if none of its particles needs it.
      for (let isOpen = !factor.isFullRank; isOpen; isOpen = false)
        check(factorise(matrix, 1 + lib.TOLERANCE * n).isFullRank);
      return factor;
    }

    return {
      ellipsoidOf(centreName: string, given: unknown, spreadName: string, spread: number[][]) {
        const centre = lib.readVector(centreName, given);
        const n = centre.length;
        const plain = found() as Ellipsoid | undefined;
        const { at, isFullRank, isTriangular }: Factor = plain
          ? {
              at: (i, j) => plain.root[i * n + j] ?? 0,
              isFullRank: plain.isFullRank,
              isTriangular: plain.isFullRank,
            }
          : read(spreadName, spread, n);

        function squaredDistance(x: number[], unit = 1): number {
          const solved: number[] = [];
          times(n, (i) =>
            solved.push(((x[i] - centre[i]) / unit - sum(i, (k) => at(i, k) * solved[k])) * (1 / at(i, i))),
          );
          const total = sum(n, (i) => solved[i] * solved[i]);
          return total < Infinity ? total : Infinity;
        }

        return {
          dimension: n,
          draw(rng: Rng, stretch: number) {
            const normals = centre.map(() => rng.normal());
            return centre.map((own, i) =>
              lib.keepFinite(own + stretch * sum(isTriangular ? i + 1 : n, (j) => at(i, j) * normals[j])),
            );
          },
          logVolume: () => (check(isFullRank), sum(n, (i) => Math.log(at(i, i)))),
          squaredDistance,
          pull: () => refuse('a call of the gradLogPdf of a multivariate distribution'),
          logSquaredDistance(x: number[]) {
            // It is needed only after an overflow, which a density can leave to the plain code.
            if (purpose() === 'density') throw new Error('The plain code gives the value.');
            const unit = Math.max(...centre.map((own, i) => Math.abs(x[i] - own)));
            return Math.log(squaredDistance(x, unit)) + 2 * Math.log(unit);
          },
        };
      },
    };
  },
);
