// The matrix arithmetic of the multivariate normal and Student distributions, for particles that move in step.
import { type Ellipsoid, ellipsoidOf } from '../../distributions/ellipsoid';
import { keepFinite } from '../../distributions/support';
import { DOUBTFUL_PIVOT } from '../../numeric/matrix/cholesky';
import { TOLERANCE } from '../../numeric/matrix/covariance';
import { readVector } from '../../numeric/matrix/read';
import type { Rng } from '../../random/rng';
import { substitutes } from './substitutes';

/** The code to factorise a matrix grows as the cube of its size, so a larger one is left to loops over tables. */
const MAX_WRITTEN_OUT = 32;

interface Factor {
  at(row: number, column: number): number;
  readonly isFullRank: boolean;
  readonly isTriangular: boolean;
}

export const ELLIPSOID = /* @__PURE__ */ substitutes(
  { ellipsoidOf },
  { DOUBTFUL_PIVOT, keepFinite, MAX_WRITTEN_OUT, readVector, TOLERANCE },
  (lib, { check, found, isAtMost, listKind, purpose, refuse, strict, table, times }) => {
    const asList = <Entry>(given: Entry | Entry[]): Entry[] =>
      listKind(given) === undefined ? [given as Entry] : (given as Entry[]);
    const finite = (entry: number): number => (check(Number.isFinite(entry)), strict(entry));

    function loop(count: number, visit: (index: number) => void): void {
      for (let k = 0; k < count; k++) visit(k);
    }

    return {
      ellipsoidOf(centreName: string, given: number | number[], spreadName: string, spread: number[][]) {
        const plain = found() as Ellipsoid | undefined;
        const isWrittenOut = plain !== undefined || isAtMost(asList(given).length, lib.MAX_WRITTEN_OUT);
        const centre = isWrittenOut ? lib.readVector(centreName, given) : Array.from(asList(given), finite);
        const n = centre.length;
        const each = isWrittenOut ? times : loop;
        const blank = (length: number): number[] => (isWrittenOut ? [] : table(length));
        /** The place of an entry in a lower triangle that is stored row by row. */
        const place = (i: number, j: number): number => (i * (i + 1)) / 2 + j;

        function sum(count: number, term: (k: number) => number): number {
          let total = 0;
          each(count, (k) => (total = isWrittenOut && k === 0 ? term(k) : total + term(k)));
          return total;
        }

        /** Cholesky's, with each variance times `inflation`. A pivot that is lost in rounding leaves a column of zeros. */
        function factorise(matrix: number[], inflation: number): Factor & { isDoubtful: boolean } {
          const lower = blank(place(n, 0));
          const at = (i: number, j: number): number => lower[place(i, j)];
          let isFullRank = true;
          let isDoubtful = false;
          each(n, (j) => {
            const restAt = (i: number, entry: number): number => entry - sum(j, (k) => at(i, k) * at(j, k));
            const variance = matrix[place(j, j)];
            const pivot = restAt(j, variance * inflation);
            const isKept = pivot > 4 * n * Number.EPSILON * variance;
            // A variance of zero is no sign of a negative eigenvalue.
            isFullRank &&= isKept || (inflation > 1 && variance === 0);
            isDoubtful ||= !isKept || pivot < lib.DOUBTFUL_PIVOT * variance;
            const root = isKept ? Math.sqrt(pivot) : 0;
            const inverse = isKept ? 1 / root : 0;
            lower[place(j, j)] = root;
            each(n - j - 1, (below) => {
              const i = j + 1 + below;
              lower[place(i, j)] = restAt(i, matrix[place(i, j)]) * inverse;
            });
          });
          return { at, isDoubtful, isFullRank, isTriangular: true };
        }

        /** With the checks of `readCovariance`. */
        function read(): Factor {
          const rows = isWrittenOut
            ? [...asList(spread)].map((row) => lib.readVector(spreadName, row, n))
            : spread;
          if (isWrittenOut && rows.length !== n) refuse(`the wrong number of rows in ${spreadName}`);
          check(n > 0 && rows.length === n);
          const [sds, matrix] = [blank(n), blank(place(n, 0))];
          each(n, (i) => {
            const row = rows[i];
            const variance = finite(row[i]);
            check(row.length === n && variance >= 0);
            sds[i] = Math.sqrt(variance);
            each(i, (j) => {
              const entry = finite(row[j]);
              const [bound, gap] = [sds[i] * sds[j], finite(rows[j][i]) - entry];
              check(Math.abs(gap) <= lib.TOLERANCE * bound);
              check(Math.abs(entry) <= (1 + lib.TOLERANCE) * bound);
              matrix[place(i, j)] = entry + gap / 2;
            });
            matrix[place(i, i)] = variance;
          });
          const factor = factorise(matrix, 1);
          let { isFullRank } = factor;
          // The least eigenvalue of the correlations is above a bound just if they are definite with that taken off.
          // For a full rank the bound is rounding, and for any other it is the tolerance, below zero.
          // This sits in a loop, which a group skips if none of its particles needs it.
          for (let isOpen = factor.isDoubtful; isOpen; isOpen = false) {
            const bound = factor.isFullRank ? 4 * n * Number.EPSILON : -lib.TOLERANCE * n;
            const isAbove = factorise(matrix, 1 - bound).isFullRank;
            check(isAbove || factor.isFullRank);
            isFullRank &&= isAbove;
          }
          return { at: factor.at, isFullRank, isTriangular: true };
        }

        const { at, isFullRank, isTriangular }: Factor = plain
          ? {
              at: (i, j) => plain.root[i * n + j] ?? 0,
              isFullRank: plain.isFullRank,
              isTriangular: plain.isFullRank,
            }
          : read();

        function squaredDistance(x: number[], unit = 1): number {
          const solved = blank(n);
          each(n, (i) => {
            solved[i] = ((x[i] - centre[i]) / unit - sum(i, (k) => at(i, k) * solved[k])) * (1 / at(i, i));
          });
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
            let unit = 0;
            each(n, (i) => (unit = Math.max(unit, Math.abs(x[i] - centre[i]))));
            return Math.log(squaredDistance(x, unit)) + 2 * Math.log(unit);
          },
        };
      },
    };
  },
);
