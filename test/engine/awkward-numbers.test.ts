import { describe, expect, it } from 'vitest';
import * as smc from '../../src';
import { expectMean, repeat } from '../support/statistics';

const codes = ({ warnings }) => warnings.map(({ code }) => code);

describe('a huge term that all particles share', () => {
  const model = {
    initial: (rng) => rng.normal(),
    transition: (x) => x,
    logLikelihood: (y, x, t) => (t === 2 ? y : smc.normalLogPdf(y, x, 1)),
  };

  it.each([-1e20, 1e20, -1e12])('leaves the earlier weights as they were: %d', (term) => {
    const filter = smc.particleFilter(model, { particles: 1000, seed: 1 });
    filter.update(1);
    const before = filter.sample.mean();
    filter.update(term);
    expect(filter.sample.mean()).toBeCloseTo(before, 12);
    expect(codes(filter)).toEqual(Math.abs(term) > 1e13 ? ['LOST_PRECISION'] : []);
    expectMean(
      repeat(20, (seed) => smc.particleFilter(model, { seed }).run([1, term, 2]).sample.mean()),
      1,
      0.01,
    );
  });

  it('keeps blocks in step when only some of them have one', () => {
    let count = 0;
    const far = {
      ...model,
      initial: () => count++,
      logLikelihood: (y, x) => (x < 700 ? y - x / 100 : 2 * y),
    };
    const { sample, logZ } = smc.particleFilter(far, { particles: 1000 }).run([-1e7]);
    const weights = repeat(700, (x) => Math.exp(-x / 100));
    const total = weights.reduce((a, b) => a + b);
    expect(sample.mean()).toBeCloseTo(weights.reduce((sum, weight, x) => sum + x * weight, 0) / total, 5);
    expect(logZ + 1e7).toBeCloseTo(Math.log(total / 1000), 6);
  });

  it('is named where it swallows the rest of its own step', () => {
    const prior = smc.normal({ mean: 0, sd: 1 });
    expect(codes(smc.importanceSampler({ proposal: prior, logTarget: (x) => -1e20 - x * x }))).toContain(
      'LOST_PRECISION',
    );
    expect(
      codes(smc.sequentialBayes({ prior, logLikelihood: model.logLikelihood }).run([1, -1e20])),
    ).toContain('LOST_PRECISION');
  });
});

it('leaves tied weights as they are in Pareto smoothing', () => {
  for (const levels of [() => 0, (i) => (i % 3) / 2]) {
    const logWeights = repeat(1000, (i) => (i < 63 ? Math.log(937 / 63) + levels(i) : 0));
    const sample = smc.weightedSample(
      repeat(1000, (i) => Number(i < 63)),
      logWeights,
    );
    expect(sample.paretoSmoothed().mean()).toBeCloseTo(sample.mean(), 12);
  }
});

describe('a Kalman filter', () => {
  const diagonal = (size, value) => repeat(size, (i) => repeat(size, (j) => (i === j ? value : 0)));
  const seasonal = (variance, observation = [[1, 1, 0, 0]]) =>
    smc
      .kalmanFilter({
        initial: { mean: [0, 0, 0, 0], covariance: diagonal(4, variance) },
        transition: [
          [1, 0, 0, 0],
          [0, -1, -1, -1],
          [0, 1, 0, 0],
          [0, 0, 1, 0],
        ],
        transitionCovariance: diagonal(4, 0),
        observation,
        observationCovariance: 1,
      })
      .run([1, 5, 3, 2, 6, 4, 0, 7]);

  it('is right or warns, however wide its start', () => {
    const isDoubted = (result) => codes(result).includes('ILL_CONDITIONED');
    expect(isDoubted(seasonal(1e20))).toBe(false);
    for (let power = 10; power <= 100; power += 2) {
      const result = seasonal(10 ** power);
      if (!isDoubted(result)) expect(result.mean[0], `1e${power}`).toBeCloseTo(3.5, 2);
    }
  });

  it('warns where a wide start does spoil the answer', () => {
    const mixed = (variance) =>
      smc
        .kalmanFilter({
          initial: { mean: [0, 0, 0], covariance: diagonal(3, variance) },
          transition: [
            [1, 2, 0],
            [0, 1, 1],
            [1, 3, 1],
          ],
          transitionCovariance: diagonal(3, 0),
          observation: [[1, 0, 0]],
          observationCovariance: 1,
        })
        .run([1, 5, 3, 2, 6, 4, 0, 7]);
    expect(codes(mixed(1e20))).not.toContain('ILL_CONDITIONED');
    expect(codes(mixed(1e35))).toContain('ILL_CONDITIONED');
  });

  it.each([0.1, 0.3, 0.017, 1 / 30])('takes noise of rank one in single precision: dt = %d', (dt) => {
    const noise = [
      [dt ** 4 / 4, dt ** 3 / 2],
      [dt ** 3 / 2, dt ** 2],
    ];
    const system = {
      transition: [
        [1, dt],
        [0, 1],
      ],
      observation: [[1, 0]],
      observationCovariance: 1,
    };
    const initial = { mean: [0, 0], covariance: diagonal(2, 1) };
    const single = noise.map((row) => Float32Array.from(row));
    const exact = smc.kalmanFilter({ ...system, initial, transitionCovariance: noise }).run([1, 2, 4]).logZ;
    expect(
      smc.kalmanFilter({ ...system, initial, transitionCovariance: single }).run([1, 2, 4]).logZ,
    ).toBeCloseTo(exact, 6);
    const regimes = [{ ...system, transitionCovariance: single, probability: 1 }];
    expect(smc.mixtureKalmanFilter({ initial, regimes }, { particles: 2 }).run([1, 2, 4]).logZ).toBeCloseTo(
      exact,
      6,
    );
  });
});
