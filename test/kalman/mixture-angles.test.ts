import { expect, it } from 'vitest';
import { kalmanFilter, mixtureKalmanFilter, mixtureQuantile } from '../../src';
import { expectError } from '../support/errors';

const wrap = (angle) => Math.atan2(Math.sin(angle), Math.cos(angle));

// The state is a rate and a heading, and both are observed.
const system = {
  transition: (t, seconds) => [
    [0.9, 0],
    [seconds + 0.01 * t, 1],
  ],
  transitionCovariance: [
    [0.02, 0],
    [0, 0.01],
  ],
  observation: [
    [1, 0],
    [0, 1],
  ],
  observationCovariance: [
    [0.5, 0.01],
    [0.01, 0.04],
  ],
};
const wild = { ...system, transitionOffset: [0, 0.3] };
const angles = { state: [1], observation: [1] };
const initialAt = (heading) => ({
  mean: [0, heading],
  covariance: [
    [0.1, 0],
    [0, 0.1],
  ],
});
const rates = [0.1, NaN, NaN, -0.2, 0.3, 0.1, NaN, 0];
const headings = [-0.2, 0.15, NaN, -0.1, 0.3, NaN, -0.15, 0.05];
const inputs = [1, 0.5, 2, 1, 0.7, 1, 1.5, 1];
const seriesAt = (centre) => headings.map((heading, k) => [rates[k], wrap(heading + centre)]);

const FORMS = {
  regimes: [{ regimes: [system, wild].map((own) => ({ ...own, probability: 0.5 })) }, {}],
  distinct: [
    { regimes: [system, wild].map((own) => ({ ...own, probability: 0.5 })) },
    { keepDistinct: true },
  ],
  hypotheses: [{ regimes: () => [system, wild].map((own) => ({ ...own, logWeight: -1 })) }, {}],
  sampled: [
    {
      ...system,
      sampleIndicator: (own, _previous, _t, rng) => (own.transitionOffset[1] = rng.normal(0, 0.3)),
    },
    {},
  ],
};

function expectTurned(estimate, plain, turn) {
  expect(Math.abs(estimate.mean[1])).toBeLessThanOrEqual(Math.PI);
  // A circular mean differs from a plain one by about a sixth of the third moment.
  expect(Math.abs(wrap(estimate.mean[1] - plain.mean[1] - turn))).toBeLessThan(0.005);
  expect(estimate.mean[0]).toBeCloseTo(plain.mean[0], 9);
  estimate.covariance.flat().forEach((entry, k) => expect(entry).toBeCloseTo(plain.covariance.flat()[k], 9));
}

it.each(Object.keys(FORMS))('headings around π give what those around 0 give without angles: %s', (name) => {
  const [form, own] = FORMS[name];
  const run = (centre, more) =>
    mixtureKalmanFilter(
      { ...form, ...more, initial: initialAt(centre) },
      { ...own, particles: 40, seed: 1, lag: 3 },
    ).run(seriesAt(centre), inputs);
  const [turned, plain] = [run(Math.PI, { angles }), run(0, {})];
  expect(turned.logZ).toBeCloseTo(plain.logZ, 9);
  expectTurned(turned, plain, Math.PI);
  expectTurned(turned.delayed(3), plain.delayed(3), Math.PI);
  const [smoothed, plainSmoothed] = [turned.smooth(), plain.smooth()];
  smoothed.forEach((row, k) => expectTurned(row, plainSmoothed[k], Math.PI));
  const [ends, plainEnds] = [
    [turned, smoothed],
    [plain, plainSmoothed],
  ].map(([{ sample }, rows]) => [mixtureQuantile(sample, 0.1, 1, 2), ...rows.quantile(0.9, 1)]);
  ends.forEach((end, k) => expect(wrap(end - plainEnds[k] - Math.PI)).toBeCloseTo(0, 7));
});

it('with one regime, equals the Kalman filter over several turns', () => {
  const common = { initial: { ...initialAt(9), mean: [1.5, 9] }, angles };
  const series = inputs.map((_, k) => [1.5, 9 + 1.5 * (k + 1) - 2 * Math.PI * (k % 3)]);
  const exact = kalmanFilter({ ...common, ...system }).run(series, inputs);
  const result = mixtureKalmanFilter({ ...common, regimes: [system] }, { particles: 2 }).run(series, inputs);
  expect(result.logZ).toBeCloseTo(exact.logZ, 9);
  result.smooth().forEach((row, k) => expectTurned(row, exact.smooth()[k], 0));
});

it.each(Object.keys(FORMS))('refuses an angle that is no component: %s', (name) => {
  const make = (given) => mixtureKalmanFilter({ ...FORMS[name][0], initial: initialAt(0), angles: given });
  expectError(() => make({ state: [2] }), 'INVALID_MODEL', /angles\.state/);
  expectError(
    () => make({ observation: [2] }).update([0, 0], 1),
    'INVALID_MODEL',
    /step 1: angles\.observation/,
  );
});
