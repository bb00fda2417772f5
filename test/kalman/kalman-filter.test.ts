import fc from 'fast-check';
import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { createRng, fromComplex, kalmanFilter } from '../../src';
import { internalsOf } from '../../src/engine/runs/run';
import { expectError } from '../support/errors';
import * as nile from '../support/nile';
import { conditionDensely, expectClose, moments, randomProblem, randomSystem } from './oracle';

const level = {
  initial: { mean: 1000, covariance: nile.initialVariance },
  transition: 1,
  transitionCovariance: nile.stateVariance,
  observation: 1,
  observationCovariance: nile.observationVariance,
};
const eye = (size, value = 1) => Matrix.eye(size, size, value).to2DArray();
const plane = { initial: { mean: [0, 0], covariance: eye(2) }, ...randomSystem(createRng(1), 2, 2) };
const line = (variance, noise) => ({
  initial: { mean: [0, 0], covariance: eye(2, variance) },
  transition: [
    [1, 1],
    [0, 1],
  ],
  transitionCovariance: eye(2, 0),
  observation: [[1, 0]],
  observationCovariance: noise,
});

describe('exact answers', () => {
  it.each([
    ['whole', nile.flows, nile.exactNile],
    ['with gaps', nile.flowsWithGaps, nile.exactNileWithGaps],
  ])('matches the Nile, %s, to 1e-9', (_, flows, exact) => {
    const result = kalmanFilter(level).run(flows);
    const pick = (rows, field) => exact.t.map((t) => rows[t - 1][field]);
    expectClose(result.logZ, exact.logLikelihood);
    expectClose(pick(result.history, 'logZ'), exact.cumulativeLogLikelihood);
    expectClose(pick(result.history, 'mean'), exact.filteredMean);
    expectClose(pick(result.history, 'covariance'), exact.filteredVariance);
    expectClose(pick(result.smooth(), 'mean'), exact.smoothedMean);
    expectClose(pick(result.smooth(), 'covariance'), exact.smoothedVariance);
    expect(result.history.map((row) => row.missing === true)).toEqual(flows.map((flow) => flow === null));
  });

  it('matches dense conditioning for changing systems of any rank, with gaps', () => {
    const size = fc.integer({ min: 1, max: 4 });
    const property = fc.property(fc.nat(), size, size, fc.nat(4), (seed, n, p, rank) => {
      const { initial, system, systems, ys } = randomProblem(createRng(seed), n, p, rank);
      const result = kalmanFilter({ initial, ...system }).run(ys);
      const { logZ, laws } = conditionDensely(initial, systems);
      expectClose([result.logZ, moments(result)], [logZ, moments(laws.at(-1))], 1e-8);
      result.smooth().forEach((law) => expectClose(moments(law), moments(laws[law.t]), 1e-8));
    });
    fc.assert(property, { seed: 1, numRuns: 80 });
  });

  it('filters and smooths an autoregression that is observed without noise', () => {
    const { initial, ...system } = {
      ...line(1, 0),
      transition: [
        [0.5, 0.3],
        [1, 0],
      ],
      transitionCovariance: [
        [1, 0],
        [0, 0],
      ],
    };
    const ys = [0.4, -1, null, 0.2, 1.5, 0.7];
    const result = kalmanFilter({ initial, ...system }).run(ys);
    const { logZ, laws } = conditionDensely(
      initial,
      ys.map((observed) => ({ ...system, observed })),
    );
    expectClose(result.logZ, logZ);
    result.smooth().forEach((law) => expectClose(moments(law), moments(laws[law.t])));
  });

  it('passes inputs to the model, and sees changes to an array that it returns again', () => {
    const offset = [0];
    const model = { ...level, transitionOffset: (t, push) => offset.fill(t * push) };
    const filter = kalmanFilter(model);
    expect(filter.run([null, null], [5, 7]).mean).toEqual([1019]);
    expect(filter.forecast(1, [1])[0].mean).toEqual([1022]);
  });

  it('forecasts states as missing observations do, and observations by their likelihood', () => {
    const filter = kalmanFilter({ ...level, observation: 2, observationOffset: 3 });
    const { logZ } = filter.run(nile.flows.slice(0, 10));
    const forecast = filter.forecast(5);
    expect(forecast.map(moments)).toEqual(filter.fork().run(Array(5).fill(NaN)).history.map(moments));
    const [mean, variance] = moments(forecast[0].observation).flat(2);
    expectClose(
      filter.update(900).logZ - logZ,
      -0.5 * (Math.log(2 * Math.PI * variance) + (900 - mean) ** 2 / variance),
    );
  });

  it('gives a complex model its own likelihood and mean', () => {
    const filter = kalmanFilter({
      initial: fromComplex({ mean: { re: 1, im: 2 }, covariance: 3 }),
      ...fromComplex({
        transition: { re: 0, im: 1 },
        transitionCovariance: 1,
        observation: [[{ re: 1, im: 1 }]],
        observationCovariance: 2,
      }),
    });
    // The prediction is -2 + i with variance 4, so y has mean -3 - i and variance 10, and the gain is 0.4 (1 - i).
    const { logZ, mean } = filter.update([-2, 1]);
    expectClose([logZ, mean], [-Math.log(10 * Math.PI) - 0.5, [-2 + 0.4 * 3, 1 + 0.4 * 1]]);
    expectError(
      () => fromComplex({ transition: [[{ re: 1 }]] }),
      'INVALID_ARGUMENT',
      /transition\[0\]\[0\]\.im/,
    );
  });
});

describe('rounding', () => {
  it('fits a line exactly from a prior 1e20 times as wide as the noise, over a million steps', () => {
    const filter = kalmanFilter(line(1e12, 1e-8));
    let worst = 0;
    let isSymmetric = true;
    for (let t = 1; t <= 1e6; t++) {
      const [[a, b], [c, d]] = filter.update(3 + 2 * t).covariance;
      if (t === 1) continue;
      // The covariance of least squares, for the end of the line and its slope.
      const unit = 1e-8 / (t * (t + 1));
      const errors = [a / (unit * (4 * t - 2)), b / (6 * unit), d / ((12 * unit) / (t - 1))];
      for (const ratio of errors) worst = Math.max(worst, Math.abs(ratio - 1));
      isSymmetric &&= b === c;
    }
    expect(worst).toBeLessThan(1e-6);
    expect(isSymmetric).toBe(true);
    expectClose(filter.mean, [2_000_003, 2]);
    expect(filter.history).toEqual([]);
  });

  it('smooths that line exactly', () => {
    const [first] = kalmanFilter(line(1e12, 1e-8)).run([5, 7, 9, 11]).smooth();
    expectClose(
      [first.mean, first.covariance.flat().map((x) => x * 1e8)],
      [
        [5, 2],
        [0.7, -0.3, -0.3, 0.2],
      ],
      1e-5,
    );
  });

  it('resolves two nearly equal sensors, warns at the edge, and refuses past it', () => {
    const sensors = (gap) =>
      kalmanFilter({
        ...line(1, eye(2, gap * gap)),
        transition: eye(2),
        observation: [
          [1, 1],
          [1, 1 + gap],
        ],
      }).run([[0, 0]]);
    // The limit as the gap goes to 0: the sum is known, and the difference of the sensors has variance 2 about x2.
    expectClose(
      sensors(1e-9).covariance,
      [
        [0.4, -0.4],
        [-0.4, 0.4],
      ],
      1e-6,
    );
    expect(sensors(1e-9).warnings).toEqual([]);
    expect(sensors(1e-13).warnings[0].code).toBe('ILL_CONDITIONED');
    expectError(() => sensors(0), 'NUMERICAL_FAILURE', /singular at step 1/);
  });

  it('refuses an observation that was known beforehand, and an overflow', () => {
    const known = {
      ...line(0.3, 0),
      transition: [
        [0.7, 0.1],
        [0.3, 0.9],
      ],
    };
    expectError(() => kalmanFilter(known).run([1, 2, 3]), 'NUMERICAL_FAILURE', /singular at step 3/);
    expectError(
      () => kalmanFilter({ ...level, transition: 1e10 }).run(Array(40).fill(null)),
      'NUMERICAL_FAILURE',
      /overflowed/,
    );
  });
});

describe('use', () => {
  const ys = [[1, 2], [0, null], null, [NaN, undefined], [-1, 0.5]];

  it('gives the same online, stepped, awaited, forked and restored', async () => {
    const whole = kalmanFilter(plane).run(ys);
    const seen = [];
    const online = kalmanFilter(plane, { keepHistory: true, onStep: (row, { t }) => seen.push([row.t, t]) });
    online.run(ys.slice(0, 2));
    const restored = kalmanFilter(plane, { keepHistory: true });
    internalsOf(restored).restore(structuredClone(internalsOf(online).capture()));
    expect(seen).toEqual([
      [1, 1],
      [2, 2],
    ]);
    for (const filter of [online.fork(), restored, online]) {
      ys.slice(2).forEach((y) => filter.update(y));
      expect(filter.history).toEqual(whole.history);
      expect(filter.smooth()).toEqual(whole.smooth());
    }
    expect([...kalmanFilter(plane).start(ys)]).toEqual(whole.history);
    expect((await kalmanFilter(plane).start(ys).finishAsync()).logZ).toBe(whole.logZ);
    expect(kalmanFilter(plane).run([]).smooth()).toEqual([]);
    expectError(() => kalmanFilter(plane).smooth(), 'INVALID_STATE', /keepHistory/);
  });

  it('shares no array with the caller, and takes ml-matrix matrices', () => {
    const model = structuredClone(plane);
    const filter = kalmanFilter({
      ...model,
      transition: new Matrix(model.transition),
      observationOffset: () => plane.observationOffset,
    });
    model.observation[0][0] = 99;
    filter.update(ys[0]).mean.fill(99);
    filter.mean.fill(99);
    expect(filter.run(ys.slice(1)).logZ).toBe(kalmanFilter(plane).run(ys).logZ);
  });

  it('is as it was after a step that fails', () => {
    const model = { ...level, transition: (_t, given) => given() };
    const filter = kalmanFilter(model);
    const error = expectError(
      () => filter.update(1, () => JSON.parse('')),
      'CALLBACK_FAILED',
      /transition threw at step 1/,
    );
    expect(error.cause).toBeInstanceOf(SyntaxError);
    expectError(
      () => filter.update(1, () => undefined),
      'INVALID_MODEL',
      /At step 1: transition must be a matrix/,
    );
    expectError(
      () => filter.update('3.2', () => 1),
      'INVALID_OBSERVATION',
      /At step 1.*finite number.*'3.2'/,
    );
    expectError(() => filter.update([1, 2], () => 1), 'INVALID_OBSERVATION', /length 1.*length 2/);
    expectError(() => filter.update([Infinity], () => 1), 'INVALID_OBSERVATION', /component 0/);
    expect(filter.update(1, () => 1)).toEqual(kalmanFilter(level).update(1));
    expectError(() => kalmanFilter(level, { signal: AbortSignal.abort() }).update(1), 'ABORTED', /step 1/);
  });

  it.each([
    [
      {
        transitionCovariance: [
          [1, 0.5],
          [0, 1],
        ],
      },
      /transitionCovariance must be symmetric/,
    ],
    [
      {
        observationCovariance: [
          [1, 2],
          [2, 1],
        ],
      },
      /observationCovariance must be positive semi-definite/,
    ],
    [{ observation: [[1, 0, 0]] }, /observation must be 1 by 2/],
    [{ observationOffset: [1], transition: () => eye(2) }, /observationOffset must be an array of length 2/],
    [{ transition: undefined }, /transition must be a matrix/],
    [{ transitionCovarience: 1 }, /Did you mean 'transitionCovariance'/],
    [{ initial: { mean: [0, NaN], covariance: eye(2) } }, /initial.mean\[1\]/],
    [{ initial: undefined }, /initial/],
  ])('refuses a bad model before the run: %#', (change, message) => {
    expectError(() => kalmanFilter({ ...plane, ...change }), 'INVALID_MODEL', message);
  });
});

it('says so when a matrix needs an input that was not given', () => {
  const filter = kalmanFilter({
    initial: { mean: 0, covariance: 1 },
    transition: 1,
    transitionCovariance: (_t, { seconds }) => seconds,
    observation: 1,
    observationCovariance: 1,
  });
  expect(() => filter.update(1)).toThrow(/transitionCovariance threw.*none was given/);
});
