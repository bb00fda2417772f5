import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import {
  every,
  kalmanFilter,
  mixtureKalmanFilter,
  normalLogPdf,
  pmmh,
  rejectionControl,
  resample,
  uniform,
} from '../../src';
import { restoreSnapshot, saveSnapshot } from '../../src/snapshots';
import { expectError } from '../support/errors';
import { expectMean, expectUnbiasedZ, repeat } from '../support/statistics';

const ys = [1.2, null, -2.5, 0.8];
const inputs = [1, -0.8, 0.6, -1];
const start = { mean: 0.5, covariance: 1 };
const base = {
  transition: (t, input) => 0.6 + 0.1 * t * input,
  transitionCovariance: 0.3,
  observation: 1,
  observationCovariance: 0.4,
};

// Two switches. One follows its last value, and the other has a reading of its own, which is the input.
const VALUES = [false, true].flatMap((isWild) => [-1, 1].map((side) => ({ isWild, push: { side } })));
const chanceOf = ({ isWild, push }, previous, t) =>
  (isWild === previous.isWild ? 0.8 : 0.2) * (0.5 + 0.1 * t * push.side * previous.push.side);
const logReading = ({ push }, input) => normalLogPdf(input, push.side, 1.5);
const offsetOf = ({ push }, t, input) => push.side * (0.3 * t + input);
const noiseOf = ({ isWild }) => (isWild ? 3 : 0.4);
const wildChance = (y) => (y === undefined ? 0.3 : Math.abs(y[0]) > 2 ? 0.6 : 0.4);

const proposed = {
  ...base,
  initial: { ...start, indicator: VALUES[0] },
  sampleIndicator(system, previous, t, rng, input, y) {
    // In place, which must not reach the `previous` of logWeight.
    previous.isWild = rng.uniform() < wildChance(y);
    previous.push.side = rng.uniform() < 0.5 ? -1 : 1;
    system.transitionOffset[0] = offsetOf(previous, t, input);
    system.observationCovariance[0][0] = noiseOf(previous);
    return previous;
  },
  logWeight: (own, previous, t, input, y) =>
    Math.log(chanceOf(own, previous, t) / (0.5 * (own.isWild ? wildChance(y) : 1 - wildChance(y)))) +
    logReading(own, input),
};

/** Every path of indicators, with its weight and its exact Kalman run. */
function enumerate(values, logFactor, systemOf) {
  const paths = ys.reduce((all) => all.flatMap((path) => values.map((value) => [...path, value])), [[]]);
  const runs = paths.map((path) => {
    const result = kalmanFilter({ ...base, initial: start, ...systemOf(path) }).run(ys, inputs);
    return { path, result, weight: Math.exp(result.logZ + logFactor(path)) };
  });
  const total = runs.reduce((sum, { weight }) => sum + weight, 0);
  const mean = (of) => runs.reduce((sum, run) => sum + run.weight * of(run), 0) / total;
  return { logZ: Math.log(total), mean };
}

const exact = enumerate(
  VALUES,
  (path) =>
    path.reduce(
      (sum, own, k) =>
        sum + Math.log(chanceOf(own, path[k - 1] ?? VALUES[0], k + 1)) + logReading(own, inputs[k]),
      0,
    ),
  (path) => ({
    transitionOffset: (t, input) => offsetOf(path[t - 1], t, input),
    observationCovariance: (t) => noiseOf(path[t - 1]),
  }),
);

describe('a record as the indicator, drawn from a proposal', () => {
  it('matches enumeration: now, at a lag and in hindsight', () => {
    const options = { particles: 800, lag: 2, indicatorLag: 3 };
    const runs = repeat(16, (seed) => mixtureKalmanFilter(proposed, { ...options, seed }).run(ys, inputs));
    const smoothed = (k) => exact.mean(({ result }) => result.smooth()[k].mean[0]);
    expectMean(
      runs.map(({ mean }) => mean[0]),
      smoothed(3),
      0.02,
    );
    expectMean(
      runs.map((run) => run.delayed(2).mean[0]),
      smoothed(1),
      0.03,
    );
    expectMean(
      runs.map((run) => run.smooth({ count: 200 })[0].mean[0]),
      smoothed(0),
      0.02,
    );
    expectMean(
      runs.map(({ sample }) => sample.mean('indicators[3].push.side')),
      exact.mean(({ path }) => path[0].push.side),
      0.04,
    );
    expectMean(
      runs.map(({ sample }) => sample.probability(({ indicators }) => indicators[1].isWild)),
      exact.mean(({ path }) => Number(path[2].isWild)),
      0.02,
    );
  });

  it('estimates Z without bias from 3 particles', () => {
    const control = resample({ when: every(1) });
    const logZs = repeat(
      600,
      (seed) => mixtureKalmanFilter(proposed, { particles: 3, seed, control }).run(ys, inputs).logZ,
    );
    expectUnbiasedZ(logZs, exact.logZ, 0.08);
  });

  const replaying = () =>
    mixtureKalmanFilter(proposed, {
      particles: 16,
      seed: 1,
      lag: 1,
      control: rejectionControl({ when: every(3) }),
    });
  const end = (filter) => filter.run(ys.slice(2), inputs.slice(2));

  it('goes on alike from a fork and from snapshots, and forecasts', () => {
    const filter = replaying();
    filter.run(ys.slice(0, 2), inputs.slice(0, 2));
    const stored = readFileSync('test/fixtures/snapshots-v2-indicator/record.snapshot');
    const copies = [
      filter.fork(),
      restoreSnapshot(replaying(), saveSnapshot(filter)),
      restoreSnapshot(replaying(), stored),
    ];
    expect(VALUES).toContainEqual(filter.forecast(1, [0])[0].values[0].indicators[0]);
    const expected = end(filter);
    for (const result of copies.map(end)) {
      expect(result.logZ).toBeCloseTo(expected.logZ, 10);
      expect(result.sample.values.map(({ indicators }) => indicators)).toEqual(
        expected.sample.values.map(({ indicators }) => indicators),
      );
      expect(result.smooth()[0].mean[0]).toBeCloseTo(expected.smooth()[0].mean[0], 10);
    }
  });

  it('refuses the snapshot of another indicator', () => {
    const [saved, other] = [[0, 0], { a: 0, b: 0 }].map((indicator) =>
      mixtureKalmanFilter({ ...proposed, initial: { ...start, indicator } }, { particles: 4 }),
    );
    expect(() => restoreSnapshot(other, saveSnapshot(saved))).toThrow(/another model.*indicator\[1\]/);
  });

  it('serves pmmh', () => {
    const filter = (covariance, options) =>
      mixtureKalmanFilter({ ...proposed, initial: { ...proposed.initial, covariance } }, options);
    const options = { inputs, particles: 8, chains: 1, iterations: 20, burnIn: 0, seed: 1 };
    const { sample } = pmmh({ prior: uniform({ low: 0.5, high: 2 }), filter }, ys, options);
    expect(new Set(sample.values).size).toBeGreaterThan(1);
  });
});

it('carries a nonlinear part in an array, and matches a grid', () => {
  // The phase and its speed. Only the start is random, so a grid over the speed is exact.
  const gain = (phase, input) => 1 + input * Math.sin(phase);
  const model = {
    ...base,
    initial: { ...start, indicator: (rng) => [0, rng.uniform(0, 2)] },
    sampleIndicator(system, [phase, speed], t, _rng, input) {
      system.observation[0][0] = gain(phase + speed / t, input);
      return [phase + speed / t, speed];
    },
  };
  const grid = repeat(100, (k) => {
    const speed = (k + 0.5) / 50;
    const observation = (t, input) => gain(speed * [1, 3 / 2, 11 / 6, 25 / 12][t - 1], input);
    const { logZ, mean } = kalmanFilter({ ...base, initial: start, observation }).run(ys, inputs);
    return { speed, state: mean[0], weight: Math.exp(logZ) / 100 };
  });
  const sum = (of) => grid.reduce((total, point) => total + point.weight * of(point), 0);
  const z = sum(() => 1);
  const runs = repeat(16, (seed) => mixtureKalmanFilter(model, { particles: 200, seed }).run(ys, inputs));
  expectUnbiasedZ(
    runs.map(({ logZ }) => logZ),
    Math.log(z),
    0.03,
  );
  expectMean(
    runs.map(({ mean }) => mean[0]),
    sum(({ state }) => state) / z,
    0.01,
  );
  expectMean(
    runs.map(({ sample }) => sample.mean('indicators[0][1]')),
    sum(({ speed }) => speed) / z,
    0.02,
  );
});

describe('errors', () => {
  const good = { a: 1, list: [1, 2] };
  const model = {
    ...base,
    transition: 1,
    initial: { ...start, indicator: good },
    sampleIndicator: (_system, _previous, _t, _rng, input) => input.indicator ?? good,
    logWeight: (_own, _previous, _t, input) => input.logWeight ?? 0,
  };

  it.each([
    [{ indicator: { a: NaN, list: [1, 2] } }, 'INVALID_MODEL', /gave NaN as indicator\.a at step 2/],
    [{ indicator: { a: 1, list: [1] } }, 'INVALID_MODEL', /as indicator\.list at step 2/],
    [{ indicator: { list: [1, 2] } }, 'INVALID_MODEL', /gave undefined as indicator\.a at step 2/],
    [{ indicator: { ...good, b: 1 } }, 'INVALID_MODEL', /extra field 'b' at step 2/],
    [{ indicator: 3 }, 'INVALID_MODEL', /gave 3 as indicator at step 2/],
    [{ logWeight: NaN }, 'INVALID_WEIGHT', /logWeight gave NaN at step 2/],
  ])('name the step and the field, and the filter goes on: %#', (input, code, message) => {
    const [filter, untroubled] = repeat(2, () => mixtureKalmanFilter(model, { particles: 4, seed: 1 }));
    filter.update(1, {});
    expectError(() => filter.update(2, input), code, message);
    expect(filter.update(2, {}).logZ).toBe(untroubled.run([1, 2], [{}, {}]).logZ);
  });

  it.each([
    [{ mode: 'calm' }, /initial\.indicator\.mode must be/],
    [[1, NaN], /initial\.indicator\[1\] must be/],
    [() => ({ seen: new Set() }), /initial\.indicator\.seen must be/],
    [null, /initial\.indicator must be/],
  ])('of the first indicator come before the run: %#', (indicator, message) => {
    expectError(
      () => mixtureKalmanFilter({ ...model, initial: { ...start, indicator } }),
      'INVALID_MODEL',
      message,
    );
  });

  it('say that a record needs initial.indicator', () => {
    const filter = mixtureKalmanFilter({ ...model, initial: start });
    expectError(() => filter.update(1, {}), 'INVALID_MODEL', /give one as initial\.indicator/);
  });
});
