import { describe, expect, it } from 'vitest';
import { createRng, kalmanFilter, restoreSnapshot, saveSnapshot } from '../../src';
import { internalsOf } from '../../src/engine/runs/run';
import { PastSteps } from '../../src/kalman/linear/past-steps';
import { expectError } from '../support/errors';
import { conditionDensely, expectClose, moments, randomProblem } from './oracle';

const level = {
  initial: { mean: 0, covariance: 1e6 },
  transition: 1,
  transitionCovariance: 0.1,
  observation: 1,
  observationCovariance: 1,
};
const matrix = (size, entry) =>
  Array.from({ length: size }, (_, i) => Array.from({ length: size }, (_, j) => Number(entry(i, j))));
const seasons = (size, variance) => ({
  initial: { mean: Array(size).fill(0), covariance: matrix(size, (i, j) => i === j && variance) },
  transition: matrix(size, (i, j) => (i < 2 ? j >= i && j < 2 : i === 2 ? j >= 2 && -1 : j === i - 1)),
  transitionCovariance: matrix(size, (i, j) => i === j && i < 3 && 0.01),
  observation: [Array.from({ length: size }, (_, j) => Number(j === 0 || j === 2))],
  observationCovariance: 1,
});

/** Observations of `level`, with both variances multiplied by `ratio(t)`. */
function simulate(seed, length, ratio) {
  const rng = createRng(seed);
  let state = 0;
  return Array.from({ length }, (_, t) => {
    state = rng.normal(state, Math.sqrt(0.1 * ratio(t)));
    return rng.normal(state, Math.sqrt(ratio(t)));
  });
}

describe('angles', () => {
  const wrap = (angle) => Math.atan2(Math.sin(angle), Math.cos(angle));
  const angles = { state: [0], observation: [0] };

  it('averages headings of 3.13 and -3.13 to π', () => {
    const still = { ...level, initial: { mean: 3, covariance: 1e6 }, transitionCovariance: 0, angles };
    const result = kalmanFilter(still).run([3.13, -3.13]);
    expectClose(Math.abs(result.mean[0]), Math.PI, 1e-6);
    expectClose(result.history[1].innovation, [2 * Math.PI - 6.26], 1e-6);
  });

  it('filters, smooths and forecasts a spinning wheel as if its turns were counted', () => {
    const wheel = { ...seasons(2, 1), observationCovariance: 0.04 };
    const rng = createRng(1);
    const ys = Array.from({ length: 60 }, (_, t) => (t % 7 === 5 ? NaN : rng.normal(1.3 * t, 0.2)));
    const estimatesOf = (filter, series) => {
      const result = filter.run(series);
      const ahead = filter.forecast(6);
      return [...result.history, ...result.smooth(), ...ahead, ...ahead.map((row) => row.observation)];
    };
    const [counted, wrapped] = [kalmanFilter(wheel), kalmanFilter({ ...wheel, angles })];
    const expected = estimatesOf(counted, ys);
    estimatesOf(wrapped, ys.map(wrap)).forEach((estimate, k) => {
      const { mean, covariance } = expected[k];
      expectClose(moments(estimate), moments({ mean: [wrap(mean[0]), ...mean.slice(1)], covariance }));
    });
    expectClose(wrapped.logZ, counted.logZ);
  });

  it.each([
    [{ state: [1] }, /angles\.state/],
    [{ state: 0 }, /angles\.state/],
    [{ observation: [0.5] }, /angles\.observation/],
    [{ observation: [1] }, /angles\.observation/],
    [{ states: [0] }, /states/],
  ])('refuses %j', (wrong, message) => {
    expectError(() => kalmanFilter({ ...level, angles: wrong }).update(0), 'INVALID_MODEL', message);
  });
});

describe('innovations', () => {
  it('are the errors of the forecast, without the missing components', () => {
    const filter = kalmanFilter({
      ...level,
      initial: { mean: 1, covariance: 0.9 },
      observation: [[1], [2], [1]],
      observationCovariance: matrix(3, (i, j) => (i === j ? 2 : 0.5)),
    });
    const row = filter.update([2, null, 4]);
    expect(row.innovation).toEqual([1, NaN, 3]);
    // The covariance of (1, 3) is [[3, 1.5], [1.5, 3]].
    expectClose(row.normalizedInnovationSquared, (3 - 2 * 1.5 * 3 + 3 * 9) / (9 - 2.25));
    expect(Object.keys(filter.update(null))).toEqual(['t', 'logZ', 'mean', 'covariance', 'missing']);
  });

  it('are the same in a history that is made later', () => {
    const { initial, system, ys } = randomProblem(createRng(2), 3, 2, 2);
    const online = kalmanFilter({ initial, ...system });
    expect(kalmanFilter({ initial, ...system }).run(ys).history).toEqual(ys.map((y) => online.update(y)));
  });
});

describe('NOISE_MISFIT', () => {
  const warningsOf = (ys, model = level) => kalmanFilter(model).run(ys).warnings;

  it('is rare under the right model', () => {
    const runs = Array.from({ length: 300 }, (_, seed) => warningsOf(simulate(seed, 100, () => 1)));
    expect(runs.filter((warnings) => warnings.length > 0).length).toBeLessThanOrEqual(3);
  });

  it('does not blame the noise for a wide start', () => {
    expect(
      warningsOf(
        simulate(1, 16, () => 1),
        seasons(13, 1e8),
      ),
    ).toEqual([]);
  });

  it.each([
    [2, /too small/],
    [0.5, /too large/],
  ])('finds variances that are %d times those stated, from the start or lately', (ratio, message) => {
    const found = [{ code: 'NOISE_MISFIT', message: expect.stringMatching(message) }];
    expect(warningsOf(simulate(1, 300, () => ratio))).toMatchObject(found);
    const late = warningsOf(simulate(1, 5400, (t) => (t < 5000 ? 1 : ratio)));
    expect(late).toMatchObject(found);
    expect(late[0].steps[0]).toBeGreaterThan(5000);
  });

  it('carries its evidence through forks and snapshots', () => {
    const ys = simulate(1, 300, () => 2);
    let filter = kalmanFilter(level);
    for (const y of ys) {
      filter = restoreSnapshot(kalmanFilter(level), saveSnapshot(filter)).fork();
      filter.update(y);
    }
    expect(filter.warnings).toEqual(warningsOf(ys));
  });

  it('is not looked for when a learner wants only the likelihood', () => {
    const ys = simulate(1, 300, () => 4);
    const filter = kalmanFilter(level);
    internalsOf(filter).advance(ys);
    expect([filter.t, filter.logZ, filter.warnings]).toEqual([300, kalmanFilter(level).run(ys).logZ, []]);
  });
});

describe('the order of rotations', () => {
  it('gives dense conditioning for matrices with any pattern of zeros', () => {
    for (let seed = 0; seed < 40; seed++) {
      const rng = createRng(seed);
      const { initial, system, systems, ys } = randomProblem(rng, 5, 2, seed % 6);
      for (const { transition, observation } of systems)
        for (const row of [...transition, ...observation])
          row.forEach((_, j) => rng.uniform() < 0.6 && (row[j] = 0));
      const result = kalmanFilter({ initial, ...system }).run(ys);
      const { logZ, laws } = conditionDensely(initial, systems);
      expectClose(result.logZ, logZ, 1e-8);
      result.smooth().forEach((law) => expectClose(moments(law), moments(laws[law.t]), 1e-8));
    }
  });

  it('may differ in a stored past, which is smoothed all the same', () => {
    const filter = kalmanFilter(seasons(4, 1), { keepHistory: true });
    const expected = filter.run(simulate(1, 8, () => 1)).smooth();
    const captured = internalsOf(filter).capture();
    const [own, other] = [new PastSteps(captured.past), new PastSteps()];
    const negated = (belief) => ({ ...belief, root: belief.root.map((entry) => -entry) });
    for (let k = 0; k < own.length; k++)
      other.push({
        before: negated(own.before(k)),
        system: own.system(k),
        values: own.values(k),
        after: negated(own.after(k)),
      });
    internalsOf(filter).restore({ ...captured, past: other.packed });
    expectClose(filter.smooth().map(moments), expected.map(moments));
  });
});
