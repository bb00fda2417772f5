import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { IN_BED, outbreak } from '../../examples/models/influenza';
import * as smc from '../../src';
import { compileFilterModel } from '../../src/compile';
import { expectMean } from '../support/statistics';

const { independent, normal, normalLogPdf, halfCauchy, poisson, uniform } = smc;
const codes = ({ warnings }) => warnings.map(({ code }) => code);
const seeds = Array.from({ length: 10 }, (_, seed) => seed);
const returns = readFileSync('bench/baselines/volatility-returns.txt', 'utf8')
  .trim()
  .split(/\s+/)
  .map(Number);
const wide = (sd) => normal({ mean: 0, sd });
const vagueScale = halfCauchy({ scale: 100 });

const volatility = ({ mu, rho, sigma }, { normalLogPdf }) => ({
  initial: (rng) => ({ h: rng.normal(mu, sigma / Math.sqrt(1 - rho ** 2)) }),
  transition: ({ h }, t, rng) => ({ h: rng.normal(mu + rho * (h - mu), sigma) }),
  logTransition: ({ h }, before) => normalLogPdf(h, mu + rho * (before.h - mu), sigma),
  logLikelihood: (y, { h }) => normalLogPdf(y, 0, Math.exp(h / 2)),
});
const counts = ({ b }, { normalLogPdf, poisson }) => ({
  initial: () => 0,
  transition: (x, t, rng) => poisson({ mean: Math.exp(b) }).sample(rng),
  logLikelihood: (y, x) => normalLogPdf(y, x, 1),
});
const plain = (factory) => (values) => factory(values, smc);
const filterOf = (model) => (values, options) => smc.particleFilter(model(values), options);

function firstSteps(run, count) {
  for (let k = 0; k < count && !run.done; k++) run.step();
  return run;
}

describe('the right answer', () => {
  it("comes from default pmmh on the README's model", () => {
    const prior = independent({
      mu: wide(2),
      rho: uniform({ low: -1, high: 1 }),
      sigma: smc.gamma({ shape: 2, rate: 5 }),
    });
    const problem = { prior, filter: filterOf(compileFilterModel(volatility)) };
    const result = smc.pmmh(problem, returns.slice(0, 50), { seed: 1, iterations: 500 });
    // From a filter on a grid of states, at 8,192 Sobol points of the parameters.
    for (const [name, exact] of Object.entries({ mu: -0.708, rho: 0.222, sigma: 0.261 })) {
      const { value, standardError } = result.sample.estimate(name);
      expect(standardError).toBeLessThan(0.06);
      expect(Math.abs(value - exact)).toBeLessThan(4 * standardError);
    }
    expect(codes(result)).not.toContain('OUT_OF_RANGE');
  });

  const prior = independent({ s: halfCauchy({ scale: 1 }) });
  const logLikelihood = (y, h) => normalLogPdf(y, 0, Math.exp(h / 2));
  const filter = filterOf(({ s }) => ({
    initial: () => 0,
    transition: (h, t, rng) => rng.normal(0, s),
    logLikelihood,
  }));
  const joint = smc.hierarchical(prior, ({ s }) => ({ h: wide(s) }));
  it.each(
    Object.entries({
      pmmh: (seed) => smc.pmmh({ prior, filter }, [1], { seed, particles: 10, iterations: 200, chains: 2 }),
      smcSquared: (seed) =>
        smc.smcSquared({ prior, filter }, { seed, particles: 400, innerParticles: 10 }).run([1]),
      temperedSampler: (seed) =>
        smc.temperedSampler(
          { prior: joint, logLikelihood: ({ h }) => logLikelihood(1, h) },
          { seed, particles: 500, sweeps: 2 },
        ),
    }),
  )('comes from %s under a half-Cauchy scale', (_, run) => {
    const results = seeds.map(run);
    expectMean(
      results.map(({ sample }) => sample.mean(({ s }) => Number(s < 1))),
      0.662,
      0.02,
    );
    expect(results.flatMap(codes)).not.toContain('OUT_OF_RANGE');
  });

  it.each([plain(counts), compileFilterModel(counts)])(
    'comes from iteratedFiltering when a Poisson mean overflows',
    (model) => {
      const result = smc.iteratedFiltering({ prior: independent({ b: wide(12) }), model }, [3, 5, 4], {
        seed: 1,
        cooling: 0.02,
      });
      // A third of the estimate's own standard error.
      expect(Math.abs(result.parameters.b - 1.364)).toBeLessThan(0.1);
      expect(codes(result).filter((code) => code !== 'NOT_CONVERGED')).toEqual([]);
    },
  );

  describe('when one parameter bounds another', () => {
    const prior = smc.hierarchical(independent({ a: uniform({ low: 0, high: 5 }) }), ({ a }) => ({
      b: uniform({ low: 0, high: a }),
    }));
    const fit = ({ a, b }) => normalLogPdf(1, a, 1) + normalLogPdf(3, b, 1);
    it.each(
      Object.entries({
        iteratedFiltering() {
          const model = (values) => ({
            initial: () => 0,
            transition: () => 0,
            logLikelihood: () => fit(values),
          });
          return smc.iteratedFiltering({ prior, model }, new Array(10).fill(0), {
            seed: 1,
            particles: 100,
            iterations: 40,
          }).parameters;
        },
        annealingOptimizer: () =>
          smc.annealingOptimizer(
            { prior, cost: (values) => -fit(values) },
            { seed: 1, particles: 100, tolerance: 1e-4, sweeps: 3 },
          ).best,
      }),
    )('comes from %s', (_, run) => {
      const { a, b } = run();
      expect(b).toBeLessThanOrEqual(a);
      expect(Math.hypot(a - 2, b - 2)).toBeLessThan(0.15);
    });

    it("is not made up by Laplace's method, since the peak is on the bound", () => {
      const logTarget = (values) => prior.logPdf(values) + 10 * fit(values);
      expect(() =>
        smc.laplaceApproximation({ logTarget, start: { a: 3, b: 1 }, support: prior.support }),
      ).toThrow(/edge|bound|support/);
    });
  });
});

const ofVolatility = independent({ mu: wide(100), rho: uniform({ low: -1, high: 1 }), sigma: vagueScale });
const ofNile = independent({ logLevelSd: wide(300), noiseSd: vagueScale });
const flows = [1120, 1160, 963];
const SERIES = {
  volatility: { prior: ofVolatility, model: plain(volatility), data: returns.slice(0, 3) },
  'compiled volatility': {
    prior: ofVolatility,
    model: compileFilterModel(volatility),
    data: returns.slice(0, 3),
  },
  Nile: {
    prior: ofNile,
    model: ({ logLevelSd, noiseSd }) => ({
      initial: (rng) => rng.normal(1000, 1000),
      transition: (level, t, rng) => rng.normal(level, Math.exp(logLevelSd)),
      logTransition: (level, before) => normalLogPdf(level, before, Math.exp(logLevelSd)),
      logLikelihood: (flow, level) => normalLogPdf(flow, level, noiseSd),
    }),
    data: flows,
  },
  'Nile, by the Kalman filter': {
    prior: ofNile,
    filter: ({ logLevelSd, noiseSd }) =>
      smc.kalmanFilter({
        initial: { mean: 1000, covariance: 1e6 },
        transition: 1,
        transitionCovariance: Math.exp(2 * logLevelSd),
        observation: 1,
        observationCovariance: noiseSd ** 2,
      }),
    data: flows,
  },
  influenza: {
    prior: independent({ contacts: vagueScale, daysInfectious: vagueScale, daysInBed: vagueScale }),
    model: outbreak,
    data: IN_BED.slice(0, 3),
  },
  counts: { prior: independent({ b: wide(30) }), model: plain(counts), data: [3, 5, 4] },
};

describe.each(Object.entries(SERIES))(
  'under a vague prior for %s',
  (_, { prior, model, filter = filterOf(model), data }) => {
    const hasDensity = model?.(prior.sample(smc.createRng(1))).logTransition !== undefined;
    const learners = {
      pmmh: (seed) => firstSteps(smc.pmmh.start({ prior, filter }, data, { seed }), 5),
      smcSquared: (seed) => smc.smcSquared({ prior, filter }, { seed, particles: 50 }).run(data.slice(0, 2)),
      ...(model && {
        iteratedFiltering: (seed) =>
          firstSteps(smc.iteratedFiltering.start({ prior, model }, data, { seed }), 1),
      }),
      ...(hasDensity && {
        particleGibbs: (seed) =>
          firstSteps(smc.particleGibbs.start({ prior, model, logInitial: () => 0 }, data, { seed }), 3),
      }),
    };
    it.each(Object.entries(learners))('%s starts', (_, run) => {
      for (const seed of seeds) expect(() => run(seed)).not.toThrow();
    });
  },
);

const STATIC = {
  'a mean and a log-variance': {
    prior: independent({ mean: wide(100), h: wide(1000) }),
    term: (y, { mean, h }) => normalLogPdf(y, mean, Math.exp(h / 2)),
    simulate: ({ mean, h }, rng) => rng.normal(mean, Math.exp(h / 2)),
    start: { mean: 0, h: 10 },
  },
  'a Poisson rate': {
    prior: independent({ b: wide(30) }),
    term: (y, { b }) => poisson({ mean: Math.exp(b) }).logPdf(y),
    simulate: ({ b }, rng) => poisson({ mean: Math.exp(b) }).sample(rng),
    start: { b: -10 },
  },
  'a line with a noise precision': {
    prior: independent({
      level: wide(1000),
      slope: wide(1000),
      precision: smc.gamma({ shape: 0.01, rate: 0.01 }),
    }),
    term: (y, { level, slope, precision }) => normalLogPdf(y, level + slope * (y - 4), precision ** -0.5),
    simulate: ({ level, precision }, rng) => rng.normal(level, precision ** -0.5),
  },
  'a logistic regression': {
    prior: independent({ b: smc.iid(smc.cauchy({ location: 0, scale: 100 }), 2) }),
    term: (y, { b }) => smc.bernoulliLogitLogPdf(Number(y > 4), b[0] + b[1] * y),
    simulate: ({ b }, rng) =>
      rng.normal(8 * smc.bernoulliLogit({ logOdds: b[0] }).sample(rng) + b[1] / 100, 1),
  },
  'a group in a hierarchy': {
    prior: smc.hierarchical(independent({ logTau: wide(400) }), ({ logTau }) => ({
      theta: wide(Math.exp(logTau)),
    })),
    term: (y, { theta }) => normalLogPdf(y, theta, 1),
    simulate: ({ theta }, rng) => rng.normal(theta, 1),
  },
};

describe.each(Object.entries(STATIC))('under a vague prior for %s', (_, { prior, term, simulate, start }) => {
  const logLikelihood = (values) => term(3, values) + term(5, values);
  const logTarget = (values) => prior.logPdf(values) + logLikelihood(values);
  const model = { prior, logLikelihood };
  const options = (seed) => ({ seed, particles: 100 });
  const samplers = {
    temperedSampler: (seed) => smc.temperedSampler.start(model, options(seed)),
    annealedImportanceSampler: (seed) => smc.annealedImportanceSampler.start(model, options(seed)),
    populationMonteCarlo: (seed) => smc.populationMonteCarlo.start(model, options(seed)),
    sequentialBayes: (seed) =>
      smc.sequentialBayes({ prior, logLikelihood: term }, options(seed)).start([3, 5]),
    smcSampler: (seed) =>
      smc.smcSampler.start(
        { initial: prior, logTarget, support: prior.support },
        { ...options(seed), steps: 1 },
      ),
    rareEventSampler: (seed) =>
      smc.rareEventSampler.start({ prior, score: logLikelihood }, { ...options(seed), threshold: -8 }),
    annealingOptimizer: (seed) =>
      smc.annealingOptimizer.start({ prior, cost: (values) => -logLikelihood(values) }, options(seed)),
    // Its default of up to 1,000 sweeps would take most of the time.
    abcSampler: (seed) =>
      smc.abcSampler.start(
        { prior, simulate, distance: (y) => Math.abs(y - 4) },
        { ...options(seed), tolerance: 1, sweeps: 3 },
      ),
    importanceSampler: (seed) => smc.importanceSampler.start({ proposal: prior, logTarget }, { seed }),
    adaptiveImportanceSampler: (seed) =>
      smc.adaptiveImportanceSampler.start({ proposal: prior, logTarget }, options(seed)),
  };
  it.each(Object.entries(samplers))('%s starts', (_, begin) => {
    for (const seed of seeds) expect(() => firstSteps(begin(seed), 2)).not.toThrow();
  });

  if (start === undefined) return;
  it('laplaceApproximation finds a peak', () => {
    expect(smc.laplaceApproximation({ logTarget, start }).logZ).toBeGreaterThan(-Infinity);
  });
});
