// The functions that keep a likelihood on the log scale, and the limits of families, plain and compiled.
import { describe, expect, it } from 'vitest';
import * as lib from '../../src';
import { compileSamplerModel } from '../../src/compile';
import { expectMean, repeat } from '../support/statistics';
import {
  compiledAt,
  expectAgreement,
  expectClose,
  expectGradients,
  fromText,
  gradientsAt,
  likelihoodOf,
} from './support';

/** z, then SciPy's log_ndtr(z), and its slope from erfcx. */
const NORMAL = [
  [-100000000.0, -5000000000000020.0, 99999999.99999999],
  [-1000, -500007.8266948122, 1000.0009999979998],
  [-40, -804.6084420137539, 40.02496884720727],
  [-5, -15.064998393988727, 5.186503967125843],
  [-0.5, -1.1759117615936188, 1.1410777703680648],
  [0, -0.6931471805599453, 0.7978845608028654],
  [0.5, -0.36894641528865635, 0.5091604338370335],
  [3, -0.0013508099647481925, 0.004437839042125667],
  [9, -1.1285884059538324e-19, 1.0279773571668915e-18],
  [30, -4.906713927147908e-198, 1.4736461348787151e-196],
  [50, -0.0, 0.0],
];
/** z, then SciPy's -log_expit(-z) and expit(z). */
const SOFTPLUS = [
  [-1e300, 0.0, 0.0],
  [-700, 9.85967654375977e-305, 9.85967654375977e-305],
  [-40, 4.248354255291589e-18, 4.248354255291589e-18],
  [-1, 0.31326168751822286, 0.2689414213699951],
  [0, 0.6931471805599453, 0.5],
  [1e-9, 0.6931471810599453, 0.50000000025],
  [2, 2.1269280110429727, 0.8807970779778823],
  [40, 40.0, 1.0],
  [689, 689.0, 1.0],
  [710, 710.0, 1.0],
  [1e300, 1e300, 1.0],
];

const expectDigits = (found, exact) =>
  expect(Math.abs(found - exact)).toBeLessThanOrEqual(3e-13 * Math.abs(exact));

it.each([
  ['lib.normalLogCdf(x[0], 0, 1)', NORMAL],
  ['lib.normalLogCdf(0, -2 * x[0], 2)', NORMAL],
  ['lib.log1pExp(x[0])', SOFTPLUS],
  ['-lib.bernoulliLogitLogPdf(0, x[0])', SOFTPLUS],
  ['-lib.bernoulliLogit({ logOdds: -x[0] }).logPdf(1)', SOFTPLUS],
])('%s has the right value and slope far into both tails', (formula, rows) => {
  const model = likelihoodOf(`return ${formula};`, {}, 1);
  const states = rows.map(([z]) => [z]);
  const [{ values, plainCalls }, slopes] = [compiledAt(model, states), gradientsAt(model, states)];
  expect(plainCalls).toBe(0);
  rows.forEach(([z, value, slope], i) => {
    expectDigits(model.logLikelihood([z]), value);
    expectDigits(values[i], value);
    expectDigits(slopes[i][0], slope);
  });
  expect(() =>
    compiledAt(likelihoodOf(`x = [Math.sqrt(x[0])]; return ${formula} > 1 ? 0 : 1;`, {}, 1), [[1], [-1]]),
  ).toThrow(/got NaN/);
});

it('takes infinite arguments', () => {
  expect([-Infinity, Infinity].map((x) => lib.normalLogCdf(x, 1, 2))).toEqual([-Infinity, 0]);
  expect([-Infinity, Infinity].map((x) => lib.log1pExp(x))).toEqual([0, Infinity]);
  expect([0, 1, 2].map((x) => lib.bernoulliLogitLogPdf(x, Infinity))).toEqual([-Infinity, 0, -Infinity]);
});

it('sums a logistic likelihood over rows, whatever the labels are', () => {
  const body = `let sum = 0;
    for (let i = 0; i < data.labels.length; i++) sum += lib.bernoulliLogitLogPdf(data.labels[i], x[0] + x[1] * data.doses[i]);
    return sum;`;
  const doses = Array.from({ length: 100 }, (_, i) => Math.sin(i));
  const labels = doses.map((_, i) => i % 2);
  const build = compileSamplerModel(
    fromText(
      `(data, lib) => ({ prior: lib.iid(lib.normal({ mean: 0, sd: 1 }), 2), logLikelihood(x) { ${body} } })`,
    ),
    { strict: true },
  );
  const states = [
    [0, 0],
    [1, -2],
    [3, 2000],
  ];
  expectAgreement(build({ labels, doses }), states);
  expect(expectGradients(build({ labels, doses }), states.slice(0, 2))).toBe(4);
  for (const label of [2, 0.5, -1])
    expect(compiledAt(build({ labels: labels.with(7, label), doses }), [[1, 1]]).values).toEqual([-Infinity]);
  expect(() => compiledAt(build({ labels: labels.with(7, NaN), doses }), states)).toThrow(/NaN/);
});

describe('a logistic regression on predictors of ±1,700', () => {
  const runOf = (term) => {
    const factory = fromText(`({ rows }, lib) => ({
      prior: lib.normal({ mean: 0, sd: 5 }),
      logLikelihood: (b) => rows.reduce((sum, [x, y]) => { const z = b * x; return sum + (${term}); }, 0),
    })`);
    const model = compileSamplerModel(factory, { strict: true })({
      rows: [
        [1700, 1],
        [-1700, 0],
      ],
    });
    const result = lib.temperedSampler(model, { particles: 2000, seed: 1 });
    return { result, hasWarned: result.warnings.some(({ code }) => code === 'EXP_OVERFLOW') };
  };

  it.each(['lib.bernoulliLogitLogPdf(y, z)', 'y * z - lib.log1pExp(z)'])('is right with %s', (term) => {
    const { result, hasWarned } = runOf(term);
    // The posterior is half of the prior. Each bound is four standard errors of 1,000 draws from it.
    expect(Math.abs(result.sample.mean() - 5 * Math.sqrt(2 / Math.PI))).toBeLessThan(0.38);
    expect(Math.abs(result.logZ + Math.LN2)).toBeLessThan(0.09);
    expect(hasWarned).toBe(false);
  });

  it.each([
    ['y * z - Math.log1p(Math.exp(z))', true],
    ['y * z - Math.log(1 + Math.exp(z))', true],
    ['Math.log(1 / (1 + Math.exp((1 - 2 * y) * z)))', true],
    ['y * z - Math.log(Math.exp(z / 2) + Math.exp(-z / 2)) - z / 2', true],
    ['b < 0 ? -Infinity : -Math.log1p(Math.exp(b))', false],
  ])('with %s, warns: %s', (term, warns) => expect(runOf(term).hasWarned).toBe(warns));
});

describe.each([
  [
    'student({ df: Infinity, location: a, scale: b })',
    'normal({ mean: a, sd: b })',
    'studentLogPdf(y, Infinity, a, b)',
  ],
  [
    'negativeBinomial({ mean: a * b, size: Infinity })',
    'poisson({ mean: a * b })',
    'negativeBinomialLogPdf(y, a * b, Infinity)',
  ],
])('%s', (law, limit, positional) => {
  const [own, exact] = [law, limit].map((text) => fromText(`(lib, a, b) => lib.${text}`)(lib, 1.5, 2));

  it.each([`${law}.logPdf(y)`, positional])(`is ${limit} in %s`, (density) => {
    const [model, other] = [density, `${limit}.logPdf(y)`].map((text) =>
      likelihoodOf(`const [, a, b] = x, y = Math.round(x[0]); return lib.${text};`),
    );
    const states = [0, 1, 7, 500].map((y) => [y, 1.5, 2]);
    expectAgreement(model, states);
    for (const state of states)
      expectClose(model.logLikelihood(state), exact.logPdf(state[0]), 1e-13, density);
    const slopes = gradientsAt(other, states).flat();
    gradientsAt(model, states)
      .flat()
      .forEach((slope, k) => expectClose(slope, slopes[k], 1e-12, density));
  });

  it('has the draws and truncations of its limit', () => {
    const rng = lib.createRng(law);
    const [mean, variance] = law.startsWith('student') ? [1.5, 4] : [3, 3];
    expectMean(
      repeat(10_000, () => (own.sample(rng) - mean) ** 2),
      variance,
      0.07,
    );
    for (const low of [-1, 2, 40]) {
      const [found, right] = [own, exact].map((whole) => lib.truncated(whole, { low }).logPdf(low + 1));
      expectClose(found, right, 1e-9, `from ${low}`);
    }
  });
});

it('makes a multivariate Student distribution of infinite df the normal', () => {
  const model = likelihoodOf(
    'return lib.multivariateStudent({ df: Infinity, location: [x[0], 1], scaleMatrix: [[x[1], 1], [1, 2]] }).logPdf([3, x[2]]);',
  );
  const exact = lib
    .multivariateNormal({
      mean: [0, 1],
      covariance: [
        [4, 1],
        [1, 2],
      ],
    })
    .logPdf([3, 5]);
  expectClose(model.logLikelihood([0, 4, 5]), exact, 1e-13, 'plain');
  expectAgreement(model, [[0, 4, 5]]);
  expect(expectGradients(model, [[0, 4, 5]])).toBe(3);
});
