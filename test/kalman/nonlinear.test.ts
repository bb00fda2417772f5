import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { vehicle } from '../../bench/models/vehicle.mjs';
import {
  extendedKalmanFilter,
  gamma,
  kalmanFilter,
  pmmh,
  restoreSnapshot,
  saveSnapshot,
  smcSquared,
  unscentedKalmanFilter,
} from '../../src';
import { expectError } from '../support/errors';

/** From bench/baselines/nonlinear_kalman.py, which says how the comparison is arranged. */
const filterpy = JSON.parse(readFileSync('test/kalman/filterpy.json', 'utf8'));
const { observations, inputs } = filterpy;

function near(value, digits) {
  if (typeof value === 'number') return Number.isNaN(value) ? value : expect.closeTo(value, digits);
  if (Array.isArray(value)) return value.map((part) => near(part, digits));
  if (typeof value !== 'object') return value;
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, near(part, digits)]));
}

const diagonal = (...entries) => entries.map((entry, i) => entries.map((_, j) => (i === j ? entry : 0)));
const outer = (vector) => vector.map((a) => vector.map((b) => a * b));
const wrap = (angle) => Math.atan2(Math.sin(angle), Math.cos(angle));
const codes = ({ warnings }) => warnings.map(({ code }) => code);

function asNonlinear({ transition, transitionOffset, observation, observationOffset, ...rest }) {
  const affine = (matrix, offset) => (x, t, input) =>
    matrix(t, input).map((row, i) => row.reduce((sum, a, j) => sum + a * x[j], offset(t, input)[i]));
  return {
    ...rest,
    transitionMean: affine(transition, transitionOffset),
    observationMean: affine(observation, observationOffset),
  };
}

const linear = {
  initial: {
    mean: [1, -2, 0.5],
    covariance: [
      [2, 0.5, 0],
      [0.5, 1, 0.2],
      [0, 0.2, 3],
    ],
  },
  transition: (t, u) => [
    [0.9, u, 0],
    [0, 0.8, 0.1 * t],
    [0.2, 0, -0.5],
  ],
  transitionOffset: (t, u) => [u, 0.1 * t, 0],
  transitionCovariance: (t, u) => diagonal(0.1 * t, u * u, 0.3),
  observation: (t, u) => [
    [1, 0, u],
    [0.3 * t, 1, 0],
  ],
  observationOffset: (t, u) => [t, -u],
  observationCovariance: (t) => [
    [0.5, 0.1],
    [0.1, 0.2 * t],
  ],
};
const lowRank = { ...linear, transitionCovariance: outer([0.5, 1, -0.3]) };
const LINEAR = {
  'full rank': linear,
  'a known start and noise of rank 1': {
    ...lowRank,
    initial: { mean: [1, -2, 0.5], covariance: diagonal(0, 0, 0) },
  },
  'a start of rank 1': { ...lowRank, initial: { mean: [1, -2, 0.5], covariance: outer([1, 1, 2]) } },
  'an exact observation': { ...linear, observationCovariance: diagonal(0, 1) },
  'a vague start': { ...linear, initial: { mean: [1, -2, 0.5], covariance: diagonal(1e6, 1e6, 1e6) } },
};
const series = [[1.5, -1], null, [2, NaN], [null, 0.4], [NaN, NaN], [7, 3]];
const drives = [0.5, -0.3, 1, 0.2, 0.7, -1];

const level = {
  initial: { mean: 1, covariance: 1 },
  transitionMean: ([x]) => x,
  transitionCovariance: 0.1,
  observationMean: ([x]) => x,
  observationCovariance: 1,
};

describe.each([
  ['extendedKalmanFilter', extendedKalmanFilter],
  ['unscentedKalmanFilter', unscentedKalmanFilter],
])('%s', (name, filterOf) => {
  it.each(Object.entries(LINEAR))('equals kalmanFilter with %s', (_, model) => {
    const all = (filter) => {
      const result = filter.run(series, drives);
      return [result.history, result.smooth(), filter.forecast(2, [0.4, -0.6]), codes(result)];
    };
    expect(all(filterOf(asNonlinear(model)))).toEqual(near(all(kalmanFilter(model)), 6));
  });

  it('gives the same answers when the world is turned, so that no angle wraps', () => {
    const opposite = ([x, y, heading, ...rest]) => [-x, -y, wrap(heading + Math.PI), ...rest];
    const initial = { ...vehicle.initial, mean: [-20, -0.2, Math.PI, 2, 0] };
    const west = filterOf({ ...vehicle, initial });
    const east = filterOf({ ...vehicle, initial: { ...initial, mean: opposite(initial.mean) } });
    const turn = ([range, bearing, velocity]) => [range, wrap(bearing + Math.PI), -velocity];
    const [wrapping, plain] = [west.run(observations, inputs), east.run(observations.map(turn), inputs)];
    expect(wrapping.logZ).toBeCloseTo(plain.logZ, 6);
    expect(wrapping.smooth().map(({ mean }) => mean)).toEqual(
      near(
        plain.smooth().map(({ mean }) => opposite(mean)),
        6,
      ),
    );
  });

  it('forecasts across a wrap, through a function that wraps its own result', () => {
    const [{ mean, covariance, observation }] = filterOf({
      initial: { mean: Math.PI - 0.1, covariance: 1e-8 },
      transitionMean: ([angle]) => wrap(angle + 0.1) + 0.5,
      transitionCovariance: 0,
      observationMean: ([angle]) => Math.sin(angle),
      observationCovariance: 1,
      angles: { state: [0] },
    }).forecast(1);
    expect([mean[0], covariance[0][0] / 1e-8, observation.mean[0]]).toEqual(
      near([0.5 - Math.PI, 1, -Math.sin(0.5)], 6),
    );
  });

  it('learns a heading that starts unknown', () => {
    const angles = { state: [0], observation: [0] };
    const model = { ...level, initial: { mean: 0, covariance: 25 }, transitionCovariance: 0, angles };
    expect(filterOf(model).update(2).mean[0]).toBeCloseTo((2 * 25) / 26, 9);
  });

  it('keeps its accuracy far from the origin and in tiny units', () => {
    const logZ = (origin, unit) =>
      filterOf({
        initial: { mean: origin + 3 * unit, covariance: unit ** 2 },
        transitionMean: ([x]) => x,
        transitionCovariance: 0.1 * unit ** 2,
        observationMean: ([x]) => Math.hypot((x - origin) / unit, 4),
        observationCovariance: 0.01,
      }).run([5.2, 5.5, 5.4]).logZ;
    expect([logZ(5e6, 1), logZ(0, 1e-9)]).toEqual(near([logZ(0, 1), logZ(0, 1)], 5));
  });

  it('needs nothing of the parts that are missing', () => {
    const model = (absent) => ({
      ...level,
      observationMean: ([x], t) => (t === 2 ? absent() : [x * x, t === 1 ? absent() : x]),
      observationCovariance: (t) => (t === 2 ? absent() : diagonal(1, t === 1 ? absent() : 2)),
    });
    const logZ = (absent) => filterOf(model(absent)).run([[1, null], null, [2, 1]]).logZ;
    expect(logZ(() => NaN)).toBe(logZ(() => 5));
  });

  it('lets a function change its argument and reuse its result', () => {
    const out = [0];
    const reusing = { ...level, observationMean: (x) => ((out[0] = x[0] *= x[0]), out) };
    const pure = { ...level, observationMean: ([x]) => [x * x] };
    expect(filterOf(reusing).run([1, 2]).history).toEqual(filterOf(pure).run([1, 2]).history);
  });

  it.each([
    [
      'transitionMean',
      () => [NaN],
      /At step 2: transitionMean\[0\] must be a finite number.*the state \[[\d.]+\]/,
    ],
    ['transitionMean', () => undefined, /At step 2: transitionMean must be an array of length 1/],
    ['observationMean', () => [1, 2], /At step 2: observationMean must be an array of length 1/],
    ['transitionCovariance', () => diagonal(1, 1), /At step 2: transitionCovariance must be 1 by 1/],
    ['observationCovariance', () => -1, /At step 2: observationCovariance must be positive semi-definite/],
  ])('names the step of a bad %s, and goes on', (field, bad, message) => {
    let isBroken = false;
    const good = (x) => (typeof level[field] === 'function' ? level[field](x) : level[field]);
    const filter = filterOf({ ...level, [field]: (x) => (isBroken ? bad() : good(x)) });
    filter.update(1);
    isBroken = true;
    expect(expectError(() => filter.update(2), 'INVALID_MODEL', message).t).toBe(2);
    isBroken = false;
    expect(filter.update(2)).toEqual(filterOf(level).run([1, 2]).history[1]);
  });

  it('refuses a bad model at once, and says when an input was missing', () => {
    const refused = (change, message) =>
      expectError(() => filterOf({ ...level, ...change }), 'INVALID_MODEL', message);
    refused({ transitionMean: 1 }, /transitionMean must be a function/);
    refused({ observationJacobean: () => 1 }, /Did you mean 'observationJacobian'/);
    refused({ angles: { observation: [1] } }, /angles.observation/);
    const driven = filterOf({ ...level, transitionMean: ([x], _t, input) => x + input.push });
    expectError(() => driven.update(1), 'CALLBACK_FAILED', /transitionMean.*step 1.*takes an input/);
  });

  it('forks, resumes from a snapshot, and opens the stored one', () => {
    const make = (of = filterOf) => of(vehicle, { keepHistory: true });
    const finish = (filter) => (
      filter.run(observations.slice(3, 6), inputs.slice(3, 6)),
      [filter.history, filter.smooth()]
    );
    const filter = make();
    filter.run(observations.slice(0, 3), inputs.slice(0, 3));
    const [fork, bytes] = [filter.fork(), saveSnapshot(filter)];
    const expected = finish(filter);
    expect(finish(fork)).toEqual(expected);
    expect(finish(restoreSnapshot(make(), bytes))).toEqual(expected);
    const stored = readFileSync(`test/fixtures/snapshots-v2-nonlinear/${name}.snapshot`);
    expect(finish(restoreSnapshot(make(), stored))).toEqual(near(expected, 8));
    const other = make(filterOf === extendedKalmanFilter ? unscentedKalmanFilter : extendedKalmanFilter);
    expect(() => restoreSnapshot(other, bytes)).toThrow(`another model: ${name} of 5 states`);
  });

  it('serves learners as kalmanFilter does', () => {
    const exact = ({ initial, transitionCovariance, observationCovariance }) =>
      kalmanFilter({ initial, transition: 1, transitionCovariance, observation: 1, observationCovariance });
    const ys = [1.2, 0.3, null, 2.5];
    const uses = (of) => {
      const problem = {
        prior: gamma({ shape: 2, rate: 2 }),
        filter: (v) => of({ ...level, observationCovariance: v }),
      };
      return [
        pmmh(problem, ys, { chains: 1, iterations: 20, burnIn: 0, seed: 1 }).sample.mean(),
        smcSquared(problem, { particles: 20, seed: 1 }).run(ys).logZ,
      ];
    };
    expect(uses(filterOf)).toEqual(near(uses(exact), 6));
  });
});

describe('against filterpy, on a vehicle whose heading and bearing wrap', () => {
  it.each([
    ['extended', extendedKalmanFilter(vehicle), 7],
    ['unscented', unscentedKalmanFilter(vehicle), 10],
    ['scaled', unscentedKalmanFilter(vehicle, { alpha: 0.5, beta: 1, kappa: 1 }), 10],
  ])('%s', (name, filter, digits) => {
    const result = filter.run(observations, inputs);
    const { logZ, mean, covariance } = result;
    expect({ logZ, mean, covariance, smoothed: result.smooth()[0] }).toMatchObject(
      near(filterpy[name], digits),
    );
  });
});

describe('sigma points', () => {
  it('give the exact moments of a square', () => {
    const model = { ...level, initial: { mean: 3, covariance: 4 }, transitionMean: ([x]) => x * x };
    expect(unscentedKalmanFilter(model).update(null)).toMatchObject(
      near({ mean: [13], covariance: [[144 + 32 + 0.1]] }, 10),
    );
  });

  it.each([
    [
      'is all but known',
      [
        [1e-32, 7e-17],
        [7e-17, 1],
      ],
    ],
    ['is known', diagonal(0, 1)],
  ])('are not upset by a component that %s', (_, covariance) => {
    const { mean } = unscentedKalmanFilter({
      ...level,
      initial: { mean: [1.3, 0.7], covariance },
      transitionMean: ([a, b]) => [a, b ** 3],
      transitionCovariance: diagonal(0, 0),
    }).update(null);
    expect(mean).toEqual(near([1.3, 0.7 ** 3 + 3 * 0.7], 10));
  });
});

describe('a given Jacobian', () => {
  const swing = (slope) => ({
    initial: { mean: [0, 1], covariance: diagonal(0.1, 0.1) },
    transitionMean: ([angle, speed]) => [angle + 0.1 * speed, speed - Math.sin(angle)],
    transitionJacobian:
      slope &&
      (([angle]) => [
        [1, 0.1],
        [slope(angle), 1],
      ]),
    transitionCovariance: diagonal(0.01, 0.01),
    observationMean: ([angle]) => angle ** 3,
    observationJacobian: slope && (([angle]) => [[3 * angle ** 2, 0]]),
    observationCovariance: 0.1,
  });
  const run = (slope) => extendedKalmanFilter(swing(slope)).run([0, 0.1, 0.1, 0]);

  it('agrees with differences, unwarned', () => {
    const result = run((angle) => -Math.cos(angle));
    expect(result.history).toEqual(near(run().history, 7));
    expect(codes(result)).toEqual([]);
  });

  it('is used but warned of if it is wrong, though it was right at the start', () => {
    const result = run((angle) => -Math.exp(angle));
    expect(result.logZ).not.toBeCloseTo(run().logZ, 6);
    expect(result.warnings).toMatchObject([{ code: 'WRONG_JACOBIAN', steps: [2, 4] }]);
    expect(result.warnings[0].message).toMatch(/At step 2, transitionJacobian\[1\]\[0\] is -1.1/);
  });

  it('must have the right shape', () => {
    const filter = extendedKalmanFilter({ ...swing(), observationJacobian: () => [[1], [0]] });
    expectError(() => filter.update(0), 'INVALID_MODEL', /At step 1: observationJacobian must be 1 by 2/);
  });
});
