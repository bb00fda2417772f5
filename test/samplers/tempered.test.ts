import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  annealedImportanceSampler,
  createRng,
  cycleMoves,
  dirichlet,
  gamma,
  gibbs,
  independent,
  moveFunction,
  metropolisHastings,
  normal,
  normalLogPdf,
  onFields,
  randomWalk,
  student,
  temperedSampler,
  uniform,
} from '../../src';
import { adaptiveRise } from '../../src/samplers/program/bridge';
import { expectError } from '../support/errors';
import { expectMean, expectUnbiasedZ, repeat } from '../support/statistics';
import { posteriors } from './posteriors';

const { model } = posteriors.normal;
const unit = uniform({ low: 0, high: 1 });
const small = { particles: 200, seed: 1 };
const logZs = (given, options = {}) =>
  repeat(16, (seed) => temperedSampler(given, { ...small, ...options, seed }).logZ);
const codes = ({ warnings }) => warnings.map(({ code }) => code);

describe('hard cases', () => {
  it.each([-1000, -1e300, -Infinity])('reaches 1 with log-likelihoods 0, 0, 0 and %d', (low) => {
    expectUnbiasedZ(logZs({ prior: unit, logLikelihood: (x) => (x < 0.75 ? 0 : low) }), Math.log(0.75), 0.02);
  });

  it('reaches 1 when most of the prior is impossible', () => {
    const narrow = { prior: unit, logLikelihood: (x) => (x < 0.05 ? -100 * x : -Infinity) };
    expectUnbiasedZ(logZs(narrow, { particles: 400 }), Math.log(-Math.expm1(-5) / 100), 0.12);
  });

  it('fails at the step limit', () => {
    expectError(
      () => temperedSampler(model, { ...small, maxSteps: 2 }),
      'LIMIT_REACHED',
      /exponent was 0\.\d+, not 1/,
    );
  });

  it.each([
    [
      'on a line',
      [
        [0, 0],
        [1, 1],
      ],
    ],
    [
      'all equal',
      [
        [0.5, 0.5],
        [0.5, 0.5],
      ],
    ],
  ])('walks in every direction from particles that are %s', (_, population) => {
    const support = { kind: 'vector', dimension: 2 };
    const step = moveFunction(randomWalk(), { logTarget: () => 0, support, population });
    const [x, y] = step([0, 0], createRng(1));
    expect(Math.abs(x - y)).toBeGreaterThan(1e-3);
  });

  it('spreads a single survivor over the posterior, and warns of the collapse', () => {
    const spreads = repeat(16, (seed) => {
      let draws = 0;
      const prior = { ...normal({ mean: 0, sd: 1e6 }), sample: () => (draws++ === 0 ? 0 : 1e7) };
      const result = temperedSampler(
        { prior, logLikelihood: (x) => (Math.abs(x) < 1e-3 ? 0 : -Infinity) },
        { ...small, seed },
      );
      expect(codes(result)).toContain('WEIGHT_COLLAPSE');
      return result.sample.mean((x) => x * x);
    });
    expectMean(spreads, 1e-6 / 3, 9e-9);
  });

  it('walks on scales of 1e-8 and 1e8 at once', () => {
    const prior = independent({ tiny: normal({ mean: 0, sd: 1e-8 }), huge: normal({ mean: 0, sd: 1e8 }) });
    const logLikelihood = ({ tiny, huge }) =>
      normalLogPdf(1, tiny * 1e8, 0.2) + normalLogPdf(1, huge / 1e8, 0.2);
    expectUnbiasedZ(
      logZs({ prior, logLikelihood }, { move: randomWalk() }),
      2 * posteriors.normal.logZ,
      0.04,
    );
    expect(temperedSampler({ prior, logLikelihood }, { ...small, move: randomWalk() }).warnings).toEqual([]);
  });

  it('copes with priors whose tails are very heavy', () => {
    const cauchy = {
      prior: student({ df: 1, location: 0, scale: 1 }),
      logLikelihood: (x) => -3 * Math.log1p(x * x),
    };
    expectUnbiasedZ(logZs(cauchy), Math.log(5 / 16), 0.02);
    const vague = { prior: gamma({ shape: 0.001, rate: 0.001 }), logLikelihood: (x) => Math.log(x) - x };
    expectUnbiasedZ(logZs(vague), Math.log(0.001) + 0.001 * Math.log(0.001) - 1.001 * Math.log(1.001), 0.09);
  });

  it('calls the likelihood once for each proposal that the prior allows, and for no other', () => {
    let calls = 0,
      allowed = 0;
    const logLikelihood = (x) => (calls++, x >= 0 && x <= 1 ? -x : NaN);
    const move = metropolisHastings((x, rng) => {
      const state = rng.normal(x, 1);
      allowed += Number(state >= 0 && state <= 1);
      return { state };
    });
    temperedSampler({ prior: unit, logLikelihood }, { ...small, move, sweeps: 3, schedule: [0.5, 1] });
    expect(calls).toBe(200 + allowed);
    expect(allowed).toBeLessThan(600);
  });
});

it('finds the rise that keeps the given share of the effective size', () => {
  const scores = fc.array(fc.double({ min: -1e6, max: 1e6, noNaN: true }), { minLength: 2 });
  const check = (list) => {
    const rise = adaptiveRise(new Float64Array(list.length).fill(1), Float64Array.from(list), 0.8, 1);
    const share = (power) => {
      const factors = list.map((score) => Math.exp(power * (score - Math.max(...list))));
      return factors.reduce((a, b) => a + b) ** 2 / factors.reduce((a, b) => a + b * b, 0) / list.length;
    };
    expect(share(rise)).toBeGreaterThan(0.8 - 1e-9);
    if (rise < 1) expect(share(1.01 * rise)).toBeLessThan(0.8);
  };
  fc.assert(fc.property(scores, check), { seed: 1 });
});

describe('a run', () => {
  const prior = independent({
    slope: normal({ mean: 0, sd: 1 }),
    shares: dirichlet({ concentration: [1, 1] }),
  });
  const logLikelihood = ({ slope, shares }) => normalLogPdf(1, slope, 0.2) + 3 * Math.log(shares[1]);

  it('gives the same bits in batch form, by hand and awaited', async () => {
    const batchLogLikelihood = (out, { slope, shares }) =>
      out.forEach((_, i) => (out[i] = logLikelihood({ slope: slope[i], shares: [0, shares[1][i]] })));
    const options = { particles: 300, seed: 1 };
    const whole = temperedSampler({ prior, logLikelihood }, options);
    const run = temperedSampler.start({ prior, batchLogLikelihood }, options);
    expect(run.step()).toEqual(whole.history[0]);
    const early = run.sample;
    const mean = early.mean('slope');
    const result = await run.finishAsync();
    expect(result.history).toEqual(whole.history);
    expect(result.sample.values).toEqual(whole.sample.values);
    expect(early.mean('slope')).toBe(mean);
  });

  it('goes on unharmed after the likelihood throws', () => {
    let calls = 0;
    const faulty = (state) => {
      if (++calls === 700) throw new Error('once');
      return logLikelihood(state);
    };
    const run = temperedSampler.start({ prior, logLikelihood: faulty }, small);
    expectError(() => run.finish(), 'CALLBACK_FAILED', /logLikelihood threw at step \d, particle \d+: once/);
    expect(run.finish().history).toEqual(temperedSampler({ prior, logLikelihood }, small).history);
  });

  it('has a summary table, and a rate for each move', () => {
    const move = cycleMoves(
      onFields(['slope'], randomWalk()),
      gibbs((state) => state),
      metropolisHastings(() => undefined),
    );
    const { sample, history } = temperedSampler({ prior, logLikelihood }, { ...small, move, sweeps: 2 });
    const [slope, ...rest] = sample.summary();
    expect(rest.map(({ name }) => name)).toEqual(['shares[0]', 'shares[1]']);
    expect(slope).toEqual({
      name: 'slope',
      mean: sample.mean('slope'),
      sd: Math.sqrt(sample.variance('slope')),
      lower: sample.quantile(0.025, 'slope'),
      median: sample.quantile(0.5, 'slope'),
      upper: sample.quantile(0.975, 'slope'),
    });
    const { acceptanceRate, acceptanceRates, sweeps } = history[0];
    expect([sweeps, ...acceptanceRates]).toEqual([2, 2 * acceptanceRate, 1, 0]);
  });

  it('sweeps more for a slower move, and warns when it mixes poorly', () => {
    const run = (options) => temperedSampler(model, { ...small, ...options });
    const [good, slow, stuck] = [1, 0.3, 1e-3].map((sd) => run({ move: randomWalk({ sd }) }));
    expect(slow.history[0].sweeps).toBeGreaterThan(2 * good.history[0].sweeps);
    expect([good, slow, stuck].map(codes)).toEqual([[], [], ['POOR_MIXING']]);
    expect(codes(run({ move: randomWalk({ sd: 1e4 }), sweeps: 3 }))).toContain('POOR_MIXING');
    expect(codes(run({ move: randomWalk({ sd: 1e-3 }), wasteFree: true, particles: 1000 }))).toContain(
      'POOR_MIXING',
    );
    expect(codes(run({ wasteFree: true, particles: 1000 }))).toEqual([]);
  });

  it('may stop on an extinction', () => {
    const impossible = { prior: unit, logLikelihood: () => -Infinity };
    expectError(() => temperedSampler(impossible, small), 'EXTINCTION', /step 1/);
    for (const wasteFree of [false, true]) {
      const result = temperedSampler(impossible, { ...small, wasteFree, onExtinction: 'stop' });
      expect([result.logZ, result.pathSamplingLogZ]).toEqual([-Infinity, -Infinity]);
    }
  });
});

it.each([
  [model, { particle: 5 }, 'INVALID_OPTION', /Did you mean 'particles'/],
  [model, { particles: 0 }, 'INVALID_OPTION', /particles/],
  [model, { schedule: [0.5, 0.9] }, 'INVALID_OPTION', /last exponent/],
  [model, { schedule: [0.5, 0.5, 1] }, 'INVALID_OPTION', /schedule\[1\]/],
  [model, { schedule: [1], essRatio: 0.5 }, 'INVALID_OPTION', /'essRatio' cannot be given/],
  [model, { essRatio: 1 }, 'INVALID_OPTION', /essRatio/],
  [model, { sweeps: 1.5 }, 'INVALID_OPTION', /sweeps/],
  [model, { chains: 5 }, 'INVALID_OPTION', /without wasteFree/],
  [model, { wasteFree: true, sweeps: 3 }, 'INVALID_OPTION', /'sweeps' cannot be given/],
  [model, { move: randomWalk }, 'INVALID_OPTION', /must be a move/],
  [{ prior: unit }, {}, 'INVALID_MODEL', /exactly one of/],
  [{ prior: unit, likelihood: () => 0 }, {}, 'INVALID_MODEL', /Did you mean 'logLikelihood'/],
  [{ ...model, prior: { a: unit } }, {}, 'INVALID_MODEL', /prior must be a distribution/],
  [
    { prior: unit, logLikelihood: () => NaN },
    {},
    'INVALID_WEIGHT',
    /logLikelihood gave NaN at step 0, particle 0/,
  ],
  [{ prior: unit, batchLogLikelihood: (out) => void (out[3] = NaN) }, {}, 'INVALID_WEIGHT', /particle 3/],
  [{ prior: unit, batchLogLikelihood: (out) => out.slice() }, {}, 'INVALID_MODEL', /writes into/],
  [{ ...model, prior: { ...unit, sample: () => 2 } }, {}, 'INVALID_WEIGHT', /own draw/],
  [{ ...model, prior: { ...unit, sample: () => [0] } }, {}, 'INVALID_MODEL', /shape of its support/],
])('refuses bad input %#', (given, options, code, pattern) => {
  expectError(() => temperedSampler(given, options), code, pattern);
});

it('never resamples in annealed importance sampling', () => {
  const { history } = annealedImportanceSampler(model, { ...small, schedule: [0.5, 1] });
  expect(history.map(({ resampled }) => resampled)).toEqual([false, false]);
  expect(history[0].ess).toBeLessThan(100);
  expectError(
    () => annealedImportanceSampler(model, { wasteFree: true }),
    'INVALID_OPTION',
    /never resamples/,
  );
});
