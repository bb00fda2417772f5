import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  binomial,
  createRng,
  dirichlet,
  iid,
  independent,
  iteratedFiltering,
  normal,
  normalLogPdf,
  restoreSnapshot,
  saveSnapshot,
  uniform,
} from '../../src';
import { compileFilterModel } from '../../src/compile';
import { drawAsPlainCodeDoes } from '../compile/support';
import { drivenModel, FORMS, inputs, observations, prior } from '../support/driven';
import { expectError } from '../support/errors';
import { expectMean, repeat } from '../support/statistics';
import { expectMaximum } from './exact-maximum';

const codes = ({ warnings }) => warnings.map(({ code }) => code);
const tiny = { inputs, iterations: 4, particles: 20, searches: 1, seed: 1 };

test.each(FORMS)('it finds the exact maximum, %s', (_name, inForm) => {
  const model = (theta) => inForm(drivenModel(theta));
  const options = { inputs, iterations: 24, particles: 300, searches: 1, cooling: 0.3, seed: 1 };
  expectMaximum(iteratedFiltering({ prior, model }, observations, options));
});

/** The observations are independent, with a mean that is the parameter. */
const located = (mean) => ({
  initial: () => 0,
  transition: () => 0,
  logLikelihood: (y) => normalLogPdf(y, mean, 1),
});

test('a pass is the Bayes map of the perturbed model', () => {
  // From 0, a step of sd 0.5 at time 0 and another at step 1 make a prior of variance 0.5.
  const options = { initial: 0, perturbation: 0.5, particles: 200, searches: 30, seed: 1 };
  const { searches } = iteratedFiltering.start({ prior, model: located }, [1.5], options).step();
  expectMean(
    searches.map(({ parameters }) => parameters),
    0.5,
    0.02,
  );
  expectMean(
    searches.map(({ logLikelihood }) => logLikelihood),
    normalLogPdf(1.5, 0, Math.sqrt(1.5)),
    0.02,
  );
});

test('perturbations have the sizes named, cool, and reach initial values at time 0 alone', () => {
  const seen = [[], []];
  const model = (parameters) => ({
    initial: () => parameters,
    transition(before) {
      if (before.start !== parameters.start) throw new Error('an initial value moved');
      steps?.push([parameters.z[0] - before.z[0], parameters.z[1] - before.z[1]]);
      return parameters;
    },
    logLikelihood: () => 0,
  });
  let steps;
  const run = iteratedFiltering.start(
    { prior: independent({ start: prior, z: iid(prior, 2) }), model },
    [0, 0],
    {
      iterations: 5,
      particles: 400,
      searches: 1,
      seed: 1,
      cooling: 1 / 16,
      perturbation: { 'z[1]': 4, z: 2 },
      initialValueParameters: ['start'],
    },
  );
  run.step();
  for (steps of seen) run.step();
  seen.forEach((own, k) =>
    [1, 2].forEach((sd, c) =>
      expectMean(
        own.map((step) => ((step[c] * 2 ** k) / sd) ** 2),
        1,
        0.07,
      ),
    ),
  );
});

test('parameters stay in their support', () => {
  const rng = createRng(1);
  const bounded = independent({
    share: uniform({ low: 2, high: 3 }),
    count: binomial({ trials: 3, probability: 0.5 }),
    weights: dirichlet({ concentration: [1, 1, 1] }),
  });
  const model = (parameters) => {
    if (bounded.logPdf(parameters) === -Infinity) throw new Error('outside');
    return located(parameters.share + parameters.count);
  };
  for (const seed of [1, 2, 3]) {
    const options = { ...tiny, inputs: undefined, perturbation: 10 ** rng.uniform(-1, 1.5), seed };
    const { parameters } = iteratedFiltering({ prior: bounded, model }, [9, 9], options);
    expect(bounded.logPdf(parameters)).toBeGreaterThan(-Infinity);
  }
});

describe('it warns', () => {
  const search = (options, model = located) =>
    iteratedFiltering(
      { prior: normal({ mean: 0, sd: 1 }), model },
      repeat(8, (k) => 2 + (k % 2)),
      { iterations: 12, particles: 100, searches: 1, seed: 1, ...options },
    );

  test('of nothing when all is well', () =>
    expect(codes(search({ iterations: 24, cooling: 0.3 }))).toEqual([]));
  test('of a search that is still climbing', () =>
    expect(search({ initial: -20, perturbation: 0.01, cooling: 1 }).warnings[0].message).toMatch(
      /still changed/,
    ));
  test('of perturbations that stay too large', () =>
    expect(search({ perturbation: 5, cooling: 1 }).warnings[0].message).toMatch(/last perturbations/));
  test('of searches that disagree', () =>
    expect(search({ searches: 2, particles: 2, perturbation: 1e-6 }).warnings[0].message).toMatch(
      /above the next/,
    ));
  test('of a likelihood that is too noisy', () => {
    const noisy = (mean) => ({
      ...located(mean),
      transition: (_x, _t, rng) => rng.normal(),
      logLikelihood: (y, x) => normalLogPdf(y, x + mean, 0.001),
    });
    expect(search({ particles: 10 }, noisy).warnings[0].message).toMatch(/too noisy/);
  });
});

describe('a compiled model', () => {
  const options = { ...tiny, inputs: undefined, particles: 64 };
  const spread = independent({ mean: prior });
  const factory = ({ mean, table }, { normalLogPdf }) => {
    const shift = table ? table[1] : 0;
    return {
      initial: () => 0,
      transition: (_x, _t, rng) => rng.normal(mean + shift, 0.5),
      logLikelihood: (y, x) => normalLogPdf(y, x, 1),
    };
  };
  const make = compileFilterModel(factory, { strict: true });
  const plain = (values) => factory(values, { normalLogPdf });
  const table = [0, 2];
  const reused = { mean: 0, table };

  test.each([
    ['is given the parameters', (maker) => maker],
    ['is given data too', (maker) => (parameters) => maker({ ...parameters, table })],
    [
      'is given what follows from them',
      (maker) =>
        ({ mean }) =>
          maker({ mean: 1, table: [0, mean * mean] }),
    ],
    [
      'is given one object again and again',
      (maker) => (parameters) => maker(Object.assign(reused, parameters)),
    ],
  ])('agrees with the plain one when it %s', (name, wrap) => {
    onTestFinished(() => vi.restoreAllMocks());
    drawAsPlainCodeDoes();
    const [own, expected] = [make, plain].map((maker) =>
      iteratedFiltering({ prior: spread, model: wrap(maker) }, [1, null, 2], options),
    );
    expect(own.parameters.mean).toBeCloseTo(expected.parameters.mean, 9);
    expect(codes(own).includes('NOT_COMPILED')).toBe(name.endsWith('again and again'));
  });

  test('runs in routines', () => {
    let calls = 0;
    const model = (parameters) => {
      const made = make(parameters);
      // Only a compiled model has a symbol among its keys, and the others serve one particle.
      const { transition } = made;
      if (Object.getOwnPropertySymbols(made).length === 0)
        made.transition = (...given) => (calls++, transition(...given));
      return made;
    };
    iteratedFiltering({ prior: spread, model }, [1, null, 2], options);
    // A few particles check the routines. One plain step would take 64 calls.
    expect(calls).toBeLessThan(options.particles);
  });

  test('whose body changes its values leaves those of the caller alone', () => {
    const shifting = compileFilterModel(({ mean, table }, { normalLogPdf }) => {
      table[1] += 1;
      return {
        initial: () => 0,
        transition: (x) => x,
        logLikelihood: (y) => normalLogPdf(y, mean + table[1], 1),
      };
    });
    const fit = (model) => iteratedFiltering({ prior: spread, model }, [4], options).parameters.mean;
    expect(fit(({ mean }) => shifting({ mean, table }))).toBeCloseTo(
      fit(({ mean }) => located(mean + 3)),
      9,
    );
    expect(table).toEqual([0, 2]);
  });

  test('fails as the plain one does, and names the parameters', () => {
    const scaled = compileFilterModel(({ mean }) => ({
      initial: () => 0,
      transition: (x, _t, rng) => rng.normal(x, mean),
      logLikelihood: () => 0,
    }));
    const call = () =>
      iteratedFiltering({ prior: spread, model: scaled }, [1], { ...options, initial: { mean: 0.1 } });
    expectError(call, 'CALLBACK_FAILED', /With mean = -.*transition threw at step 1/);
  });
});

test('a run can be saved, and goes on as it would have', () => {
  const start = (more = {}) =>
    iteratedFiltering.start({ prior, model: drivenModel }, observations, { ...tiny, ...more });
  const run = start();
  run.step();
  const snapshot = saveSnapshot(run);
  const resumed = start({ seed: 2 });
  restoreSnapshot(resumed, snapshot);
  expect(JSON.stringify(resumed.finish())).toBe(JSON.stringify(run.finish()));
  expectError(() => restoreSnapshot(start({ searches: 2 }), snapshot), 'INVALID_SNAPSHOT', /1 searches/);
});

test('bad input is refused', () => {
  const call =
    (options, model = drivenModel, series = observations) =>
    () =>
      iteratedFiltering({ prior, model }, series, { ...tiny, ...options });
  expectError(call({ perturbation: { thetta: 1 } }), 'INVALID_OPTION', /'thetta'.*are value/);
  expectError(call({ perturbation: 0 }), 'INVALID_OPTION', /positive/);
  expectError(call({ initialValueParameters: ['x'] }), 'INVALID_OPTION', /names 'x'/);
  expectError(call({ cooling: 0 }), 'INVALID_OPTION', /cooling/);
  expectError(call({ iterations: 1e6, searches: 1000 }), 'LIMIT_REACHED', /iterations/);
  expectError(call({ signal: AbortSignal.abort() }), 'ABORTED', /step 1/);
  expectError(call({ inputs: undefined }), 'CALLBACK_FAILED', /takes an input/);
  expectError(call({ inputs: undefined }, located, [null]), 'INVALID_ARGUMENT', /not missing/);
  expectError(
    call({}, () => ({})),
    'INVALID_MODEL',
    /initial/,
  );
  expectError(
    call({}, (mean) => ({ ...located(mean), logLikelihood: () => -Infinity })),
    'EXTINCTION',
    /step 1/,
  );
});
