// Each prior goes through every sampler and chain that takes it, and must give the right answer or name the trouble.
import { describe, expect, it } from 'vitest';
import * as smc from '../../src';
import { expectMean, expectUnbiasedZ, repeat } from '../support/statistics';

const { normalLogPdf, poissonLogPdf } = smc;
const codes = ({ warnings }) => warnings.map(({ code }) => code);

/** `term` is the log-likelihood of one datum. The state-space forms have a state that does nothing. */
function methodsFor(prior, data, term) {
  const whole = (x) => data.reduce((sum, y) => sum + term(y, x), 0);
  const model = { prior, logLikelihood: whole };
  const still = (x) => ({
    initial: () => 0,
    transition: () => 0,
    logTransition: () => 0,
    logLikelihood: (y) => term(y, x),
  });
  const filter = (x, options) => smc.particleFilter(still(x), options);
  const chain = { particles: 2, iterations: 600, burnIn: 400, chains: 2 };
  const particles = 500;
  return {
    temperedSampler: (seed) => smc.temperedSampler(model, { particles, seed, maxSweeps: 10 }),
    wasteFree: (seed) => smc.temperedSampler(model, { particles: 2000, seed, wasteFree: true }),
    annealedImportanceSampler: (seed) => smc.annealedImportanceSampler(model, { particles, seed }),
    populationMonteCarlo: (seed) => smc.populationMonteCarlo(model, { particles, seed }),
    sequentialBayes: (seed) =>
      smc
        .sequentialBayes(
          { prior, logLikelihood: term },
          { particles, seed, moveWhen: 'always', maxSweeps: 10 },
        )
        .run(data),
    smcSampler: (seed) =>
      smc.smcSampler(
        { initial: prior, support: prior.support, logTarget: (x, t) => prior.logPdf(x) + (t / 4) * whole(x) },
        { particles, seed, steps: 4, maxSweeps: 10 },
      ),
    adaptiveImportanceSampler: (seed) =>
      smc.adaptiveImportanceSampler(
        { proposal: prior, logTarget: (x) => prior.logPdf(x) + whole(x) },
        { particles, seed },
      ),
    efficientImportanceSampler: (seed) =>
      smc.efficientImportanceSampler(
        { proposal: prior, logTarget: (x) => prior.logPdf(x) + whole(x) },
        { particles, seed },
      ),
    pmmh: (seed) => smc.pmmh({ prior, filter }, data, { ...chain, seed }),
    particleGibbs: (seed) =>
      smc.particleGibbs({ prior, model: still, logInitial: () => 0 }, data, { ...chain, seed }),
    smcSquared: (seed) => smc.smcSquared({ prior, filter }, { particles, seed, innerParticles: 1 }).run(data),
  };
}

describe('a prior with half its mass beyond the range of doubles', () => {
  const methods = methodsFor(smc.gamma({ shape: 0.001, rate: 0.001 }), [0, 0, 0], poissonLogPdf);
  const proposing = [
    'populationMonteCarlo',
    'adaptiveImportanceSampler',
    'efficientImportanceSampler',
    'pmmh',
    'particleGibbs',
  ];

  it.each(proposing)('is named by %s', (name) => {
    if (name === 'efficientImportanceSampler') expect(() => methods[name](1)).toThrow(/edge of its support/);
    else expect(codes(methods[name](1))).toContain('EDGE_MASS');
  });

  it.each(Object.keys(methods).filter((name) => !proposing.includes(name)))(
    'gives the evidence in %s',
    (name) => {
      expectMean(
        repeat(8, (seed) => methods[name](seed).logZ),
        0.001 * Math.log(0.001 / 3.001),
        0.003,
      );
    },
  );

  it('is no cause for a warning where the data rule the edge out', () => {
    const { populationMonteCarlo, pmmh } = methodsFor(
      smc.gamma({ shape: 0.001, rate: 0.001 }),
      [3, 5, 4],
      poissonLogPdf,
    );
    for (const run of [populationMonteCarlo, pmmh]) expect(codes(run(1))).not.toContain('EDGE_MASS');
  });
});

describe.each([
  ['no support', undefined],
  ['a real support', { kind: 'real' }],
])('a prior with a point mass, and %s', (_, support) => {
  const spike = { sample: () => 0, logPdf: (x) => (x === 0 ? 0 : -Infinity), support };
  const prior = smc.mixture({ components: [spike, smc.normal({ mean: 0, sd: 10 })] });

  it.each(Object.entries(methodsFor(prior, [0.1], (y, x) => normalLogPdf(y, x, 0.1))))(
    'is named by %s',
    (name, run) => {
      if (support === undefined && ['pmmh', 'particleGibbs', 'smcSquared'].includes(name))
        expect(() => run(1)).toThrow(/needs a support/);
      else expect(codes(run(1))).toContain('POINT_MASS');
    },
  );
});

describe('the methods that take no likelihood', () => {
  const edgy = smc.gamma({ shape: 0.001, rate: 0.001 });
  const spiky = smc.mixture({
    components: [
      { sample: () => 0, logPdf: (x) => (x === 0 ? 0 : -Infinity) },
      smc.normal({ mean: 0, sd: 10 }),
    ],
  });
  const wide = smc.uniform({ low: -Number.MAX_SAFE_INTEGER, high: Number.MAX_SAFE_INTEGER });
  const rare = (prior, score, threshold, seed) =>
    smc.rareEventSampler({ prior, score }, { threshold, particles: 300, sweeps: 3, seed });

  it('give a probability, or name a point mass', () => {
    // scipy.special.gammaincc(0.001, 0.001)
    expectUnbiasedZ(
      repeat(20, (seed) => rare(edgy, (x) => x, 1, seed).logZ),
      Math.log(0.006312353),
      0.08,
    );
    expectMean(
      repeat(10, (seed) => rare(wide, (x) => -Math.abs(x - 3.3), -0.1, seed).logZ),
      Math.log(0.1 / Number.MAX_SAFE_INTEGER),
      0.25,
    );
    expect(codes(rare(spiky, (x) => x, 20, 1))).toContain('POINT_MASS');
  });

  it('find a minimum', () => {
    for (const prior of [edgy, spiky, wide])
      expect(
        smc.annealingOptimizer({ prior, cost: (x) => (x - 3.3) ** 2 }, { seed: 1, sweeps: 3 }).best,
      ).toBeCloseTo(3.3, 2);
  });
});

describe('very wide bounds', () => {
  const term = (y, x) => normalLogPdf(y, x, 0.1);
  const wide = Number.MAX_SAFE_INTEGER;

  it.each([
    [-wide, wide],
    [-wide, 3 * wide],
  ])('keep the digits of a posterior near zero: %d to %d', (low, high) => {
    const runs = repeat(6, methodsFor(smc.uniform({ low, high }), [3.3], term).temperedSampler);
    expectMean(
      runs.map(({ sample }) => sample.mean()),
      3.3,
      0.005,
    );
    expectMean(
      runs.map(({ sample }) => sample.mean((x) => (x - 3.3) ** 2)),
      0.01,
      0.001,
    );
    expectMean(
      runs.map(({ logZ }) => logZ),
      -Math.log(high - low),
      0.15,
    );
  });

  it.each(Object.entries(methodsFor(smc.uniform({ low: -wide, high: wide }), [3.3], term)))(
    'give the posterior or a warning in %s',
    (name, run) => {
      if (name === 'efficientImportanceSampler') return expect(() => run(1)).toThrow(/varies very little/);
      const { sample, warnings } = run(1);
      const isRight =
        Math.abs(sample.mean() - 3.3) < 0.03 && Math.abs(Math.sqrt(sample.variance()) - 0.1) < 0.03;
      expect(isRight || warnings.length > 0).toBe(true);
    },
  );

  it('say so when the posterior is narrower than the gaps between doubles', () => {
    const { temperedSampler } = methodsFor(smc.uniform({ low: 0, high: wide }), [4e15], term);
    expect(codes(temperedSampler(1))).toContain('LOST_PRECISION');
  });
});

describe('a proposal that overflows', () => {
  const counts = [3, 6, 2, 9, 4, 1, 0, 5];
  const LIKELIHOODS = {
    'a log-density': (y, x) => poissonLogPdf(y, 4 * Math.exp(x)),
    'a distribution': (y, x) => smc.poisson({ mean: 4 * Math.exp(x) }).logPdf(y),
    'a formula': (y, x) => y * Math.log(4 * Math.exp(x)) - 4 * Math.exp(x),
  };

  it.each(Object.entries(LIKELIHOODS))('is rejected by pmmh, with %s', (_, logLikelihood) => {
    const model = (sd) => ({
      initial: (rng) => rng.normal(0, sd),
      transition: (x, t, rng) => rng.normal(0.5 * x, sd),
      logLikelihood,
    });
    let widest = 0;
    const filter = (sd, options) => ((widest = Math.max(widest, sd)), smc.particleFilter(model(sd), options));
    for (let seed = 0; seed < 8; seed++) {
      const { sample } = smc.pmmh({ prior: smc.exponential({ rate: 1 }), filter }, counts, {
        particles: 20,
        iterations: 50,
        burnIn: 150,
        chains: 2,
        seed,
      });
      expect(sample.mean()).toBeLessThan(2);
    }
    expect(widest).toBeGreaterThan(1000);
  });

  it.each(Object.keys(LIKELIHOODS).slice(0, 2))('is rejected by a sampler, with %s', (name) => {
    const prior = smc.student({ df: 1, scale: 3 });
    const logLikelihood = (x) => LIKELIHOODS[name](5, x);
    const grid = repeat(2000, (k) => k / 200 - 5);
    const exact = smc.logSumExp(grid.map((x) => prior.logPdf(x) + logLikelihood(x))) - Math.log(200);
    const runs = repeat(10, (seed) =>
      smc.temperedSampler({ prior, logLikelihood }, { particles: 500, seed, sweeps: 2 }),
    );
    expectMean(
      runs.map(({ logZ }) => logZ),
      exact,
      0.05,
    );
  });

  it('has density zero', () => {
    const values = [
      poissonLogPdf(0, Infinity),
      normalLogPdf(1, Infinity, 1),
      normalLogPdf(1, 0, Infinity),
      smc.studentLogPdf(1, 3, -Infinity, 1),
      smc.studentLogPdf(1, 3, 0, Infinity),
      smc.gammaLogPdf(1, 2, Infinity),
      smc.gammaLogPdf(1, Infinity, 1),
    ];
    expect(new Set(values)).toEqual(new Set([-Infinity]));
  });

  it("does not hide a model's own mistake", () => {
    const filter = (sd, options) =>
      smc.particleFilter(
        { initial: (rng) => rng.normal(0, 1 - sd), transition: (x) => x, logLikelihood: () => 0 },
        options,
      );
    expect(() =>
      smc.pmmh({ prior: smc.exponential({ rate: 1 }), filter }, counts, {
        particles: 2,
        initial: 0.5,
        seed: 1,
      }),
    ).toThrow(/sd of at least 0/);
    const model = { prior: smc.normal({ mean: 0, sd: 1 }), logLikelihood: (x) => normalLogPdf(0, 0, 2 - x) };
    expect(() => smc.temperedSampler(model, { seed: 1 })).toThrow(
      /^logLikelihood threw at step 0, particle \d+: The sd/,
    );
  });
});
