import { describe, expect, test } from 'vitest';
import { kalmanFilter, mixtureKalmanFilter, mixtureQuantile, sampleFromJson } from '../../src';
import { plotBand } from '../../src/plot';
import { parse, pointsOf } from '../plot/reading';

const near = (values, digits = 9) => values.map((value) => expect.closeTo(value, digits));
const diagonal = (...entries) => entries.map((entry, i) => entries.map((_, j) => (i === j ? entry : 0)));
const constant = { transition: 1, transitionCovariance: 0, observation: 1, observationCovariance: 1 };

/** One linear model in every filter that can take it. */
const FILTERS = Object.entries({
  kalman: (initial, system) => kalmanFilter({ initial, ...system }),
  regimes: (initial, system) =>
    mixtureKalmanFilter({ initial, regimes: [system] }, { particles: 4, seed: 1 }),
  distinct: (initial, system) =>
    mixtureKalmanFilter({ initial, regimes: [system] }, { particles: 4, seed: 1, keepDistinct: true }),
  hypotheses: (initial, system) =>
    mixtureKalmanFilter({ initial, regimes: () => [{ ...system, logWeight: 0 }] }, { particles: 4, seed: 1 }),
  sampled: (initial, system) =>
    mixtureKalmanFilter({ initial, ...system, sampleIndicator: () => 0 }, { particles: 4, seed: 1 }),
});

describe("the state's quantiles", () => {
  const ENDS = [0.025, 0.975];
  // Of N(1/2, 1/2) and N(1/3, 2/3), weighted by the densities of N(0, 2) and N(0, 3) at 1, from SciPy.
  const EXACT = [-1.09834376155, 1.90736851086];
  const regimes = [1, 2].map((observationCovariance) => ({
    ...constant,
    observationCovariance,
    probability: 0.5,
  }));
  const make = () =>
    mixtureKalmanFilter(
      { initial: { mean: 0, covariance: 1 }, regimes },
      { particles: 16, seed: 1, lag: 1, keepDistinct: true, keepSamples: true },
    );

  test('come from a sample, by name or function, also after JSON and in a forecast', () => {
    const filter = make();
    const result = filter.run([1]);
    for (const sample of [
      result.sample,
      sampleFromJson(JSON.parse(JSON.stringify(result))),
      filter.forecast(1)[0],
    ]) {
      expect(sample.quantile(ENDS, 'mean[0]')).toEqual(near(EXACT));
      expect(sample.quantile(ENDS, ({ mean }) => mean[0])).toEqual(near(EXACT));
      const { lower, upper, sd } = sample.summary()[0];
      expect([lower, upper, sd ** 2]).toEqual(near([...EXACT, result.covariance[0][0]]));
      expect(sample.quantile([0, 1], 'mean[0]')).toEqual([-Infinity, Infinity]);
    }
  });

  test('are not taken for those of a statistic that equals the mean by chance', () => {
    expect(make().sample.quantile(0.4, ({ indicators }) => 0 * indicators[0])).toBe(0);
  });

  test('look back, and come from the smoother', () => {
    const result = make().run([null, 1]);
    expect(mixtureQuantile(result.sample, ENDS, 0, 1)).toEqual(near(EXACT));
    const smoothed = result.smooth();
    expect(smoothed.quantile(ENDS)).toEqual([near(EXACT), near(EXACT)]);
    expect(structuredClone(smoothed)).toHaveLength(2);
    expect(() => smoothed.quantile(0.5, 1)).toThrow('The component');
    expect(() => mixtureQuantile(result.sample, 2)).toThrow('The probability');
  });

  test('allow for a point beside a distant normal, and are what plotBand draws', async () => {
    const result = mixtureKalmanFilter(
      {
        initial: { mean: [0, 0], covariance: diagonal(0, 0) },
        regimes: [0, 1].map((r) => ({
          probability: r ? 0.1 : 0.9,
          transition: diagonal(0, 0),
          transitionOffset: [0, 20 * r],
          transitionCovariance: diagonal(1, r),
          observation: [[1, 0]],
          observationCovariance: 1,
        })),
      },
      { particles: 16, seed: 1, keepDistinct: true, keepSamples: true },
    ).run([0, 0]);
    const upper = 20.6744897501961;
    expect(result.sample.quantile([0.025, 0.5, 0.975], 'mean[1]')).toEqual(near([0, 0, upper]));
    for (const source of [result, result.smooth()]) {
      const heights = pointsOf(parse(await plotBand(source, { component: 1 })), 'area').map(([, y]) => y);
      expect(heights.sort((a, b) => a - b)).toEqual(near([0, 0, upper, upper], 1));
    }
  });
});

describe.each(FILTERS)('%s', (_, make) => {
  const singular = [
    [2, -5, 1],
    [-5, 13, -1],
    [1, -1, 5],
  ];

  test('refuses a singular predicted covariance, wherever it comes from', () => {
    const [zero, identity] = [diagonal(0, 0, 0), diagonal(1, 1, 1)];
    for (const [covariance, transitionCovariance, observationCovariance] of [
      [zero, zero, singular],
      [zero, singular, zero],
      [singular, zero, zero],
      [singular, singular, singular],
    ]) {
      const system = {
        transition: identity,
        transitionCovariance,
        observation: identity,
        observationCovariance,
      };
      expect(() => make({ mean: [0, 0, 0], covariance }, system).update([0, 0, 0])).toThrow(
        expect.objectContaining({ code: 'NUMERICAL_FAILURE', message: expect.stringContaining('singular') }),
      );
    }
  });

  test('takes singular noise where the predicted covariance is regular', () => {
    const identity = diagonal(1, 1, 1);
    const { logZ } = make(
      { mean: [0, 0, 0], covariance: identity },
      {
        transition: identity,
        transitionCovariance: diagonal(0, 0, 0),
        observation: identity,
        observationCovariance: singular,
      },
    ).run([[0, 0, 0]]);
    expect(logZ).toBeCloseTo(-0.5 * Math.log((2 * Math.PI) ** 3 * 95), 12);
  });

  const wide = { mean: [0, 0], covariance: diagonal(1e20, 1e20) };
  const direct = {
    transition: diagonal(1, 1),
    transitionCovariance: diagonal(0, 0),
    observation: diagonal(1, 1),
  };

  test('warns of a tiny variance beside an exact reading', () => {
    const result = make(wide, { ...direct, observationCovariance: diagonal(0, 1e-12) }).run([[1, 2]]);
    expect(result.warnings.map(({ code }) => code)).toContain('ILL_CONDITIONED');
  });

  const start = { mean: 0, covariance: 10 };
  const byStep = (values) => (t) => values[t - 1];

  test.each([
    { observation: byStep([1, NaN, 2]) },
    { observation: byStep([1, undefined, 2]), observationCovariance: byStep([1, -1, 1]) },
    { observation: (t) => [{ h: 1 }, null, { h: 2 }][t - 1].h, observationOffset: byStep([0, null, 0]) },
  ])('needs no observation fields at a missing step: %#', (fields) => {
    const result = make(start, { ...constant, ...fields }).run([2, NaN, 4]);
    expect([result.mean[0], result.smooth()[1].mean[0]]).toEqual(near([100 / 51, 100 / 51]));
    expect(() => make(start, { ...constant, ...fields }).run([2, 3, 4])).toThrow(/step 2/);
  });

  test('needs no part of them for a missing component, but all the rest', () => {
    const system = {
      ...constant,
      observation: () => [[NaN], [2]],
      observationOffset: () => [null, 1],
      observationCovariance: () => [
        [NaN, NaN],
        [NaN, 1],
      ],
    };
    const result = make(start, system).run([null, [NaN, 5]]);
    expect([result.mean[0], result.smooth()[0].mean[0]]).toEqual(near([80 / 41, 80 / 41]));
    expect(() => make(start, system).run([[5, NaN]])).toThrow('observation[0][0]');
    expect(() => make(start, { ...constant, transition: () => NaN }).run([null])).toThrow('transition');
  });
});

test('kalmanFilter keeps a tiny variance beside an exact reading', () => {
  const model = {
    initial: { mean: [0, 0], covariance: diagonal(1e20, 1e20) },
    transition: diagonal(1, 1),
    transitionCovariance: diagonal(0, 0),
    observation: diagonal(1, 1),
    observationCovariance: diagonal(0, 1e-12),
  };
  // The second state is the first plus a tiny noise.
  const copied = {
    ...model,
    transition: [
      [1, 0],
      [1, 0],
    ],
    transitionCovariance: diagonal(0, 1e-12),
  };
  for (const result of [kalmanFilter(model).run([[1, 2]]), kalmanFilter(copied).run([[1, NaN]])])
    for (const { covariance } of [result, result.smooth()[0]])
      expect([covariance[0][0], 1e12 * covariance[1][1]]).toEqual(near([0, 1]));
});

test('sampleIndicator may leave NaN in what a missing step does not need', () => {
  const result = mixtureKalmanFilter(
    {
      initial: { mean: 0, covariance: 10 },
      ...constant,
      sampleIndicator: (system, previous, t) => (system.observation[0][0] = [1, NaN, 2][t - 1]) || 0,
    },
    { particles: 4, seed: 1 },
  ).run([2, NaN, 4]);
  expect([result.mean[0], result.smooth()[0].mean[0]]).toEqual(near([100 / 51, 100 / 51]));
});

test('a hypothesis that observes nothing does not excuse one that shares its matrices', () => {
  const system = { ...constant, observation: NaN, logWeight: 0 };
  const regimes = () => [{ ...system, observed: null }, system];
  const filter = mixtureKalmanFilter({ initial: { mean: 0, covariance: 1 }, regimes });
  expect(() => filter.update(1)).toThrow('regimes[1].observation');
});
