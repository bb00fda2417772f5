import { expect, it } from 'vitest';
import { createRng, multivariateNormal, multivariateStudent } from '../../src';
import { cholesky } from '../../src/numeric/matrix/cholesky';
import { repeat } from '../support/statistics';
import { compiledAt, expectAgreement, likelihoodOf } from './support';

const SINGULAR = [
  [2, -5, 1],
  [-5, 13, -1],
  [1, -1, 5],
];
const mean = [0, 0, 0];

it('gives no density to a singular covariance whose last pivot is magnified rounding', () => {
  expect(() => multivariateNormal({ mean, covariance: SINGULAR }).logPdf(mean)).toThrow(/singular/);
  expect(() => multivariateStudent({ df: 3, location: mean, scaleMatrix: SINGULAR }).logPdf(mean)).toThrow(
    /singular/,
  );
  const model = likelihoodOf(
    `const covariance = data.rows.map((row, i) => row.map((entry, j) => x[1] * entry + (i === j ? x[0] : 0)));
    return lib.multivariateNormal({ mean: [0, 0, 0], covariance }).logPdf([0, 0, 0]);`,
    { rows: SINGULAR },
  );
  expectAgreement(
    model,
    [
      [1, 1, 0],
      [1e-7, 1, 0],
    ],
    { tolerance: 1e-7 },
  );
  for (const scale of [1, 3, 0.7, 11]) expect(() => compiledAt(model, [[0, scale, 0]])).toThrow(/singular/);
});

it('tells singular matrices from regular ones, however they are scaled', () => {
  const rng = createRng('rank');
  for (let trial = 0; trial < 1000; trial++) {
    const n = 3 + (trial % 6);
    const rows = repeat(n, () => repeat(n - 1, () => rng.integer(19) - 9.5));
    const sds = repeat(n, () => 10 ** rng.uniform(-100, 100));
    const product = (i, j) => rows[i].reduce((sum, entry, k) => sum + entry * rows[j][k], 0);
    for (const ridge of [0, 1e-11]) {
      const matrix = Float64Array.from(
        sds.flatMap((a, i) => sds.map((b, j) => a * b * product(i, j) * (i === j ? 1 + ridge : 1))),
      );
      expect(cholesky(matrix, n, matrix)).toBe(ridge > 0);
    }
  }
});
