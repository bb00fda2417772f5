import fc from 'fast-check';
import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { readMatrix, readProbabilities, readVector, toNested } from '../../src/numeric/matrix/read';
import {
  cholesky,
  logDeterminantOfLower,
  solveLower,
  solveLowerTransposed,
} from '../../src/numeric/matrix/cholesky';
import { covarianceRoot, readCovariance } from '../../src/numeric/matrix/covariance';
import { createRng } from '../../src/random';
import { expectError } from '../support/errors';
import { repeat } from '../support/statistics';

const refuses = (call, pattern) => expectError(call, 'INVALID_ARGUMENT', pattern);

describe('readers', () => {
  it('copy every form, row by row', () => {
    const rows = [
      [1, 2, 3],
      [4, 5, 6],
    ];
    const flat = { rows: 2, columns: 3, data: Float64Array.of(1, 2, 3, 4, 5, 6) };
    for (const form of [rows, new Matrix(rows), rows.map((row) => Float32Array.from(row))]) {
      expect(readMatrix('A', form, 2, 3)).toEqual(flat);
    }
    expect(toNested(flat.data, 3)).toEqual(rows);
    expect(readMatrix('A', 7)).toEqual({ rows: 1, columns: 1, data: Float64Array.of(7) });
    expect(readVector('v', 7)).toEqual(Float64Array.of(7));
    expect(readVector('v', flat.data).buffer).not.toBe(flat.data.buffer);
  });

  it('name what is wrong', () => {
    refuses(() => readMatrix('A', [[1, 2], [3]]), /A\[1\] must be an array of length 2/);
    refuses(() => readMatrix('A', [[1, '2']]), /A\[0\]\[1\].*'2'/);
    refuses(() => readMatrix('A', [[1, 2]], 2, 2), /A must be 2 by 2, but is 1 by 2/);
    for (const bad of [[1, 2], [], [[]], null, 'A', new Map()])
      refuses(() => readMatrix('A', bad), /A must be a matrix/);
    refuses(() => readVector('v', [1, NaN]), /v\[1\].*NaN/);
    refuses(() => readVector('v', []), /non-empty/);
    expectError(() => readVector('v', 1, 2, 'INVALID_MODEL'), 'INVALID_MODEL', /length 2/);
  });

  it('take probabilities that sum to 1 within rounding', () => {
    const [first, second] = readProbabilities('p', Float32Array.of(0.1, 0.9));
    expect(first + second).toBeCloseTo(1, 15);
    refuses(() => readProbabilities('p', [0.333, 0.333, 0.333]), /p must sum to 1.*0\.999/);
    refuses(() => readProbabilities('p', [1.5, -0.5]), /p\[1\]/);
  });
});

it('Cholesky works in place, and its solves invert the matrix', () => {
  const matrix = Float64Array.of(4, 2, -2, 2, 10, 5, -2, 5, 21);
  expect(cholesky(matrix, 3, matrix)).toBe(true);
  expect([...matrix]).toEqual([2, 0, 0, 1, 3, 0, -1, 2, 4]);
  expect(logDeterminantOfLower(matrix, 3)).toBeCloseTo(Math.log(24), 14);
  const vector = Float64Array.of(2, 37, 71);
  solveLower(matrix, 3, vector);
  solveLowerTransposed(matrix, 3, vector);
  expect([...vector]).toEqual([1, 2, 3]);
  for (const bad of [
    [0.1, 0.3, 0.3, 0.9],
    [1, 2, 2, 1],
    [0, 0, 0, 1],
    [1, 0, 0, NaN],
  ]) {
    expect(cholesky(Float64Array.from(bad), 2, new Float64Array(4))).toBe(false);
  }
});

describe('covariances', () => {
  it('are refused when asymmetric or indefinite, on any scale', () => {
    const cases = [
      [
        [
          [1, 0.5, 0],
          [0.4, 1, 0],
          [0, 0, 1],
        ],
        /Q must be symmetric/,
      ],
      [
        [
          [1, 2, 0],
          [2, 1, 0],
          [0, 0, 1],
        ],
        /Q must be positive semi-definite.*correlation/,
      ],
      [
        [
          [-1, 0, 0],
          [0, 1, 0],
          [0, 0, 1],
        ],
        /Q must be positive semi-definite.*negative variance/,
      ],
      [
        [
          [0, 0.1, 0],
          [0.1, 1, 0],
          [0, 0, 1],
        ],
        /Q must be positive semi-definite/,
      ],
      [
        [
          [1, 0.9, -0.9],
          [0.9, 1, 0.9],
          [-0.9, 0.9, 1],
        ],
        /Q must be positive semi-definite.*eigenvalue -0\.8/,
      ],
    ];
    for (const sds of [
      [1, 1, 1],
      [1e-8, 1e-8, 1e8],
    ]) {
      for (const [rows, pattern] of cases) {
        const scaled = rows.map((row, i) => row.map((entry, j) => entry * sds[i] * sds[j]));
        refuses(() => readCovariance('Q', scaled), pattern);
      }
    }
    refuses(() => readCovariance('Q', [[1, 0]]), /Q must be square/);
    expectError(() => covarianceRoot(Float64Array.of(NaN), 1), 'NUMERICAL_FAILURE', /NaN/);
  });

  it('of any rank and mix of scales are accepted, and have a root', () => {
    const size = fc.integer({ min: 1, max: 7 });
    const property = fc.property(size, size, fc.nat(), (n, rank, seed) => {
      const rng = createRng(seed);
      const scales = repeat(n, () => [0, 1e-8, 1, 1e8][rng.integer(4)]);
      const factor = new Matrix(scales.map((scale) => repeat(rank, () => scale * rng.normal())));
      const covariance = factor.mmul(factor.transpose());
      const root = Matrix.from1DArray(n, n, covarianceRoot(readCovariance('Q', covariance).data, n));
      const errors = root.mmul(root.transpose()).sub(covariance).to2DArray();
      const sds = covariance.diag().map(Math.sqrt);
      expect(
        errors.every((row, i) => row.every((error, j) => Math.abs(error) <= 1e-12 * sds[i] * sds[j])),
      ).toBe(true);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});
