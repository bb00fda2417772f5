import { describe, expect, it } from 'vitest';
import * as smc from '../../src';
import { expectMean, expectUnbiasedZ, repeat } from '../support/statistics';

const prior = smc.uniform({ low: 0, high: 1 });
const fixed = { particles: 50, sweeps: 1, move: smc.randomWalk({ sd: 1 }) };
const below = (bound) => (x) => (x < bound ? 0 : -Infinity);

describe('a prior of which few draws survive', () => {
  const logLikelihood = below(0.03);
  const samplers = {
    temperedSampler: (options) => smc.temperedSampler({ prior, logLikelihood }, options),
    sequentialBayes: (options) =>
      smc.sequentialBayes({ prior, logLikelihood: (_, x) => logLikelihood(x) }, options).run([0]),
    smcSampler: (options) =>
      smc.smcSampler(
        { initial: prior, support: prior.support, logTarget: (x) => prior.logPdf(x) + logLikelihood(x) },
        { ...options, steps: 1 },
      ),
    rareEventSampler: (options) =>
      smc.rareEventSampler({ prior, score: logLikelihood }, { ...options, threshold: 0 }),
    abcSampler: (options) =>
      smc.abcSampler(
        { prior, simulate: (x) => x, distance: (x) => Math.abs(logLikelihood(x)) },
        { ...options, tolerance: 0 },
      ),
  };

  // Keeping the survivor that ends the search would make Z a third too high.
  it.each(Object.entries(samplers))('leaves Z unbiased in %s', (_, run) => {
    const logZs = repeat(100, (seed) => run({ particles: 30, sweeps: 0, seed }).logZ);
    expectUnbiasedZ(logZs, Math.log(0.03), 0.07);
  });

  it('counts the draws in the estimate by path sampling', () => {
    const { logZ, pathSamplingLogZ } = samplers.temperedSampler({ ...fixed, seed: 1 });
    expect(pathSamplingLogZ).toBeCloseTo(logZ, 10);
  });

  it('gives an optimiser enough to start from', () => {
    const cost = (x) => (x < 0.002 ? 1e6 * (x - 0.001) ** 2 : Infinity);
    const { best } = smc.annealingOptimizer({ prior, cost }, { particles: 200, sweeps: 2, seed: 1 });
    expect(best).toBeCloseTo(0.001, 6);
  });

  it('gives a waste-free run its starts', () => {
    const runs = repeat(8, (seed) => samplers.temperedSampler({ particles: 200, wasteFree: true, seed }));
    expectMean(
      runs.map(({ sample }) => sample.mean()),
      0.015,
      0.001,
    );
  });

  it('counts the draws as simulations, within the budget', () => {
    let calls = 0;
    const { simulations } = smc.abcSampler(
      { prior, simulate: (x) => (calls++, x), distance: (x) => (x < 0.005 ? x : Infinity) },
      { particles: 200, maxSimulations: 3000, seed: 1 },
    );
    expect(simulations).toBe(calls);
    expect(calls).toBeGreaterThan(1400);
    expect(calls).toBeLessThanOrEqual(3000);
  });

  it('is drawn no more if over a tenth survive, and at most 100 times for each particle', () => {
    let draws = 0;
    const counted = { ...prior, sample: (rng) => (draws++, prior.sample(rng)) };
    const run = (bound) =>
      smc.temperedSampler(
        { prior: counted, logLikelihood: below(bound) },
        { particles: 200, sweeps: 0, seed: 1 },
      );
    run(0.2);
    expect(draws).toBe(200);
    expect(() => run(0)).toThrow(/Every particle has weight zero/);
    expect(draws).toBe(200 + 20_000);
    expect(run(2e-4).warnings[0].message).toMatch(/^Only \d of 20000 draws/);
  });
});
