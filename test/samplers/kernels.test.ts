import { describe, expect, it } from 'vitest';
import {
  categorical,
  essBelow,
  gamma,
  gammaLogPdf,
  gibbsKernel,
  independent,
  integratedKernel,
  mixKernels,
  kernelPair,
  logGamma,
  logSumExp,
  mcmcKernel,
  metropolisHastings,
  normal,
  normalLogPdf,
  partialRejectionControl,
  randomWalk,
  resample,
  smcSampler,
  uniform,
} from '../../src';
import { expectError } from '../support/errors';
import { expectMean, expectUnbiasedZ, repeat } from '../support/statistics';

function expectExact(model, options, logZ, statistic, mean, count = 400) {
  const settings = {
    particles: 8,
    control: resample({ when: essBelow(0.9) }),
    onExtinction: 'stop',
    ...options,
  };
  const runs = repeat(count, (seed) => smcSampler(model, { ...settings, seed }));
  expectUnbiasedZ(
    runs.map((run) => run.logZ),
    logZ,
    0.07,
  );
  const products = runs.map((run) =>
    run.logZ > -Infinity ? Math.exp(run.logZ - logZ) * run.sample.mean(statistic) : 0,
  );
  expectMean(products, mean, 0.08 * mean, 'Z times the mean');
  return runs;
}

describe('on a grid with two modes, where every sum is exact', () => {
  const values = [0, 1, 2];
  const cells = values.flatMap((a) => values.map((b) => ({ a, b })));
  const third = categorical({ probabilities: [1 / 3, 1 / 3, 1 / 3] });
  const initial = independent({ a: third, b: third });
  const logTarget = ({ a, b }, t) => -Math.log(9) + t * (0.5 * (a - 1) * (b - 1) + 0.2 * a + 0.3 * b);
  const logZ = logSumExp(cells.map((x) => logTarget(x, 3)));
  const mean = cells.reduce((sum, x) => sum + x.a * x.b * Math.exp(logTarget(x, 3) - logZ), 0);

  const logMarginal = ({ a }, t) => logSumExp(values.map((b) => logTarget({ a, b }, t)));
  const conditional = (softness) => {
    const logConditional = (x, t) => logTarget(x, softness * t) - logMarginal(x, softness * t);
    const chances = (a, t) => values.map((b) => Math.exp(logConditional({ a, b }, t)));
    return {
      logConditional,
      sample: ({ a }, t, rng) => ({ a, b: categorical({ probabilities: chances(a, t) }).sample(rng) }),
    };
  };
  const sample = ({ a, b }, _, rng) => ({ a: rng.uniform() < 0.3 ? (a + 1) % 3 : a, b });
  const logForward = (x, old) => Math.log(x.b !== old.b ? 0 : [0.7, 0.3, 0][(x.a - old.a + 3) % 3]);
  const pair = kernelPair({
    sample,
    logForward,
    logBackward: (old, x) => Math.log(old.a === x.a ? 0.6 : 0.4),
  });
  const logIntegral = (x, t) => logSumExp(cells.map((old) => logTarget(old, t - 1) + logForward(x, old)));
  const exactGibbs = gibbsKernel({ sample: conditional(1).sample, logMarginal });
  const move = metropolisHastings((_, rng) => ({ state: initial.sample(rng) }));
  const mixed = mixKernels(
    { kernel: pair, probability: ({ a }) => 0.2 + 0.1 * a, backwardProbability: ({ b }) => 0.4 - 0.1 * b },
    {
      kernel: mcmcKernel(move),
      probability: ({ a }) => 0.5 - 0.1 * a,
      backwardProbability: ({ b }) => 0.2 + 0.1 * b,
    },
    { kernel: exactGibbs, probability: 0.3, backwardProbability: 0.4 },
  );
  const logLookAhead = ({ b }) => b;

  it.each([
    ['a pair of kernels (12)', { kernel: pair }],
    ['an integral (26)', { kernel: integratedKernel({ sample, logIntegral }) }],
    ['exact Gibbs (27)', { kernel: exactGibbs }],
    ['exact Gibbs and a sweep', { kernel: exactGibbs }, { move }],
    ['approximate Gibbs (29)', { kernel: gibbsKernel(conditional(0.5)) }],
    ['MCMC (31)', {}, { move, sweeps: 1 }],
    ['MCMC as a kernel', { kernel: mcmcKernel(move) }],
    ['a mixture (18)', { kernel: mixed }],
    ['a mixture and a sweep, in columns', { kernel: mixed, support: initial.support }, { move }],
    ['a look-ahead', { kernel: pair, logLookAhead }],
    ['a look-ahead and a sweep', { kernel: pair, logLookAhead }, { move }],
  ])('%s gives an unbiased Z', (_, parts, options = {}) => {
    expectExact(
      { initial, logTarget, ...parts },
      { steps: 3, ...options },
      logZ,
      ({ a, b }) => a * b,
      mean,
      300,
    );
  });

  it('replays kernels and sweeps under rejection control', () => {
    const options = {
      steps: 3,
      move,
      particles: 300,
      control: partialRejectionControl({ when: essBelow(0.9) }),
    };
    const [run] = expectExact(
      { initial, logTarget, kernel: mixed },
      options,
      logZ,
      ({ a, b }) => a * b,
      mean,
      16,
    );
    expect(run.history.some(({ resampled }) => resampled)).toBe(true);
  });

  it('weighs and resamples before a move that the weights do not depend on', () => {
    for (const kernel of [exactGibbs, undefined]) {
      const options = { steps: 1, move, control: resample({ when: () => true }), particles: 50, seed: 1 };
      const [row] = smcSampler({ initial, logTarget, kernel }, options).history;
      expect(row.essBeforeControl).toBeLessThan(50);
      expect(row.ess).toBe(50);
    }
  });

  it('evaluates the target once for each new state', () => {
    let calls = 0;
    const counted = (x, t) => (calls++, logTarget(x, t));
    smcSampler({ initial, logTarget: counted, kernel: pair }, { steps: 3, move, particles: 10, seed: 1 });
    expect(calls).toBe(3 * 10 + 2 * 10);
  });

  it.each([
    [{ kernel: move }, 'INVALID_MODEL', /must be a kernel/],
    [{ move }, 'INVALID_MODEL', /belongs in the options/],
    [{ logLookAhead }, 'INVALID_MODEL', /no use here/],
    [{ logTarget: () => NaN }, 'INVALID_WEIGHT', /logTarget gave NaN at step 1, particle 0/],
    [
      { kernel: mixKernels({ kernel: pair, probability: 0.9 }) },
      'INVALID_MODEL',
      /probability summed to 0.9/,
    ],
    [
      { kernel: mixKernels({ kernel: pair, probability: 1, backwardProbability: () => 0.5 }) },
      'INVALID_MODEL',
      /backwardProbability summed to 0.5/,
    ],
    [
      { kernel: integratedKernel({ sample, logIntegral: () => -Infinity }) },
      'INVALID_WEIGHT',
      /logIntegral gave/,
    ],
    [
      { kernel: integratedKernel({ sample: () => undefined, logIntegral }) },
      'INVALID_MODEL',
      /kernel.sample gave/,
    ],
  ])('refuses bad input %#', (parts, code, pattern) => {
    expectError(() => smcSampler({ initial, logTarget, ...parts }, { steps: 1 }), code, pattern);
  });
});

describe('on skewed targets', () => {
  const initial = gamma({ shape: 1, rate: 1 });
  const logTarget = (x, t) => (x > 0 ? (t / 10) * Math.log(x) - x : -Infinity);

  it('a multiplicative kernel gives an unbiased Z', () => {
    const kernel = kernelPair({
      sample: (x, _, rng) => x * Math.exp(rng.normal(0, 0.2)),
      logForward: (x, old) => normalLogPdf(Math.log(x / old), 0, 0.2) - Math.log(x),
      logBackward: (old, x) => normalLogPdf(Math.log(old / x), 0, 0.2) - Math.log(old),
    });
    expectExact({ initial, logTarget, kernel }, { steps: 4 }, logGamma(1.4), undefined, 1.4);
  });

  it('an independent kernel gives an unbiased Z, by its integral and as approximate Gibbs', () => {
    const sample = (_, t, rng) => gamma({ shape: 1 + t / 20, rate: 0.8 }).sample(rng);
    const logConditional = (x, t) => (t === 0 ? -x : gammaLogPdf(x, 1 + t / 20, 0.8));
    const logIntegral = (x, t) => logGamma(1 + (t - 1) / 10) + logConditional(x, t);
    expectExact(
      { initial, logTarget, kernel: integratedKernel({ sample, logIntegral }) },
      { steps: 4 },
      logGamma(1.4),
      undefined,
      1.4,
    );
    expectExact(
      { initial, logTarget, kernel: gibbsKernel({ sample, logConditional }) },
      { steps: 4 },
      logGamma(1.4),
      undefined,
      1.4,
    );
  });

  it('the default move matches', () => {
    expectExact(
      { initial, logTarget, support: initial.support },
      { steps: 10, particles: 100 },
      0,
      undefined,
      2,
      16,
    );
  });
});

it('tells a kernel from a move by what it is, whatever its name', () => {
  const run = (kernel) =>
    smcSampler(
      { initial: uniform({ low: 0, high: 1 }), logTarget: () => 0, kernel },
      { steps: 1, particles: 10 },
    );
  const stay = kernelPair({ sample: (x) => x, logForward: () => 0, logBackward: () => 0 });
  expect(run({ ...stay, name: 'stay' }).logZ).toBeCloseTo(0);
  expectError(() => run({ ...randomWalk(), name: 'myKernel' }), 'INVALID_MODEL', /must be a kernel/);
});

it('follows nested, bounded spaces', () => {
  // Target t is 1 on [0, t + 1]. A particle stays, or jumps into the new part.
  const logTarget = (x, t) => (x >= 0 && x <= t + 1 ? 0 : -Infinity);
  const stay = kernelPair({ sample: (x) => x, logForward: () => 0, logBackward: () => 0 });
  const jump = integratedKernel({
    sample: (_, t, rng) => rng.uniform(t, t + 1),
    logIntegral: (_, t) => Math.log(t),
  });
  const kernel = mixKernels(
    { kernel: stay, probability: 0.6, backwardProbability: (x, t) => Number(x < t) },
    { kernel: jump, probability: 0.4, backwardProbability: (x, t) => Number(x >= t) },
  );
  const model = { initial: uniform({ low: 0, high: 1 }), logTarget, kernel };
  expectExact(model, { steps: 3, move: randomWalk({ sd: 1 }) }, Math.log(4), undefined, 2);
});

it('follows spaces of growing dimension', () => {
  // Target t gives each length up to t the mass 2^length.
  const logTarget = (list, t) =>
    list.length > t ? -Infinity : list.reduce((sum, x) => sum + Math.LN2 + normalLogPdf(x, 0, 1), 0);
  const stay = kernelPair({ sample: (list) => list, logForward: () => 0, logBackward: () => 0 });
  const birth = kernelPair({
    sample: (list, _, rng) => [...list, rng.normal(0, 1.5)],
    logForward: (list) => normalLogPdf(list.at(-1), 0, 1.5),
    logBackward: () => 0,
  });
  const wasBorn = ({ length }, t) => (length === 0 ? 0 : length === t ? 1 : 0.5);
  const kernel = mixKernels(
    { kernel: stay, probability: 0.4, backwardProbability: (list, t) => 1 - wasBorn(list, t) },
    { kernel: birth, probability: 0.6, backwardProbability: wasBorn },
  );
  const model = { initial: { sample: () => [], logPdf: () => 0 }, logTarget, kernel };
  expectExact(model, { steps: 3 }, Math.log(15), (list) => list.length, 34 / 15);
});

it('integrates along a path that is not travelled at constant speed', () => {
  const position = (t) => (t / 20) ** 2;
  const model = {
    initial: normal({ mean: 0, sd: 1 }),
    logTarget: (x, t) => normalLogPdf(x, 0, 1) - (position(t) * x * x) / 2,
    path: { position, derivative: (x) => (-x * x) / 2 },
  };
  const options = { steps: 20, particles: 100, move: randomWalk({ sd: 2 }), sweeps: 2 };
  expectMean(
    repeat(16, (seed) => smcSampler(model, { ...options, seed }).pathSamplingLogZ),
    -Math.LN2 / 2,
    0.008,
  );
});
