import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import {
  annealedImportanceSampler,
  gamma,
  hamiltonianMove,
  iid,
  independent,
  logSumExp,
  mixture,
  normal,
  normalLogPdf,
  poisson,
  randomWalk,
  restoreSnapshot,
  saveSnapshot,
  student,
  temperedSampler,
  uniform,
} from '../../src';
import { compileSamplerModel } from '../../src/compile';

const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

// A mean seen once with sd 0.1, and a rate with 3 events in 2 units of time.
const factory = (_, { gamma, independent, normal, normalLogPdf }) => ({
  prior: independent({ mean: normal({ mean: 0, sd: 10 }), rate: gamma({ shape: 2, rate: 1 }) }),
  logLikelihood: ({ mean, rate }) => normalLogPdf(4, mean, 0.1) + 3 * Math.log(rate) - 2 * rate,
});
const plain = factory({}, { gamma, independent, normal, normalLogPdf });
const compiled = compileSamplerModel(factory, { strict: true })({});
const LOG_Z = normalLogPdf(4, 0, Math.sqrt(100.01)) + Math.log(24 / 3 ** 5);
const fit = { from: 'fit', particles: 500, seed: 1 } as const;
const stepped = { ...fit, schedule: [0.3, 0.6, 1], moveWhen: 'always' } as const;

function expectExact({ logZEstimate, sample, warnings }) {
  expect(warnings).toEqual([]);
  expect(logZEstimate.standardError).toBeLessThan(0.06);
  expect(Math.abs(logZEstimate.value - LOG_Z)).toBeLessThan(4 * logZEstimate.standardError);
  // Four standard errors, at an effective size of 250.
  expect(Math.abs(sample.mean('mean') - 400 / 100.01)).toBeLessThan(0.026);
  expect(Math.abs(sample.mean('rate') - 5 / 3)).toBeLessThan(0.19);
}

describe('from a fit', () => {
  it.each([
    ['plain', plain],
    ['compiled', compiled],
  ])('gives the exact answers of a %s model in one step', (_, model) => {
    const result = temperedSampler(model, fit);
    expectExact(result);
    expect(result.t).toBe(1);
  });

  it.each([
    ['plain', plain],
    ['compiled', compiled],
  ])("follows each target's own gradient in a %s model", (_, model) => {
    const result = temperedSampler(model, { ...stepped, move: hamiltonianMove(), sweeps: 1 });
    expectExact(result);
    expect(result.history.map(({ exponent }) => exponent)).toEqual(stepped.schedule);
    for (const { acceptanceRate } of result.history) expect(acceptanceRate).toBeGreaterThan(0.75);
    expect(result.pathSamplingLogZ).toBeCloseTo(LOG_Z, 1);
  });

  it('serves waste-free runs, and those that never resample', () => {
    const { logZ, warnings } = temperedSampler(plain, { ...fit, wasteFree: true });
    expect(warnings).toEqual([]);
    expect(logZ).toBeCloseTo(LOG_Z, 1);
    expectExact(annealedImportanceSampler(plain, fit));
  });

  it('weighs two modes rightly, and warns', () => {
    const prior = normal({ mean: 0, sd: 5 });
    const logLikelihood = (x) =>
      logSumExp([normalLogPdf(x, -4, 0.1) + Math.log(0.2), normalLogPdf(x, 4, 0.3) + Math.log(0.8)]) -
      prior.logPdf(x);
    const result = temperedSampler({ prior, logLikelihood }, fit);
    expect(codesOf(result)).toEqual(['SEVERAL_MODES']);
    expect(Math.abs(result.logZ)).toBeLessThan(0.05);
    expect(Math.abs(result.sample.mean((x) => Number(x > 0)) - 0.8)).toBeLessThan(0.075);
  });

  const standard = normal({ mean: 0, sd: 1 });
  const flat = () => 0;
  it.each([
    ['whole numbers', { prior: poisson({ mean: 3 }), logLikelihood: flat }],
    [
      'no support',
      { prior: { sample: (rng) => rng.normal(), logPdf: (x) => standard.logPdf(x) }, logLikelihood: flat },
    ],
    ['too narrow', { prior: student({ df: 1, scale: 1 }), logLikelihood: flat }],
    [
      'no smooth peak',
      { prior: standard, logLikelihood: (x) => (Math.abs(x - 0.5) < 0.5 ? (x * x) / 2 : -Infinity) },
    ],
    [
      'point mass',
      {
        prior: {
          sample: (rng) => Math.max(0, rng.normal()),
          logPdf: (x) => standard.logPdf(x),
          support: standard.support,
        },
        logLikelihood: flat,
      },
    ],
  ])('falls back on the prior: %s', (reason, model) => {
    const { warnings, history } = temperedSampler(model, { ...fit, particles: 100, sweeps: 1 });
    expect(warnings[0]).toMatchObject({ code: 'FIT_FAILED', message: expect.stringContaining(reason) });
    expect(history[0].logZ).toBe(
      temperedSampler(model, { particles: 100, seed: 1, sweeps: 1 }).history[0].logZ,
    );
  });

  it('finds a tail that bends away from the fit', () => {
    const prior = iid(standard, 2);
    const logLikelihood = ([a, b]) => normalLogPdf(b, a * a, 0.1) - standard.logPdf(b);
    const run = temperedSampler.start({ prior, logLikelihood }, { ...fit, particles: 100, sweeps: 1 });
    run.step();
    expect(run.warnings[0].message).toMatch(/too narrow/);
  });

  it('stops inside the fit when its signal is raised', () => {
    const controller = new AbortController();
    let calls = 0;
    const logLikelihood = (x) => (++calls > 100 && controller.abort(), -x * x);
    const options = { ...fit, particles: 100, signal: controller.signal };
    expect(() => temperedSampler({ prior: standard, logLikelihood }, options)).toThrow(/abort/i);
    expect(calls).toBeLessThan(200);
  });

  it('resumes with the same bits, and opens a stored snapshot', () => {
    const start = (seed) => temperedSampler.start(plain, { ...stepped, particles: 50, seed });
    const run = start(1);
    run.step();
    const resumed = restoreSnapshot(start(2), saveSnapshot(run)).finish();
    expect(resumed.history).toEqual(run.finish().history);
    const stored = restoreSnapshot(
      start(2),
      readFileSync('test/fixtures/snapshots-v2-fit/tempered.snapshot'),
    );
    expect(Math.abs(stored.finish().logZ - LOG_Z)).toBeLessThan(0.2);
  });
});

describe('from a distribution', () => {
  const model = {
    prior: gamma({ shape: 2, rate: 1 }),
    logLikelihood: (rate) => 3 * Math.log(rate) - 2 * rate,
  };

  it('estimates Z without bias from 3 particles, though some fall outside the prior', () => {
    const from = student({ df: 3, location: 1, scale: 1.5 });
    const options = { from, particles: 3, schedule: [0.4, 1], sweeps: 1, move: randomWalk({ sd: 0.5 }) };
    const ratios = Array.from({ length: 200 }, (_, seed) =>
      Math.exp(
        temperedSampler(model, { ...options, seed, onExtinction: 'stop' }).logZ - Math.log(24 / 3 ** 5),
      ),
    );
    const mean = ratios.reduce((sum, ratio) => sum + ratio) / 200;
    const error = Math.sqrt(ratios.reduce((sum, ratio) => sum + (ratio - mean) ** 2, 0)) / 200;
    expect(error).toBeLessThan(0.06);
    expect(Math.abs(mean - 1)).toBeLessThan(4 * error);
  });

  it('moves a compiled model by both gradients', () => {
    const from = independent({ mean: normal({ mean: 4.1, sd: 0.2 }), rate: gamma({ shape: 3, rate: 2 }) });
    const result = temperedSampler(compiled, { from, particles: 500, seed: 1, move: hamiltonianMove() });
    expectExact(result);
    expect(result.history[0].acceptanceRate).toBeGreaterThan(0.75);
  });

  it('refuses one with a gap, whether the prior or only a proposal finds it', () => {
    const narrow = uniform({ low: 1, high: 2 });
    expect(() => temperedSampler(model, { from: narrow })).toThrow(/at a draw of the prior/);
    const from = mixture({ components: [narrow, model.prior], weights: [0.9, 0.1] });
    expect(temperedSampler(model, { from, particles: 500, seed: 1 }).logZ).toBeCloseTo(
      Math.log(24 / 3 ** 5),
      0,
    );
    const far = {
      prior: iid(normal({ mean: 0, sd: 1 }), 1),
      logLikelihood: ([x]) => normalLogPdf(6, x, 0.1),
    };
    const options = { from: iid(uniform({ low: -6, high: 6 }), 1), particles: 100, seed: 1 };
    expect(() => temperedSampler(far, options)).toThrow(/where the prior is positive/);
  });

  it('refuses anything else', () => {
    expect(() => temperedSampler(model, { from: 'laplace' as never })).toThrow(
      /'prior', 'fit' or a distribution/,
    );
  });
});
