import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  createRng,
  dirichlet,
  gamma,
  independent,
  mixture,
  mixtureKalmanFilter,
  normal,
  normalLogPdf,
  partialRejectionControl,
  particleFilter,
  particleGibbs,
  pmmh,
  restoreSnapshot,
  saveSnapshot,
  uniform,
} from '../../src';
import { summarizeChains } from '../../src/learning/chains/diagnostics';
import { expectError } from '../support/errors';
import { expectMean, repeat } from '../support/statistics';
import {
  batchModel,
  byKalman,
  byParticles,
  exact,
  expectEstimate,
  expectPosterior,
  LEVEL,
  linearModel,
  logInitial,
  model,
  NOISE,
  prior,
  series,
} from './problem';

const options = { chains: 2, iterations: 1000, burnIn: 200, seed: 1 };
const brief = { chains: 2, iterations: 10, burnIn: 50, particles: 5, seed: 1 };
const exactly = (logLikelihood) => (parameters) => ({ run: () => ({ logZ: logLikelihood(parameters) }) });
const codes = ({ warnings }) => warnings.map(({ code }) => code);

describe('pmmh', () => {
  const twoRegimes = (parameters, given) => {
    const { initial, ...system } = linearModel(parameters);
    const regimes = [0.3, 0.7].map((probability) => ({ ...system, probability }));
    return mixtureKalmanFilter({ initial, regimes }, { ...given, particles: 2 });
  };

  it.each([
    ['a particle filter', byParticles, 1500],
    ['the Kalman filter', byKalman, 1000],
    ['a mixture Kalman filter', { prior, filter: twoRegimes }, 600],
  ])('matches the grid posterior with %s', (_, problem, iterations) => {
    expectPosterior(pmmh(problem, series, { ...options, iterations, particles: 30 }));
  });

  it('counts a filter that dies out as a rejection', () => {
    // One particle survives each step with chance p, so the posterior is Beta(3, 1).
    const filter = ({ p }, { seed }) =>
      particleFilter(
        {
          initial: () => 0,
          transition: (_x, _t, rng) => rng.uniform(),
          logLikelihood: (_y, x) => Math.log(+(x < p)),
        },
        { particles: 1, seed },
      );
    const { sample } = pmmh(
      { prior: independent({ p: uniform({ low: 0, high: 1 }) }), filter },
      [0, 0],
      options,
    );
    expectEstimate(sample.estimate('p'), 0.75, 'p');
  });

  it('adapts to scales of 1e-8 and 1e8, a tight correlation and a simplex', () => {
    const wide = independent({
      small: normal({ mean: 0, sd: 1e-8 }),
      large: normal({ mean: 0, sd: 1e8 }),
      shares: dirichlet({ concentration: [1, 1, 1] }),
    });
    const filter = exactly(
      ({ small, large, shares }) => normalLogPdf(small * 1e8, large / 1e8, 0.02) + 3 * Math.log(shares[0]),
    );
    const { sample, warnings } = pmmh({ prior: wide, filter }, [], {
      ...options,
      iterations: 3000,
      burnIn: 2000,
    });
    expectEstimate(
      sample.estimate(({ small }) => (small * 1e8) ** 2),
      1 - 1 / 2.0004,
      'small',
    );
    expectEstimate(sample.map(({ shares }) => shares[0]).estimate(), 4 / 6, 'share');
    expect(sample.summary().map((row) => row.name)).toEqual([
      'small',
      'large',
      'shares[0]',
      'shares[1]',
      'shares[2]',
    ]);
    expect(warnings).toEqual([]);
  });

  it('never makes a filter for parameters that the prior rules out', () => {
    const positive = { ...gamma({ shape: 1, rate: 1 }), support: { kind: 'real' } };
    const filter = exactly((x) => Math.log(x));
    expectEstimate(pmmh({ prior: positive, filter }, [], options).sample.estimate(), 2, 'mean');
  });

  it('warns of chains that disagree, and of a biased filter', () => {
    const filter = exactly((x) => -1000 * (Math.abs(x) - 3) ** 2);
    const split = pmmh({ prior: normal({ mean: 0, sd: 1 }), filter }, [], {
      chains: 12,
      iterations: 100,
      seed: 1,
    });
    expect(codes(split)).toEqual(expect.arrayContaining(['NOT_CONVERGED', 'TOO_FEW_DRAWS']));
    expect(split.sample.estimate().standardError).toBeUndefined();
    const biased = (parameters, given) =>
      particleFilter(model(parameters), { ...given, control: partialRejectionControl() });
    expect(codes(pmmh({ prior, filter: biased }, [0], brief))).toContain('BIASED_LIKELIHOOD');
  });

  it('refuses what would give a wrong answer', () => {
    const run =
      (changes, more = {}) =>
      () =>
        pmmh({ ...byParticles, ...changes }, series, { ...brief, ...more });
    const shared = byKalman.filter({ level: 1, noise: 1 });
    expectError(
      run({ filter: (p) => particleFilter(model(p), { seed: 1 }) }),
      'INVALID_MODEL',
      /pass on the seed/,
    );
    expectError(run({ filter: () => shared }), 'INVALID_MODEL', /has been used/);
    expectError(run({ filter: model }), 'INVALID_MODEL', /What filter returns must be a filter/);
    expectError(run({ filter: exactly(() => NaN) }), 'INVALID_WEIGHT', /With level = .*logZ .*NaN/);
    expectError(run({ filter: exactly(() => -Infinity) }), 'EXTINCTION', /No chain could start/);
    expectError(run({ prior: { ...prior, support: undefined } }), 'INVALID_MODEL', /needs a support/);
    expectError(run({}, { initial: { level: -1, noise: 1 } }), 'INVALID_OPTION', /density is zero/);
    expectError(run({}, { initial: { level: 1 } }), 'INVALID_OPTION', /undefined as noise/);
    expectError(run({}, { iterations: 1e12 }), 'INVALID_OPTION', /iterations/);
    expectError(run({}, { burnin: 1 }), 'INVALID_OPTION', /Did you mean 'burnIn'/);
    expectError(run({}, { signal: AbortSignal.abort() }), 'ABORTED', /aborted/);
  });
});

describe('particleGibbs', () => {
  function updateParameters(path, _parameters, rng) {
    const draw = ({ shape, rate }, errors) =>
      gamma({
        shape: shape + errors.length / 2,
        rate: rate + errors.reduce((sum, e) => sum + e * e, 0) / 2,
      }).sample(rng);
    return {
      level: draw(
        LEVEL,
        path.map((x, t) => (t === 0 ? x / 2 : x - path[t - 1])),
      ),
      noise: draw(
        NOISE,
        series.flatMap((y, t) => (y === null ? [] : y - path[t + 1])),
      ),
    };
  }

  it.each([
    ['conjugate updates', { prior, model, updateParameters }],
    ['its own moves, in batch form', { prior, model: batchModel, logInitial }],
  ])('matches the grid posterior with %s', (_, problem) => {
    const result = particleGibbs(problem, series, {
      ...options,
      iterations: 600,
      burnIn: 50,
      particles: 5,
      keepPaths: true,
    });
    expectPosterior(result);
    expectEstimate(
      result.paths.estimate((path) => (path[12].x ?? path[12]) + 11),
      exact.lastState + 11,
      'last state',
    );
  });

  it('says what is missing', () => {
    const run = (problem) => () => particleGibbs({ prior, model, ...problem }, series, brief);
    expectError(run({}), 'INVALID_MODEL', /one of updateParameters.*logInitial/);
    expectError(
      run({ logInitial, model: (p) => ({ ...model(p), logTransition: undefined }) }),
      'INVALID_MODEL',
      /Add logTransition/,
    );
    expectError(run({ updateParameters: () => ({ level: NaN, noise: 1 }) }), 'INVALID_MODEL', /NaN as level/);
    expectError(run({ logInitial: () => -Infinity }), 'INVALID_MODEL', /density is zero/);
  });
});

it.each([
  ['pmmh', (more) => pmmh.start(byParticles, series, { ...brief, ...more })],
  [
    'particleGibbs',
    (more) => particleGibbs.start({ prior, model, logInitial }, series.slice(0, 3), { ...brief, ...more }),
  ],
])('%s resumes from a snapshot in its burn-in, bit for bit', async (_, start) => {
  const run = start();
  for (let t = 0; t < 25; t++) run.step();
  const resumed = await restoreSnapshot(start({ seed: 2 }), saveSnapshot(run)).finishAsync();
  const { chains, history, seed } = run.finish();
  expect([resumed.chains, resumed.history, resumed.seed]).toEqual([chains, history, seed]);
});

it('goes on after an iteration that failed, as if it had not', () => {
  let calls = 0;
  const filter = (parameters, given) =>
    ++calls === 8 ? parameters.no.such : byParticles.filter(parameters, given);
  const run = pmmh.start({ prior, filter }, series, brief);
  expectError(() => run.finish(), 'CALLBACK_FAILED', /With level = .*filter threw/);
  expect(run.finish().chains).toEqual(pmmh(byParticles, series, brief).chains);
});

describe('diagnostics', () => {
  function autoregression(rho, length, seed) {
    const values = createRng(seed).fillNormal(new Float64Array(length));
    for (let i = 1; i < length; i++) values[i] = rho * values[i - 1] + Math.sqrt(1 - rho * rho) * values[i];
    return values;
  }

  it.each([4000, 20_000])('find the effective size of an autoregression of length %i', (length) => {
    const shares = repeat(20, (seed) => summarizeChains(autoregression(0.8, length, seed), 2).ess / length);
    expectMean(shares, 0.2 / 1.8, 0.005);
  });

  // The values are those of ArviZ 1.3.0: rhat, and ess by the methods bulk, tail and mean.
  it.each(JSON.parse(readFileSync('test/learning/arviz-cases.json', 'utf8')))(
    'agree with ArviZ for $name',
    ({ chains, rHat, bulkEss, tailEss, ess }) => {
      const values = Float64Array.from(chains.flat());
      expect(summarizeChains(values, chains.length)).toMatchObject({
        rHat: expect.closeTo(rHat, 10),
        bulkEss: expect.closeTo(bulkEss, 10),
        tailEss: expect.closeTo(tailEss, 10),
        ess: expect.closeTo(Math.min(ess, values.length), 10),
      });
    },
  );

  it('count no draws in chains that never moved', () => {
    const none = { sd: 0, ess: 0, bulkEss: 0, tailEss: 0, rHat: Infinity };
    expect(summarizeChains(new Float64Array(8).fill(0.1), 2)).toEqual(none);
    expect(summarizeChains(Float64Array.of(1, 1, 1, 1, 2, 2, 2, 2), 2).rHat).toBe(Infinity);
  });

  it('warn of chains that differ only in spread, as under a prior with a spike', () => {
    const components = [1e-4, 1].map((sd) => normal({ mean: 0, sd }));
    const prior = mixture({ components, weights: [0.5, 0.5] });
    const filter = (mean) => ({ run: () => ({ logZ: normalLogPdf(0, mean, 1) }) });
    // With 16 chains, it is very unlikely that all of them start in one component.
    for (const seed of [1, 2, 3]) {
      const { warnings } = pmmh({ prior, filter }, [0], { chains: 16, iterations: 200, seed });
      expect(warnings.map(({ code }) => code)).toContain('NOT_CONVERGED');
    }
  });

  it('do not depend on the scale, and never give NaN', () => {
    const values = fc.array(fc.integer({ min: -3, max: 3 }), { minLength: 4, maxLength: 30 });
    const property = fc.property(values, fc.constantFrom(2 ** -600, 2 ** 600), (list, scale) => {
      const [plain, scaled] = [1, scale].map((factor) =>
        summarizeChains(
          Float64Array.from(list, (x) => x * factor),
          1,
        ),
      );
      expect({ ...scaled, sd: plain.sd }).toEqual(plain);
      expect(plain.ess + plain.bulkEss + plain.tailEss + plain.rHat).toBeGreaterThan(0);
    });
    fc.assert(property, { seed: 1 });
  });
});
