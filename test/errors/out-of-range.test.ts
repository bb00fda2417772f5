import { describe, expect, it } from 'vitest';
import * as smc from '../../src';
import { compileFilterModel } from '../../src/compile';

const { normalLogPdf } = smc;
const codes = ({ warnings }) => warnings.map(({ code }) => code);
const standard = smc.normal({ mean: 0, sd: 1 });

/** A quarter of the states are lost in the draw, and a quarter in the likelihood. The others have the density of N(0, 1). */
const lossy = (_, { normalLogPdf }) => ({
  initial: (rng) => rng.uniform(),
  transition: (x, t, rng) => x + 0 * rng.normal(0, Math.exp(x < 0.25 ? 800 : 0)),
  logLikelihood: (y, x) => normalLogPdf(y, 0, Math.exp(x > 0.75 ? -800 : 0)),
});
const guided = (_, { normalLogPdf }) => ({
  initial: (rng) => rng.uniform(),
  transition: (x) => x,
  logTransition: () => 0,
  proposal: {
    sample: (x, y, t, rng) => x + 0 * rng.normal(0, Math.exp(x < 0.25 ? 800 : 0)),
    logPdf: () => 0,
  },
  logLikelihood: (y, x) => normalLogPdf(y, 0, Math.exp(x > 0.75 ? -800 : 0)),
});
const batch = {
  columns: ['x'],
  initial: ({ x }, rng) => x.forEach((_, i) => (x[i] = rng.uniform())),
  transition: () => undefined,
  logLikelihood: (out, y, { x }) =>
    x.forEach((own, i) => (out[i] = normalLogPdf(y, 0, own < 0.25 || own > 0.75 ? 0 : 1))),
};

describe('a filter', () => {
  it.each([
    ['plain', lossy(0, smc)],
    ['compiled', compileFilterModel(lossy)(0)],
    ['guided', guided(0, smc)],
    ['compiled and guided', compileFilterModel(guided)(0)],
    ['batch', batch],
  ])('gives no weight to states that leave the range, and warns: %s', (_, model) => {
    const particles = 600;
    const filter = smc.particleFilter(model, { particles, seed: 1 });
    const starts = filter.sample.values.map((state) => state.x ?? state);
    const share = starts.filter((x) => x >= 0.25 && x <= 0.75).length / particles;
    const result = filter.run([1, 1]);
    expect(result.logZ).toBeCloseTo(Math.log(share) + 2 * normalLogPdf(1, 0, 1), 10);
    expect(codes(result)).toEqual(['OUT_OF_RANGE']);
  });

  it.each([0, -1])('explains an sd of %d', (sd) => {
    const model = { ...lossy(0, smc), transition: (x) => x, logLikelihood: (y) => normalLogPdf(y, 0, sd) };
    const cause = new RegExp(`The sd of normalLogPdf .* got ${sd}`);
    const filter = (_, options) => smc.particleFilter(model, options);
    expect(() => filter(0, { particles: 10 }).update(1)).toThrow(cause);
    expect(() => smc.pmmh({ prior: standard, filter }, [1], { particles: 2 })).toThrow(cause);
    expect(() =>
      smc.smcSquared({ prior: standard, filter }, { particles: 4, innerParticles: 2 }).update(1),
    ).toThrow(cause);
    expect(() =>
      smc.iteratedFiltering({ prior: standard, model: () => model }, [1], { particles: 4 }),
    ).toThrow(cause);
    expect(() =>
      smc.temperedSampler({ prior: standard, logLikelihood: model.logLikelihood }, { particles: 20 }),
    ).toThrow(cause);
  });
});

describe('a likelihood that is NaN above 1', () => {
  const logLikelihood = (x) => (x > 1 ? NaN : 0);
  const model = { prior: standard, logLikelihood };
  const stateSpace = (x) => ({
    initial: () => 0,
    transition: () => 0,
    logTransition: () => 0,
    logLikelihood: () => logLikelihood(x),
  });
  const filter = (x, options) => smc.particleFilter(stateSpace(x), options);
  const importance = {
    proposal: standard,
    logTarget: (x) => standard.logPdf(x) + normalLogPdf(0, logLikelihood(x), 1) - normalLogPdf(0, 0, 1),
  };

  it.each(
    Object.entries({
      temperedSampler: (options) => smc.temperedSampler(model, { ...options, sweeps: 1 }),
      sequentialBayes: (options) =>
        smc.sequentialBayes({ prior: standard, logLikelihood: (y, x) => logLikelihood(x) }, options).run([0]),
      smcSampler: (options) =>
        smc.smcSampler(
          { initial: standard, logTarget: importance.logTarget },
          { ...options, steps: 1, sweeps: 1 },
        ),
      rareEventSampler: (options) =>
        smc.rareEventSampler(
          { prior: standard, score: logLikelihood },
          { ...options, threshold: 0, sweeps: 1 },
        ),
      abcSampler: (options) =>
        smc.abcSampler(
          { prior: standard, simulate: logLikelihood, distance: Math.abs },
          { ...options, tolerance: 1, sweeps: 1 },
        ),
      importanceSampler: (options) => smc.importanceSampler(importance, options),
      particleFilter: (options) =>
        smc
          .particleFilter(
            {
              initial: (rng) => rng.normal(),
              transition: (x) => x,
              logLikelihood: (y, x) => logLikelihood(x),
            },
            options,
          )
          .run([0]),
      smcSquared: (options) =>
        smc.smcSquared({ prior: standard, filter }, { ...options, innerParticles: 1 }).run([0]),
    }),
  )('is an error that names the option which rejects it, in %s', (_, run) => {
    const [particles, share] = [500, 0.8413];
    expect(() => run({ particles, seed: 1 })).toThrow(/onNaN: 'reject'/);
    const result = run({ particles, seed: 1, onNaN: 'reject' });
    expect(Math.abs(Math.exp(result.logZ) - share)).toBeLessThan(
      4 * Math.sqrt((share * (1 - share)) / particles),
    );
    expect(result.warnings.find(({ code }) => code === 'NAN_REJECTED').message).toMatch(
      /^\d{2,3} of the draws/,
    );
  });

  it.each(
    Object.entries({
      pmmh: (options) => smc.pmmh({ prior: standard, filter }, [0], options),
      particleGibbs: (options) =>
        smc.particleGibbs({ prior: standard, model: stateSpace, logInitial: () => 0 }, [0], options),
      iteratedFiltering: (options) =>
        smc.iteratedFiltering({ prior: standard, model: stateSpace }, [0], options),
    }),
  )('is the same in %s', (_, run) => {
    const options = { particles: 20, iterations: 10, seed: 1 };
    expect(() => run(options)).toThrow(/onNaN: 'reject'/);
    expect(codes(run({ ...options, onNaN: 'reject' }))).toContain('NAN_REJECTED');
  });
});

it('warns only if the posterior reaches the region that was excluded', () => {
  const run = (y) =>
    smc.temperedSampler(
      { prior: standard, logLikelihood: (x) => normalLogPdf(y, x, x > 1 ? 0 : 0.1) },
      { particles: 200, seed: 1 },
    );
  expect(codes(run(1))).toContain('OUT_OF_RANGE');
  expect(codes(run(-1))).not.toContain('OUT_OF_RANGE');
});

it("counts a prior's draws that fail as weights of zero", () => {
  const prior = smc.hierarchical(smc.independent({ a: standard }), ({ a }) => ({
    b: smc.normal({ mean: 0, sd: a > 0 ? 0 : 1 }),
  }));
  const { logZ } = smc.temperedSampler(
    { prior, logLikelihood: () => 0 },
    { particles: 400, seed: 1, sweeps: 1 },
  );
  expect(Math.abs(Math.exp(logZ) - 0.5)).toBeLessThan(4 * 0.025);
});

it("lets Laplace's search step back from an underflow", () => {
  const logTarget = (h) => normalLogPdf(1, 0, h < -0.01 ? 0 : Math.exp(h / 2));
  expect(smc.laplaceApproximation({ logTarget, start: 8 }).mode).toBeCloseTo(0, 3);
});
