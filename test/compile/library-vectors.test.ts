// The distributions of vectors and records, and those that are made of others.
import { describe, expect, it } from 'vitest';
import * as smc from '../../src';
import { compileSamplerModel } from '../../src/compile';
import { expectMean, repeat } from '../support/statistics';
import { LIBRARY_CASES, statesOf } from './hard-cases-library';
import {
  compiledAt,
  expectAgreement,
  expectClose,
  expectGradients,
  fromText,
  gradientsAt,
  likelihoodOf,
} from './support';

it.each(Object.entries(LIBRARY_CASES))('%s', (_, check) => check({}));

const SPREAD = '[[b, a], [a, 1]]';
const NORMAL = `lib.multivariateNormal({ mean: [a, 1], covariance: ${SPREAD} })`;
const record = (mean) =>
  `lib.independent({ u: lib.normal({ mean: ${mean}, sd: b }), v: { w: lib.exponential({ rate: b }) } })`;

/** A law in terms of `a` and `b`, a point in terms of `c`, and a function of a draw with its mean where a is 0.5 and b is 2. */
const LAWS = [
  [NORMAL, '[c, 2]', 'y[0] * y[1]', 1],
  [
    `lib.multivariateStudent({ df: 5 * b, location: [a, 1], scaleMatrix: ${SPREAD} })`,
    '[c, 2]',
    'y[0] * y[1]',
    1.125,
  ],
  ['lib.dirichlet({ concentration: [a, b, 1.5] })', '[c, 0.2, 0.8 - c]', 'y[0] * y[1]', 0.05],
  [
    `lib.mixture({ components: [${NORMAL}, lib.iid(lib.normal({ mean: b, sd: 1 }), 2)], weights: [a, 1 - a] })`,
    '[c, 2]',
    'y[0] * y[1]',
    2.5,
  ],
  [
    `lib.mixture({ components: [${record('a')}, ${record(3)}] })`,
    '{ u: c, v: { w: c } }',
    'y.u * y.v.w',
    0.875,
  ],
  ['lib.truncated(lib.poisson({ mean: b }), { low: 1 })', '2', 'y', 2 / (1 - Math.exp(-2))],
  [
    'lib.truncated(lib.cauchy({ location: 0, scale: b }), { low: a - 0.5, high: b })',
    'c',
    'y',
    (4 * Math.LN2) / Math.PI,
  ],
  ['lib.truncated(lib.categorical({ probabilities: [0.1, 0, 0.9 - a, a] }), { high: 2 })', '2', 'y', 1.6],
  [
    'lib.truncated(lib.mixture({ components: [lib.uniform({ low: -b, high: b }), lib.laplace({ location: 0, scale: a }), lib.uniform({ low: -2, high: -1 })] }), { low: 0 })',
    'c',
    'y',
    0.75,
  ],
];

describe.each(LAWS)('%s', (law, point, statistic, mean) => {
  it('has the density of the plain code, and its derivatives', () => {
    const model = likelihoodOf(`const [a, b, c] = x; return ${law}.logPdf(${point});`);
    const states = [
      [0.5, 2, 0.3],
      [0.3, 0.7, 0.5],
      [0.7, 3, 0.4],
    ];
    expectAgreement(model, states, { tolerance: 1e-12 });
    expect(expectGradients(model, states)).toBe(9);
  });

  it('has its exact moment', () => {
    const draws = statesOf(
      `const [a, b] = [0.5, 2], outside = ${law};
      const initial = (rng) => [${law}, outside].map((own) => { const y = own.sample(rng); return ${statistic}; })`,
      {},
      5000,
    );
    for (const k of [0, 1])
      expectMean(
        draws.map((draw) => draw[k]),
        mean,
        0.04 * mean,
      );
  });
});

it('draws with a singular covariance, and fails with one that is no covariance', () => {
  const drawsWith = (r) =>
    statesOf(
      `const initial = (rng) => {
        const s = 1 + rng.uniform(), covariance = [[s, s, s], [s, s, ${r} * s], [s, ${r} * s, s]];
        return lib.multivariateNormal({ mean: [0, 0, 0], covariance }).sample(rng);
      }`,
      {},
      5000,
    );
  const draws = drawsWith(1);
  expect(Math.max(...draws.map((x) => Math.abs(x[0] - x[2])))).toBeLessThan(1e-14);
  expectMean(
    draws.map((x) => x[1] ** 2),
    1.5,
    0.04,
  );
  const flat = 'lib.multivariateNormal({ mean: [0, 0, 0], covariance: [[1, 0, 1], [0, 4, 4], [1, 4, 5]] })';
  for (const [x, y, z] of statesOf(`const initial = (rng) => ${flat}.sample(rng)`, {}, 5) as number[][])
    expect(x + y).toBeCloseTo(z, 12);
  expect(() => drawsWith(0.9)).toThrow(/semi-definite/);
  const singular =
    'return lib.multivariateNormal({ mean: [0, 0], covariance: [[1, x[0]], [x[0], 1]] }).logPdf([0, 0]);';
  expect(() => compiledAt(likelihoodOf(singular, {}, 1), [[1]])).toThrow(/singular/);
});

it('takes a prior of some tens of numbers', () => {
  const factory = fromText(`({ mean, covariance }, lib) => ({
    prior: lib.multivariateNormal({ mean, covariance }),
    logLikelihood: (x) => lib.multivariateNormal({ mean: x, covariance }).logPdf(mean),
  })`);
  const modelOf = (n) => {
    const mean = Array.from({ length: n }, (_, i) => i / n);
    const covariance = mean.map((_, i) => mean.map((__, j) => 0.5 ** Math.abs(i - j)));
    return compileSamplerModel(factory, { strict: true })({ mean, covariance });
  };
  const model = modelOf(18);
  const states = [model.prior.sample(smc.createRng(1))];
  for (const path of ['prior.logPdf', 'logLikelihood']) expectAgreement(model, states, { path });
});

describe('a covariance of many rows', () => {
  const sites = Array.from({ length: 34 }, (_, i) => i / 7);
  const COVARIANCE =
    'sites.map((u, i) => sites.map((v, j) => a * Math.exp(-Math.abs(u - v) / b) + (i === j ? c : 0)))';
  const modelOf = (change = '') =>
    likelihoodOf(
      `const { sites } = data, [a, b, c] = x, covariance = ${COVARIANCE}; ${change}
      return lib.multivariateNormal({ mean: sites.map((u) => a * u), covariance }).logPdf(sites);`,
      { sites },
    );
  const states = [
    [0.5, 2, 2.3],
    [1.3, 1.7, 3],
  ];

  it('has the density of the plain code, and its derivatives', () => {
    const model = modelOf();
    expectAgreement(model, states, { tolerance: 1e-12 });
    expect(expectGradients(model, states)).toBe(6);
    expect(() => compiledAt(model, [[1, 2, -0.1]])).toThrow(/semi-definite/);
  });

  it('has its derivatives when each turn of a loop makes another', () => {
    const model = likelihoodOf(
      `const { sites } = data, [a, b] = x;
      let total = 0;
      for (let c = x[2]; c < 4; c++) total += lib.multivariateNormal({ mean: sites, covariance: ${COVARIANCE} }).logPdf(sites);
      return total;`,
      { sites },
    );
    expect(expectGradients(model, [[0.5, 2, 2.3]])).toBe(3);
  });

  it('may be changed after it is made', () => {
    const model = modelOf('for (let i = 0; i < sites.length; i++) covariance[i][i] += b;');
    expectAgreement(model, states, { tolerance: 1e-12 });
  });
});

it('compiles a hierarchy of vectors, as a prior and as a draw', () => {
  const hierarchy = `lib.hierarchical(
    lib.independent({ m: lib.multivariateNormal({ mean: [1, 2], covariance: [[1, 0.5], [0.5, 1]] }), w: lib.dirichlet({ concentration: [2, 3] }) }),
    ({ m, w }) => ({
      y: lib.multivariateStudent({ df: 9, location: m, scaleMatrix: [[w[0], 0], [0, w[1]]] }),
      z: { ...lib.uniform({ low: m[0], high: m[0] + 1 }), support: { kind: 'real' } },
    }),
  )`;
  const model = compileSamplerModel(
    fromText(`(_, lib) => ({ prior: ${hierarchy}, logLikelihood: () => 0 })`),
  )();
  const rng = smc.createRng(1);
  const states = repeat(5, () => model.prior.sample(rng));
  expectAgreement(model, states, { path: 'prior.logPdf' });
  gradientsAt(model, states, 'prior.logPdf').forEach((found, i) => {
    const plain = Object.values(model.prior.gradLogPdf(states[i])).flat() as number[];
    // Only the difference between a simplex's derivatives has a meaning.
    const comparable = (slopes) => [slopes[0], slopes[1], slopes[2] - slopes[3], slopes[4], slopes[5]];
    comparable(found).forEach((slope, k) => expectClose(slope, comparable(plain)[k], 1e-5, `slope ${k}`));
  });
  const draws = statesOf(`const law = ${hierarchy}, initial = (rng) => law.sample(rng)`, {});
  expectMean(
    draws.map(({ y, z }) => y[1] * z),
    3.5,
    0.05,
  );
});
