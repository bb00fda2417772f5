// What every family of single numbers gets from its one definition.
import { describe, expect, it } from 'vitest';
import * as library from '../../src';
import { compileFilterModel, compileSamplerModel } from '../../src/compile';
import { DEFINITIONS } from '../../src/numeric/traceable';
import { expectMean, repeat } from '../support/statistics';
import { expectAgreement, expectGradients, fromText, gradientsAt, likelihoodOf } from './support';

const { E, PI, sqrt } = Math;

/**
 * The parameters in terms of `a` and `b`, and the exact mean and mean square where those are 0.5 and 2. Without a
 * variance, or on the circle, the moments are those of a function of x.
 */
const FAMILIES = {
  uniform: ['low: a, high: a + b', 1.5, 2.25 + 1 / 3],
  normal: ['mean: a, sd: b', 0.5, 4.25],
  halfNormal: ['sd: b', 2 * sqrt(2 / PI), 4],
  logNormal: ['meanLog: b, sdLog: a', E ** 2.125, E ** 4.5],
  exponential: ['rate: b', 0.5, 0.5],
  gamma: ['shape: a, rate: b', 0.25, 0.1875],
  inverseGamma: ['shape: 20 * a, scale: b', 2 / 9, 1 / 18],
  beta: ['alpha: a, beta: b', 0.2, 3 / 35],
  student: ['df: 20 * a, location: 1, scale: b', 1, 6],
  halfCauchy: ['scale: b', PI / 4, PI ** 2 / 12, (x) => Math.atan(x / 2)],
  // I₁(2) / I₀(2), and one less half of that.
  vonMises: ['mean: a, concentration: b', 0.697774658, 0.651112671, (x) => Math.cos(x - 0.5)],
  bernoulli: ['probability: a / (a + b)', 0.2, 0.2],
  bernoulliLogit: ['logOdds: Math.log(a / b)', 0.2, 0.2],
  categorical: ['probabilities: [a / (a + b), 0, b / (a + b)]', 1.6, 3.2],
  orderedLogistic: ['location: a, cutpoints: [0.5 - b, 0.5, 0.5 + b]', 1.5, 2.5 + 4 / (1 + E ** 2)],
  binomial: ['trials: 7, probability: a / (a + b)', 1.4, 3.08],
  poisson: ['mean: b', 2, 6],
  negativeBinomial: ['mean: b, size: a', 2, 14],
  cauchy: ['location: a, scale: b', 0, PI ** 2 / 12, (x) => Math.atan((x - 0.5) / 2)],
  laplace: ['location: a, scale: b', 0.5, 8.25],
  weibull: ['shape: b, scale: a', sqrt(PI) / 4, 0.25],
  betaBinomial: ['trials: 7, alpha: a, beta: b', 1.4, 5],
};

const POINTS = [0, 1, 2, 7, 30, 0.3, 0.999, -1, 1e-310, 1e-12, 1e300, -1e300, Infinity, -Infinity];
const SIZES = [1e-3, 0.5, 1, 9.5, 25, 1e3];

it('lists every family', () => {
  const defined = Object.keys(library).filter(
    (name) => 'withHumps' in (DEFINITIONS.get(library[name])?.needs ?? {}) && !name.endsWith('LogPdf'),
  );
  expect(Object.keys(FAMILIES).sort()).toEqual(defined.sort());
});

describe.each(Object.entries(FAMILIES))('%s', (name, [parameters, mean, meanSquare, change = (x) => x]) => {
  const law = `lib.${name}({ ${parameters} })`;
  const plain = fromText(`(lib, a, b) => ${law}`)(library, 0.5, 2);
  const isWhole = plain.support.kind === 'integers';
  const positional = `lib.${name}LogPdf(y, ...Object.values({ ${parameters} }))`;
  const densities = [`${law}.logPdf(y)`, ...(`${name}LogPdf` in library ? [positional] : [])];

  it.each(densities)('compiles %s, and its derivatives', (density) => {
    const point = isWhole ? 'Math.round(x[0])' : 'x[0]';
    const modelAt = (y) => likelihoodOf(`const [, a, b] = x, y = ${y}; return ${density};`);
    const states = POINTS.flatMap((x) => SIZES.flatMap((a) => SIZES.map((b) => [x, a, b])));
    expectAgreement(modelAt('x[0]'), states, { tolerance: 1e-11 });
    const rng = library.createRng(name);
    const usual = repeat(20, () => [plain.sample(rng), rng.uniform(0.45, 0.5), rng.uniform(2, 2.2)]);
    expect(expectGradients(modelAt(point), usual)).toBeGreaterThan(45);
  });

  it('has its exact moments, plain and compiled', () => {
    const factory = fromText(`({ a, b }, lib) => ({
      initial: (rng) => ${law}.sample(rng), transition: (x) => x, logLikelihood: () => 0,
    })`);
    const values = { a: 0.5, b: 2 };
    for (const model of [factory(values, library), compileFilterModel(factory, { strict: true })(values)]) {
      const draws = Array.from(
        library.particleFilter(model, { particles: 20_000, seed: name }).sample.values,
        change,
      );
      expectMean(draws, mean, 0.01 * sqrt(meanSquare));
      expectMean(
        draws.map((x) => x * x),
        meanSquare,
        0.04 * meanSquare,
      );
    }
  });

  it('compiles as a child in a hierarchy, with the gradient of the plain prior', () => {
    const factory = fromText(`(_, lib) => ({
      prior: lib.hierarchical(
        lib.independent({ a: lib.uniform({ low: 0.4, high: 0.6 }), b: lib.uniform({ low: 1, high: 3 }) }),
        ({ a, b }) => ({ child: ${law} }),
      ),
      logLikelihood: () => 0,
    })`);
    const model = compileSamplerModel(factory, { strict: true })();
    const rng = library.createRng(name);
    const states = repeat(10, () => model.prior.sample(rng));
    expectAgreement(model, states, { path: 'prior.logPdf' });
    gradientsAt(model, states, 'prior.logPdf').forEach((found, i) => {
      const slopes = Object.values(model.prior.gradLogPdf(states[i])).slice(0, isWhole ? 2 : 3);
      slopes.forEach((slope, k) =>
        expect(Math.abs(found[k] - slope)).toBeLessThan(1e-5 * (1 + Math.abs(slope))),
      );
    });
  });
});
