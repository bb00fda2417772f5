import { describe, expect, it } from 'vitest';
import {
  beta,
  categorical,
  checkDistribution,
  checkStateSpaceModel,
  dirichlet,
  lkj,
  ordered,
  gamma,
  independent,
  logNormal,
  mixture,
  multivariateNormal,
  normal,
  normalLogPdf,
  poisson,
  student,
  uniform,
} from '../../src';
import { expectError } from '../support/errors';
import { finiteFilterModel, symbols } from '../support/finite-state';
import { flows, nileBatchModel, nileModel, stateVariance } from '../support/nile';
import { repeat } from '../support/statistics';

const options = { draws: 1000, seed: 1 };
const codes = ({ problems }) => problems.map(({ code }) => code);
const standard = normal({ mean: 0, sd: 1 });
const correlated = (rho) =>
  multivariateNormal({
    mean: [0, 0],
    covariance: [
      [1, rho],
      [rho, 1],
    ],
  });
const bare = ({ sample, logPdf }) => ({ sample, logPdf });
const swapped = (sampler, density) => ({ sample: sampler.sample, logPdf: density.logPdf });
const word = (p) => ({
  sample: (rng) => (rng.uniform() < 0.3 ? 'rain' : 'sun'),
  logPdf: (x) => Math.log(x === 'rain' ? p : 1 - p),
});

describe('checkDistribution', () => {
  it.each([
    ['Cauchy', student({ df: 1 })],
    ['log-normal', bare(logNormal({ meanLog: 0, sdLog: 3 }))],
    ['beta with mass at its edges', beta({ alpha: 0.1, beta: 0.1 })],
    ['two modes', mixture({ components: [standard, normal({ mean: 50, sd: 0.1 })] })],
    ['Dirichlet', dirichlet({ concentration: [1, 2, 3] })],
    ['LKJ', lkj({ size: 3, shape: 2 })],
    ['ordered', ordered(normal({ mean: 0, sd: 1 }), 3)],
    ['correlated normal', correlated(0.99)],
    ['mixed record', bare(independent({ k: poisson({ mean: 3 }), x: gamma({ shape: 2, rate: 1 }) }))],
    ['words', word(0.3)],
    [
      'density that ignores its support',
      { sample: (rng) => -Math.log(1 - rng.uniform()), logPdf: (x) => -x },
    ],
    [
      'point mass plus a density',
      {
        sample: (rng) => (rng.uniform() < 0.4 ? 0 : rng.uniform()),
        logPdf: (x) => Math.log(x === 0 ? 0.4 : 0.6),
      },
    ],
  ])('passes a correct %s', (_name, distribution) => {
    expect(checkDistribution(distribution, options)).toMatchObject({
      passed: true,
      warnings: [],
      checked: ['sample against logPdf'],
    });
  });

  it.each([
    [
      'a variance for a standard deviation',
      swapped(normal({ mean: 0, sd: 1.5 }), normal({ mean: 0, sd: Math.sqrt(1.5) })),
    ],
    [
      'a missing Jacobian',
      { sample: (rng) => Math.exp(rng.normal()), logPdf: (x) => standard.logPdf(Math.log(x)) },
    ],
    ['a missing constant', { sample: standard.sample, logPdf: (x) => -0.5 * x * x }],
    ['a rate for a scale', swapped(gamma({ shape: 2, rate: 2 }), gamma({ shape: 2, rate: 0.5 }))],
    ['a wrong correlation', swapped(correlated(0.5), correlated(0))],
    ['wrong probabilities', word(0.45)],
    [
      'an index off by one',
      swapped(categorical({ probabilities: [0.5, 0.5] }), categorical({ probabilities: [0, 0.5, 0.5] })),
    ],
    ['a density far from the draws', swapped(standard, normal({ mean: 100, sd: 1 }))],
  ])('catches %s', (_name, distribution) => {
    expect(codes(checkDistribution(distribution, options))).toEqual(['DENSITY_MISMATCH']);
  });

  it('keeps to its false-alarm rate', () => {
    const alarms = repeat(60, (seed) =>
      checkDistribution(gamma({ shape: 2, rate: 1 }), { draws: 200, falseAlarmRate: 0.2, seed }),
    );
    expect(alarms.filter(({ passed }) => !passed).length).toBeLessThanOrEqual(0.2 * 60);
  });

  it('does not mistake rounding at the edge of a support for a fault', () => {
    expect(codes(checkDistribution(beta({ alpha: 0.1, beta: 0.1 }), { seed: 1 }))).toEqual([]);
    expect(codes(checkDistribution(bare(gamma({ shape: 0.005, rate: 1 })), options))).toEqual([]);
  });

  it('says what it cannot test, and sees a reused object', () => {
    const line = {
      sample: (rng) =>
        [1, 3].map(
          (
            (z) => (a) =>
              a * z
          )(rng.normal()),
        ),
      logPdf: ([x]) => standard.logPdf(x),
    };
    expect(checkDistribution(line, options)).toMatchObject({
      checked: [],
      warnings: [{ code: 'NOT_CHECKED' }],
    });
    const buffer = [0];
    const reusing = { sample: (rng) => buffer.fill(rng.normal()), logPdf: ([x]) => standard.logPdf(x) };
    expect(codes(checkDistribution(reusing, options))).toEqual(['SHARED_STATE']);
  });

  it('names the cause of bad input', () => {
    expectError(() => checkDistribution(normal), 'INVALID_ARGUMENT', /distribution/);
    expectError(() => checkDistribution(standard, { draw: 10 }), 'INVALID_OPTION', /Did you mean 'draws'/);
    expectError(() => checkDistribution(standard, { falseAlarmRate: 0 }), 'INVALID_OPTION', /falseAlarmRate/);
    expectError(
      () => checkDistribution({ ...standard, sample: () => null.x }),
      'CALLBACK_FAILED',
      /sample threw/,
    );
  });
});

describe('checkStateSpaceModel', () => {
  const nile = { ...options, draws: 300, observations: [flows[0], null, flows[2]] };
  const guided = (sd) => ({
    ...nileModel,
    proposal: {
      sample: (x, y, _t, rng) => rng.normal(0.9 * x + 0.1 * y, 36),
      logPdf: (x, previous, y) => normalLogPdf(x, 0.9 * previous + 0.1 * y, sd),
    },
  });

  it('passes correct models of every form', () => {
    for (const report of [
      checkStateSpaceModel(guided(36), nile),
      checkStateSpaceModel(nileBatchModel, nile),
      checkStateSpaceModel(finiteFilterModel, { ...nile, observations: symbols }),
    ]) {
      expect(report).toMatchObject({
        passed: true,
        warnings: [],
        checked: expect.arrayContaining(['transition against logTransition']),
      });
    }
  });

  it('names the pair in which a variance stands for a standard deviation', () => {
    const messages = (model) => checkStateSpaceModel(model, nile).problems.map(({ message }) => message);
    expect(messages(guided(36 ** 2))).toEqual([
      expect.stringMatching(/^proposal.sample and proposal.logPdf disagree at step/),
    ]);
    const batch = { ...nileBatchModel, transition: ({ x }, _t, rng) => rng.fillNormal(x, x, stateVariance) };
    expect(messages(batch)).toEqual([expect.stringMatching(/^transition and logTransition disagree/)]);
  });

  it('catches a proposal that misses possible states', () => {
    const near = (x) => uniform({ low: x - 20, high: x + 20 });
    const proposal = {
      sample: (x, _y, _t, rng) => near(x).sample(rng),
      logPdf: (x, previous) => near(previous).logPdf(x),
    };
    expect(codes(checkStateSpaceModel({ ...nileModel, proposal }, nile))).toEqual(['MISSING_SUPPORT']);
  });

  it('catches a transition in place, and passes it with a clone and its inputs', () => {
    const model = {
      initial: () => ({ x: 0 }),
      transition: (state, _t, rng, sd) => Object.assign(state, { x: rng.normal(state.x, sd) }),
      logTransition: ({ x }, previous, _t, sd) => normalLogPdf(x, previous.x, sd),
      logLikelihood: (y, { x }) => normalLogPdf(y, x, 1),
    };
    const data = { ...nile, observations: [1, 2], inputs: [1, 5] };
    expect(codes(checkStateSpaceModel(model, data))).toEqual(['MUTATED_STATE']);
    expect(codes(checkStateSpaceModel({ ...model, clone: (state) => ({ ...state }) }, data))).toEqual([]);
    expectError(() => checkStateSpaceModel(model, {}), 'INVALID_OPTION', /observations/);
  });
});
