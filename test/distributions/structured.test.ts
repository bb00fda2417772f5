// Ordered vectors, correlation matrices, arrays of any values, and grades.
import { describe, expect, it } from 'vitest';
import * as smc from '../../src';
import { SupportShape } from '../../src/shape/column-shape';
import { rolesOf } from '../../src/shape/free-scale';
import { toFree, toFreeGradient, toNatural } from '../../src/shape/transforms';
import { expectClose } from '../compile/support';
import { expectError } from '../support/errors';
import { expectMean, repeat } from '../support/statistics';

const { choleskyFactor, createRng, iid, independent, lkj, normal, ordered, orderedLogisticLogPdf, uniform } =
  smc;
const standard = normal({ mean: 0, sd: 1 });
const matrixOf = (a, b, c) => [
  [1, a, b],
  [a, 1, c],
  [b, c, 1],
];

describe('lkj', () => {
  it('has a density that integrates to 1', () => {
    // The 3 by 3 correlation matrices fill a volume of π² / 2, and the 4 by 4 ones 32 π² / 27.
    expect(lkj({ size: 3, shape: 1 }).logPdf(matrixOf(0.1, 0.5, -0.3))).toBeCloseTo(
      -Math.log(Math.PI ** 2 / 2),
      12,
    );
    const four = lkj({ size: 4, shape: 1 });
    expect(four.logPdf(four.sample(createRng(1)))).toBeCloseTo(-Math.log((32 * Math.PI ** 2) / 27), 12);
    const [law, grid] = [lkj({ size: 3, shape: 3.5 }), repeat(20, (k) => (k + 0.5) / 10 - 1)];
    let total = 0;
    for (const a of grid)
      for (const b of grid) for (const c of grid) total += Math.exp(law.logPdf(matrixOf(a, b, c))) / 1000;
    expect(total).toBeCloseTo(1, 3);
  });

  it('draws every correlation from the same beta', () => {
    const [law, rng] = [lkj({ size: 4, shape: 1.5 }), createRng(1)];
    const draws = repeat(4000, () => law.sample(rng));
    for (const [i, j] of [
      [1, 0],
      [2, 1],
      [0, 3],
      [3, 2],
    ]) {
      expectMean(
        draws.map((x) => x[i][j]),
        0,
        0.01,
      );
      expectMean(
        draws.map((x) => x[i][j] ** 2),
        1 / 6,
        0.005,
      );
      expectMean(
        draws.map((x) => x[i][j] ** 4),
        3 / (6 * 8),
        0.003,
      );
    }
  });

  it('gives its draws a finite density at a tiny shape', () => {
    const [law, rng] = [lkj({ size: 5, shape: 0.001 }), createRng(1)];
    expect(repeat(500, () => law.logPdf(law.sample(rng))).every(Number.isFinite)).toBe(true);
  });

  it('has no density at other matrices, and refuses bad input', () => {
    const law = lkj({ size: 3, shape: 1 });
    const valid = matrixOf(0, 0, 0);
    for (const x of [
      matrixOf(0.9, 0.9, -0.9),
      matrixOf(1, 0, 0),
      matrixOf(Infinity, 0, 0),
      valid.with(0, [1, 0.2, 0]),
      valid.with(0, [2, 0, 0]),
    ])
      expect(law.logPdf(x)).toBe(-Infinity);
    expectError(() => law.logPdf([[1]]), 'INVALID_ARGUMENT', /3 rows/);
    expectError(() => law.logPdf(matrixOf(NaN, 0, 0)), 'INVALID_ARGUMENT', /a number/);
    expectError(() => lkj({ size: 1, shape: 1 }), 'INVALID_ARGUMENT', /size/);
    expectError(() => lkj({ size: 2, shape: 0 }), 'INVALID_ARGUMENT', /shape/);
  });
});

it('finds a Cholesky factor', () => {
  expect(
    choleskyFactor([
      [4, 6],
      [6, 25],
    ]),
  ).toEqual([
    [2, 0],
    [3, 4],
  ]);
  expectError(() => choleskyFactor(matrixOf(0.9, 0.9, -0.9)), 'INVALID_ARGUMENT', /positive definite/);
});

it('gives ordered uniform numbers their exact density and means', () => {
  const [law, rng] = [ordered(uniform({ low: 0, high: 1 }), 3), createRng(1)];
  expect(law.logPdf([0.1, 0.2, 0.7])).toBeCloseTo(Math.log(6), 12);
  expect(law.logPdf([0.2, 0.1, 0.7])).toBe(-Infinity);
  const draws = repeat(3000, () => law.sample(rng));
  for (const k of [0, 1, 2])
    expectMean(
      draws.map((x) => x[k]),
      (k + 1) / 4,
      0.005,
    );
  expectError(() => ordered(smc.poisson({ mean: 1 }), 2), 'INVALID_ARGUMENT', /continuous/);
  expect(smc.mixture({ components: [law, iid(standard, 3)] }).support.constraint).toBeUndefined();
  const matrices = [lkj({ size: 2, shape: 1 }), iid(iid(standard, 2), 2)];
  expectError(() => smc.mixture({ components: matrices }), 'INVALID_ARGUMENT', /correlation matrix/);
});

it('scores grades exactly, far into the tails', () => {
  const cuts = [-1, 0.5, 2];
  const above = [1, ...cuts.map((cut) => 1 / (1 + Math.exp(cut - 0.3))), 0];
  for (const k of [0, 1, 2, 3])
    expect(orderedLogisticLogPdf(k, 0.3, cuts)).toBeCloseTo(Math.log(above[k] - above[k + 1]), 13);
  const logWidth = Math.log(1 - Math.exp(-1.5));
  expect(orderedLogisticLogPdf(1, 1000, cuts)).toBeCloseTo(logWidth - 999.5, 10);
  expect(orderedLogisticLogPdf(1, -1000, cuts)).toBeCloseTo(logWidth - 999, 10);
  expect(orderedLogisticLogPdf(1, 0, [0, 1e-200])).toBeCloseTo(Math.log(1e-200 / 4), 10);
  expect([-1, 0, 1.5, 2, 3, 4].map((k) => Math.exp(orderedLogisticLogPdf(k, Infinity, cuts)))).toEqual([
    0, 0, 0, 0, 1, 0,
  ]);
  expectError(() => orderedLogisticLogPdf(0, 0, [1, 0]), 'INVALID_ARGUMENT', /use ordered/);
  expectError(() => orderedLogisticLogPdf(0, NaN, cuts), 'INVALID_ARGUMENT', /location/);
});

it.each(
  Object.entries({
    'real numbers': ordered(standard, 3),
    'positive numbers': ordered(smc.gamma({ shape: 2, rate: 1 }), 3),
    'negative numbers': ordered(smc.truncated(standard, { high: 0 }), 3),
    'an interval': ordered(smc.beta({ alpha: 2, beta: 3 }), 4),
    'a matrix': lkj({ size: 4, shape: 2.5 }),
    records: iid(
      independent({ r: lkj({ size: 2, shape: 3 }), w: smc.dirichlet({ concentration: [2, 3, 4] }) }),
      2,
    ),
    'a hierarchy': smc.hierarchical(
      independent({ r: lkj({ size: 3, shape: 3 }), mean: ordered(standard, 3) }),
      ({ r, mean }) => ({
        x: iid(smc.multivariateNormal({ mean, covariance: r }), 2),
      }),
    ),
  }),
)('has the Jacobian and gradient of finite differences on the free scale of %s', (name, law) => {
  const shape = new SupportShape(law.support);
  const { scale } = shape;
  const state = law.sample(createRng(name));
  const natural = shape.numbersOf(state).slice();
  const [free, back] = [new Float64Array(scale.dimension), natural.map(() => 0)];
  const logJacobian = toFree(scale, natural, free);
  expectClose(toNatural(scale, free, back), logJacobian, 1e-10, 'the way back');
  back.forEach((x, k) => expectClose(x, natural[k], 1e-12, shape.names[k]));

  const roles = rolesOf(scale);
  const at = (a, shift) => {
    const logSlope = toNatural(scale, free.with(a, free[a] + shift), back);
    return [logSlope + law.logPdf(shape.stateOf(back)), ...back.filter((_, k) => roles[k] === 'free')];
  };
  const slopes = repeat(free.length, (a) => at(a, 1e-5).map((x, k) => (x - at(a, -1e-5)[k]) / 2e-5));
  const gradient = new Float64Array(free.length);
  toFreeGradient(scale, natural, shape.numbersOf(law.gradLogPdf(state)), gradient, 0);
  gradient.forEach((slope, a) => expectClose(slope, slopes[a][0], 1e-5, `slope ${a}`));
  // The factor of J J' has the determinant of J.
  const rows = slopes.map((row) => row.slice(1));
  const lower = choleskyFactor(rows.map((a) => rows.map((b) => a.reduce((sum, x, k) => sum + x * b[k], 0))));
  expectClose(
    lower.reduce((sum, row, k) => sum + Math.log(row[k]), 0),
    logJacobian,
    1e-6,
    'the Jacobian',
  );
});

it.each([
  [{ constraint: 'sorted' }, /constraint/],
  [{ constraint: 'correlation' }, /vectors of 2 numbers/],
  [{ constraint: 'ordered', entries: { kind: 'integers', low: 0, high: 5 } }, /real or an interval/],
  [{ dimension: 10_000, entries: { kind: 'vector', dimension: 10_000 } }, /from 1 to 10000/],
])('refuses the support %j', (members, message) => {
  expectError(() => new SupportShape({ kind: 'vector', dimension: 2, ...members }), 'INVALID_MODEL', message);
});
