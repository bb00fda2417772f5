import { describe, expect, test } from 'vitest';
import {
  createRng,
  dirichlet,
  gamma,
  iid,
  independent,
  iteratedFiltering,
  kalmanFilter,
  logNormal,
  maximumLikelihood,
  normal,
  normalLogPdf,
  particleFilter,
  poisson,
  uniform,
} from '../../src';
import { compileFilterModel } from '../../src/compile';
import { adjustedInterval } from '../../src/learning/maximum/adjusted-profile';
import { expectError } from '../support/errors';
import { flows } from '../support/nile';
import { repeat } from '../support/statistics';

const codes = ({ warnings }) => warnings.map(({ code }) => code);
const Z = 1.959964;

const level = ({ drift, noise }) =>
  kalmanFilter({
    initial: { mean: 0, covariance: 1e10 },
    transition: 1,
    transitionCovariance: drift,
    observation: 1,
    observationCovariance: noise,
  });
const variance = logNormal({ meanLog: 8, sdLog: 2 });
const variances = independent({ drift: variance, noise: variance });

/** A filter whose log-likelihood is a given function. */
const filterOf = (logLikelihood) => (parameters) => ({
  run: (ys, inputs) => ({ logZ: logLikelihood(parameters, ys, inputs) }),
});
const fitOf = (prior, logLikelihood, options = {}) =>
  maximumLikelihood({ prior, filter: filterOf(logLikelihood) }, [0], { seed: 1, ...options });

/** Independent normal numbers, less their inputs. Their mean is 3, and their mean square about it 2. */
const inputs = [1, -1, 0, 2, 5];
const ys = [1, 2, 3, 4, 5].map((y, k) => y + inputs[k]);
const sampling = {
  prior: independent({ mean: normal({ mean: 0, sd: 10 }), variance: gamma({ shape: 1, rate: 0.1 }) }),
  filter: filterOf(({ mean, variance }, seen, shifts) =>
    seen.reduce((sum, y, k) => sum + normalLogPdf(y - shifts[k], mean, Math.sqrt(variance)), 0),
  ),
};

test("it finds the Nile's variances, as Durbin and Koopman give them for an unknown start", () => {
  const fit = maximumLikelihood({ prior: variances, filter: level }, flows, { seed: 1, searches: 2 });
  expect(fit.parameters.drift / 1469.1).toBeCloseTo(1, 3);
  expect(fit.parameters.noise / 15099).toBeCloseTo(1, 3);
  expect(fit.warnings).toEqual([]);
});

test('estimates, standard errors and profiles are the exact ones of a normal sample', () => {
  const fit = maximumLikelihood(sampling, ys, { inputs, seed: 1 });
  expect(fit.parameters.mean).toBeCloseTo(3, 5);
  expect(fit.parameters.variance).toBeCloseTo(2, 4);
  expect(fit.standardErrors.mean).toBeCloseTo(Math.sqrt(2 / 5), 4);
  expect(fit.standardErrors.variance).toBeCloseTo(2 * Math.sqrt(2 / 5), 3);
  const { lower, upper, warnings } = fit.profile('mean');
  const half = Math.sqrt(2 * Math.expm1(Z ** 2 / 5));
  expect(lower).toBeCloseTo(3 - half, 2);
  expect(upper).toBeCloseTo(3 + half, 2);
  expect(warnings).toEqual([]);
  const ofVariance = fit.profile('variance', { level: 0.6827 });
  for (const end of [ofVariance.lower, ofVariance.upper])
    expect(5 * (Math.log(end / 2) + 2 / end - 1)).toBeCloseTo(1, 2);
  expect(structuredClone(fit).parameters).toEqual(fit.parameters);
});

test('shares get the standard errors of a multinomial', () => {
  const counts = [20, 30, 50];
  const { standardErrors } = fitOf(dirichlet({ concentration: [1, 1, 1] }), (shares) =>
    counts.reduce((sum, count, k) => sum + count * Math.log(shares[k]), 0),
  );
  counts.forEach((count, k) =>
    expect(standardErrors[`value[${k}]`]).toBeCloseTo(Math.sqrt(count * (100 - count)) / 1000, 4),
  );
});

test('parameters are held by name, even on a bound', () => {
  const held = maximumLikelihood(sampling, ys, { inputs, seed: 1, fixed: { mean: 1 } });
  expect(held.parameters).toEqual({ mean: 1, variance: expect.closeTo(6, 4) });
  expect(Object.keys(held.standardErrors)).toEqual(['variance']);
  const starts = [{ drift: 0, noise: 1 }];
  const steady = maximumLikelihood({ prior: variances, filter: level }, [1, 2, 3, 4, 5], {
    fixed: { drift: 0 },
    starts,
  });
  expect(steady.parameters).toEqual({ drift: 0, noise: expect.closeTo(2.5, 3) });
  const prior = independent({ z: iid(normal({ mean: 0, sd: 1 }), 2), w: iid(variance, 2) });
  const fit = fitOf(prior, ({ z, w }) => -((z[0] - z[1] - w[1]) ** 2), { fixed: { 'z[1]': 2, w: [3, 4] } });
  expect(fit.parameters).toEqual({ z: [expect.closeTo(6, 5), 2], w: [3, 4] });
});

test('a search leaves the flat region beside a bound', () => {
  const fit = maximumLikelihood({ prior: variances, filter: level }, flows, {
    starts: [{ drift: 1e-20, noise: 3e4 }],
  });
  expect(fit.parameters.drift / 1469.1).toBeCloseTo(1, 3);
});

test('numbers that leave the range are impossible, and NaN only if asked', () => {
  const prior = normal({ mean: 0, sd: 1 });
  const overflowing = (x) => (x > 2.5 ? normal({ mean: 0, sd: Infinity }).logPdf(0) : -Math.cosh(x - 2));
  expect(fitOf(prior, overflowing, { starts: [-3] }).parameters).toBeCloseTo(2, 4);
  const failing = (x) => (x > 2.5 ? NaN : -((x - 2.4) ** 2));
  expectError(() => fitOf(prior, failing, { starts: [1.8] }), 'INVALID_WEIGHT', /With value = .*onNaN/);
  expect(codes(fitOf(prior, failing, { starts: [1.8], onNaN: 'reject' }))).toEqual(['NAN_REJECTED']);
});

describe('it warns', () => {
  test('of a variance of 0, whose interval starts there', () => {
    const fit = maximumLikelihood(
      { prior: variances, filter: level },
      repeat(12, (k) => 100 * (k % 2)),
      { seed: 1, searches: 2 },
    );
    expect(codes(fit)).toEqual(['ON_BOUND']);
    expect(fit.warnings[0].message).toMatch(/estimate of drift lies/);
    expect(fit.standardErrors).toEqual({ noise: expect.closeTo((30000 / 11) * Math.sqrt(2 / 11), 0) });
    const { lower, upper } = fit.profile('drift');
    expect(lower).toBe(0);
    expect(upper).toBeGreaterThan(100);
  });

  test('of an upper bound', () => {
    const fit = fitOf(uniform({ low: 0, high: 1 }), (x) => 10 * x);
    expect(codes(fit)).toEqual(['ON_BOUND']);
    expect(fit.profile('value')).toMatchObject({ lower: expect.closeTo(1 - Z ** 2 / 20, 3), upper: 1 });
  });

  const twoPeaks = (x) => Math.max(-((x + 3) ** 2), 1 - (x - 1) ** 2 * 4);
  test('of starts that disagree', () => {
    const fit = fitOf(normal({ mean: 0, sd: 1 }), twoPeaks, { starts: [-3.2, 1.2] });
    expect(fit.searches.map(({ parameters }) => parameters)).toEqual([expect.closeTo(-3), expect.closeTo(1)]);
    expect(fit.warnings[0].message).toMatch(/ended 1.00 above the next/);
  });

  test('of a profile that rises above the fit', () =>
    expect(
      fitOf(normal({ mean: 0, sd: 8 }), twoPeaks, { starts: [-3.01] }).profile('value').warnings[0].message,
    ).toMatch(/missed the maximum/));

  test('of parameters that the data cannot tell apart', () => {
    const fit = fitOf(iid(normal({ mean: 0, sd: 1 }), 2), ([a, b]) => -((a + b - 1) ** 2));
    expect(fit.warnings[0].message).toMatch(/no smooth peak/);
    expect(fit.standardErrors).toEqual({});
    expect(fit.profile('value[0]')).toMatchObject({ lower: -Infinity, upper: Infinity });
  });
});

test('a fit and a profile can be stepped, awaited and aborted', async () => {
  const options = { inputs, seed: 1 };
  const run = maximumLikelihood.start(sampling, ys, options);
  const row = run.step();
  const fit = await run.finishAsync();
  expect(fit.history[0]).toEqual(row);
  expect(fit).toEqual(maximumLikelihood(sampling, ys, options));
  expect(await fit.profile.start('mean').finishAsync()).toEqual(fit.profile('mean'));
  const signal = AbortSignal.abort();
  expectError(() => maximumLikelihood(sampling, ys, { ...options, signal }), 'ABORTED', /step 1/);
  expectError(() => fit.profile('mean', { signal }), 'ABORTED', /step 1/);
});

describe('iteratedFiltering', () => {
  const model = compileFilterModel(
    ({ mean, shift }, { normalLogPdf }) => ({
      initial: () => 0,
      transition: (_x, _t, rng) => rng.normal(mean + shift, 0.6),
      logLikelihood: (y, x) => normalLogPdf(y, x, 0.8),
    }),
    { strict: true },
  );
  const prior = independent({ shift: uniform({ low: 0, high: 1 }), mean: normal({ mean: 0, sd: 1 }) });
  const fit = (options) =>
    iteratedFiltering({ prior, model }, [1, 2, 2, 3], {
      iterations: 20,
      particles: 200,
      cooling: 0.3,
      seed: 1,
      ...options,
    });

  test('holds a parameter in a compiled model, and profiles the other', () => {
    const held = fit({ fixed: { shift: 1 } });
    expect(held.parameters).toEqual({ shift: 1, mean: expect.closeTo(1, 0.7) });
    expect(held.warnings).toEqual([]);
    const { lower, upper, cutoff } = held.profile('mean');
    expect([lower, upper]).toEqual([expect.closeTo(1 - Z / 2, 1), expect.closeTo(1 + Z / 2, 1)]);
    expect(cutoff).toBeGreaterThan(Z ** 2 / 2);
  });

  test('fits the other parameters at each point of a profile', () => {
    // The shift takes up a change in the mean of up to 1.
    const { lower, upper } = fit({ searches: 1, particles: 100 }).profile('mean', { points: 12 });
    expect([lower, upper]).toEqual([expect.closeTo(1 - Z / 2, 0.4), expect.closeTo(2 + Z / 2, 0.4)]);
  });

  test('warns of a bound, at which the interval then ends', () => {
    const bounded = fit({ fixed: { mean: 0.5 } });
    expect(codes(bounded)).toContain('ON_BOUND');
    expect(bounded.profile('shift')).toMatchObject({
      lower: expect.closeTo(1.5 - Math.sqrt(0.25 + Z ** 2 / 4), 0.7),
      upper: 1,
    });
  });

  test('places the one end of a profile that levels off on the other side', () => {
    const saturating = (x) => ({ initial: () => 0, transition: () => 0, logLikelihood: () => -Math.exp(-x) });
    const options = { iterations: 4, particles: 10, searches: 1, initial: 5, seed: 1 };
    const problem = { prior: normal({ mean: 3, sd: 1 }), model: saturating };
    expect(iteratedFiltering(problem, [0], options).profile('value')).toMatchObject({
      lower: expect.closeTo(-Math.log(Z ** 2 / 2), 0.5),
      upper: Infinity,
    });
  });

  test('makes one search from each start', () => {
    const starts = [-5, 0, 5].map((mean) => ({ shift: 0.5, mean }));
    const { searches } = fit({ starts, iterations: 4, perturbation: 1e-6 });
    expect(searches.map(({ parameters }) => parameters.mean)).toEqual(
      starts.map(({ mean }) => expect.closeTo(mean, 3)),
    );
  });
});

test("the adjusted cut-off is the paper's", () => {
  // By NumPy's weighted least squares, with the paper's formula in the coefficients of x and its square.
  const points = repeat(20, (k) => ({ x: k / 19, y: -20 * (k / 19 - 0.45) ** 2 + Math.sin(k * k) }));
  expect(adjustedInterval(points, Z).cutoff).toBeCloseTo(2.007545, 4);
});

test('bad input is refused', () => {
  const call = (options) => () => maximumLikelihood(sampling, ys, { inputs, ...options });
  expectError(call({ fixed: { men: 1 } }), 'INVALID_OPTION', /'men'.*mean, variance/);
  expectError(call({ fixed: { variance: -1 } }), 'INVALID_OPTION', /fixed variance.*from 0/);
  expectError(call({ fixed: { mean: '1' } }), 'INVALID_OPTION', /made of numbers/);
  expectError(call({ fixed: { mean: 1, variance: 1 } }), 'INVALID_OPTION', /every parameter/);
  expectError(call({ starts: [{ mean: 0 }] }), 'INVALID_OPTION', /starts\[0\].*variance/);
  expectError(call({ starts: [{ mean: 0, variance: 1 }], searches: 2 }), 'INVALID_OPTION', /with starts/);
  expectError(() => call({})().profile('men'), 'INVALID_ARGUMENT', /mean, variance/);
  const shares = dirichlet({ concentration: [1, 1, 1] });
  expectError(
    () => fitOf(shares, () => 0, { fixed: { 'value[0]': 0.5 } }),
    'INVALID_OPTION',
    /value\[1\] too/,
  );
  expectError(() => fitOf(poisson({ mean: 3 }), () => 0), 'INVALID_MODEL', /whole numbers/);
  expectError(() => fitOf(variance, () => -Infinity), 'EXTINCTION', /every draw/);
});

test("each method points to the other for the other's models", () => {
  const model = () => ({ initial: () => 0, transition: () => 0, logLikelihood: () => 0 });
  const rng = createRng(1);
  for (const problem of [
    { model },
    { filter: () => particleFilter(model()) },
    { filter: filterOf(() => rng.uniform()) },
  ])
    expectError(
      () => maximumLikelihood({ prior: variances, ...problem }, [1]),
      'INVALID_MODEL',
      /use iteratedFiltering/,
    );
  for (const problem of [
    { filter: level },
    { model: level },
    { model: () => ({ initial: { mean: 0, covariance: 1 } }) },
  ])
    expectError(
      () => iteratedFiltering({ prior: variances, ...problem }, [1]),
      'INVALID_MODEL',
      /use maximumLikelihood/,
    );
});
