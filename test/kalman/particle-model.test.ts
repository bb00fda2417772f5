import { describe, expect, test } from 'vitest';
import {
  backwardSmoother,
  createRng,
  kalmanFilter,
  normalLogPdf,
  particleFilter,
  simulate,
  toParticleModel,
} from '../../src';
import { inputs, linearInitial, linearSystem, observations } from '../support/driven';
import { exactLogZ } from '../support/driven-exact';
import { expectError } from '../support/errors';
import { expectMean, expectUnbiasedZ, repeat } from '../support/statistics';

const logZs = (model, runs, particles, ys, us?) =>
  repeat(runs, (seed) => particleFilter(model, { particles, seed }).run(ys, us).logZ);

/** The midpoints of equal cells. */
const grid = (low, high, count) => repeat(count, (k) => low + ((k + 0.5) * (high - low)) / count);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const wrappedPdf = (x, mean, sd) =>
  sum(repeat(9, (k) => Math.exp(normalLogPdf(x + 2 * Math.PI * (k - 4), mean, sd))));

/** The log-likelihood of a model of one number, which starts at `start`. */
function gridLogZ(points, start, move, see, ys) {
  let law = [[start, 1]];
  ys.forEach((y, k) => {
    const width = points[1] - points[0];
    law = points.map((x) => [x, width * see(y, x) * sum(law.map(([from, p]) => p * move(x, from, k + 1)))]);
  });
  return Math.log(sum(law.map(([, p]) => p)));
}

// A place and a speed, with one noise between them.
const lowRank = {
  initial: {
    mean: [0, 1],
    covariance: [
      [0.2, 0],
      [0, 0],
    ],
  },
  transition: [
    [1, 1],
    [0, 1],
  ],
  transitionCovariance: (t) => [
    [0.25 * t, 0.5 * t],
    [0.5 * t, t],
  ],
  observation: [
    [1, 0],
    [1, 1],
  ],
  observationCovariance: [
    [1, 0.5],
    [0.5, 2],
  ],
};
const gappy = [
  [1.2, 2],
  [NaN, 4],
  [null, null],
  [5.5, undefined],
];

const curved = {
  initial: { mean: 0.5, covariance: 0 },
  transitionMean: ([x], t) => [Math.sin(x) + 0.2 * t],
  transitionCovariance: 0.49,
  observationMean: ([x]) => [x * x],
  observationCovariance: 0.25,
};

describe('Z is unbiased', () => {
  test('for a linear model that depends on the step and an input', () => {
    const model = toParticleModel({ initial: linearInitial, ...linearSystem() });
    expectUnbiasedZ(logZs(model, 150, 3, observations, inputs), exactLogZ, 0.04);
  });

  test('with noise of low rank, and observations that are partly missing', () => {
    expectUnbiasedZ(
      logZs(toParticleModel(lowRank), 400, 3, gappy),
      kalmanFilter(lowRank).run(gappy).logZ,
      0.04,
    );
  });

  test('for a sensor that two states fit', () => {
    const ys = [0.4, 1.1];
    const exact = gridLogZ(
      grid(-5, 5, 150),
      0.5,
      (x, from, t) => Math.exp(normalLogPdf(x, Math.sin(from) + 0.2 * t, 0.7)),
      (y, x) => Math.exp(normalLogPdf(y, x * x, 0.5)),
      ys,
    );
    expectUnbiasedZ(logZs(toParticleModel(curved), 1600, 3, ys), exact, 0.02);
  });

  test('for an angle whose noise reaches round the circle', () => {
    const ys = [-3, 0.5];
    const model = toParticleModel({
      initial: { mean: 3, covariance: 0 },
      transition: 1,
      transitionCovariance: 4,
      observation: 1,
      observationCovariance: 2.25,
      angles: { state: [0], observation: [0] },
    });
    const exact = gridLogZ(
      grid(-Math.PI, Math.PI, 30),
      3,
      (x, from) => wrappedPdf(x, from, 2),
      (y, x) => wrappedPdf(y, x, 1.5),
      ys,
    );
    expectUnbiasedZ(logZs(model, 500, 3, ys), exact, 0.02);
  });
});

describe('the proposal', () => {
  const logWeights = (model, previous, y, count) => {
    const rng = createRng(1);
    return repeat(count, () => {
      const x = model.proposal.sample(previous, y, 1, rng);
      const logProposal = model.proposal.logPdf(x, previous, y, 1);
      return model.logLikelihood(y, x, 1) + model.logTransition(x, previous, 1) - logProposal;
    });
  };
  const known = {
    ...lowRank,
    initial: {
      mean: [0, 1],
      covariance: [
        [0, 0],
        [0, 0],
      ],
    },
  };
  const exact = kalmanFilter(known).update([3, 2]).logZ;

  test('is exact for a linear model', () => {
    for (const logWeight of logWeights(toParticleModel(known), [0, 1], [3, 2], 10))
      expect(logWeight).toBeCloseTo(exact, 10);
  });

  test('is all but exact for functions that are linear', () => {
    const { transition, observation, ...noises } = known;
    const model = toParticleModel({
      ...noises,
      transitionMean: ([x, v]) => [x + v, v],
      observationMean: ([x, v]) => [x, x + v],
    });
    const sorted = logWeights(model, [0, 1], [3, 2], 21).sort((a, b) => a - b);
    expect(sorted[10]).toBeCloseTo(exact, 2);
  });

  test('settles on a sharp sensor far from its first tangent, past states where it is undefined', () => {
    const sharp = { ...curved, observationMean: ([x]) => [Math.log(x)], observationCovariance: 1e-6 };
    const { proposal } = toParticleModel({ ...sharp, transitionMean: () => [5] });
    const rng = createRng(1);
    const draws = repeat(101, () => proposal.sample([0], 0, 1, rng)[0]).sort((a, b) => a - b);
    expect(draws[20]).toBeCloseTo(1, 2);
    expect(draws[80]).toBeCloseTo(1, 2);
  });

  test('holds the thin arc that a sharp range leaves', () => {
    const model = toParticleModel({
      initial: {
        mean: [20, 0],
        covariance: [
          [0, 0],
          [0, 0],
        ],
      },
      transitionMean: (x) => x,
      transitionCovariance: [
        [1, 0],
        [0, 1],
      ],
      observationMean: ([x, y]) => Math.hypot(x, y),
      observationCovariance: 1e-4,
    });
    const x = [Math.sqrt(20 ** 2 - 2 ** 2), 2];
    const logWeight = (state) =>
      model.logLikelihood(20, state, 1) +
      model.logTransition(state, [20, 0], 1) -
      model.proposal.logPdf(state, [20, 0], 20, 1);
    // The tangent alone misses this point by ten standard deviations.
    expect(Math.exp(logWeight(x) - logWeight([20, 0]))).toBeLessThan(5);
  });

  test('keeps the weight bounded at a peak that it missed', () => {
    const model = toParticleModel({ ...curved, observationCovariance: 1e-4 });
    const ratio = model.logTransition([-1], [0.5], 1) - model.proposal.logPdf([-1], [0.5], 1, 1);
    expect(Math.exp(ratio)).toBeLessThanOrEqual(50);
  });

  test('has the same density whatever was drawn before', () => {
    const { proposal } = toParticleModel(curved);
    const previous = [0.5];
    const x = proposal.sample(previous, 1, 1, createRng(1));
    expect(proposal.logPdf(x, previous, 2, 1)).toBe(
      toParticleModel(curved).proposal.logPdf(x, previous, 2, 1),
    );
    const again = proposal.sample(previous, 1, 1, createRng(2));
    expect(proposal.logPdf(again, previous, 1, 1)).toBe(proposal.logPdf(again, previous, 1, 1));
  });
});

describe('angles', () => {
  const turning = (covariance) =>
    toParticleModel({
      initial: { mean: [3, 0], covariance },
      transitionMean: (x) => x,
      transitionCovariance: covariance,
      observationMean: (x) => x,
      observationCovariance: [
        [1, 0],
        [0, 1],
      ],
      angles: { state: [0], observation: [0] },
    });

  test('have a density that sums to 1, when tied to another component', () => {
    const model = turning([
      [4, 1.6],
      [1.6, 1],
    ]);
    const cells = grid(-Math.PI, Math.PI, 24).flatMap((angle) =>
      grid(-7, 7, 40).map((x) => Math.exp(model.logTransition([angle, x], [3, 0], 1))),
    );
    expect(sum(cells) * (Math.PI / 12) * 0.35).toBeCloseTo(1, 6);
  });

  test('wrap, and with low rank the other component tells the number of turns', () => {
    const model = turning([
      [9, 3],
      [3, 1],
    ]);
    const { states, observations: ys } = simulate(model, { steps: 30, seed: 1 });
    for (const [angle] of [...states, ...ys]) expect(Math.abs(angle)).toBeLessThanOrEqual(Math.PI);
    for (let t = 1; t <= 30; t++) {
      const exact = normalLogPdf(3 * (states[t][1] - states[t - 1][1]), 0, 3);
      expect(model.logTransition(states[t], states[t - 1], t)).toBeCloseTo(exact, 9);
    }
  });
});

test('a missing component, or a whole gap, may have no mean', () => {
  const model = toParticleModel({
    ...curved,
    observationMean: ([x], _t, input: { gain: number }) => [x * x, input.gain * x],
    observationCovariance: [
      [0.25, 0],
      [0, 0],
    ],
  });
  const options = { particles: 5, seed: 1 };
  const { logZ } = particleFilter(model, options).run(
    [
      [1, null],
      [null, null],
    ],
    [{ gain: NaN }, undefined],
  );
  expect(logZ).toBeCloseTo(particleFilter(toParticleModel(curved), options).update(1).logZ, 12);
});

test('backward smoothing with noise of low rank keeps to possible paths', () => {
  const model = toParticleModel(lowRank);
  expect(model.logTransition([1.5, 2.001], [0, 1], 1)).toBe(-Infinity);
  const means = repeat(20, (seed) => {
    const smoother = backwardSmoother(model, { particles: 50, seed });
    smoother.run(gappy);
    return smoother.drawPaths().smoothed(1).mean()[1];
  });
  expectMean(means, kalmanFilter(lowRank).run(gappy).smooth()[0].mean[1], 0.04);
});

test('a step reads its matrices once, and sees an input or observation that was changed in place', () => {
  let calls = 0;
  const model = toParticleModel({
    ...curved,
    transitionCovariance: (_t, input: { variance: number }) => (calls++, input.variance),
  });
  const input = { variance: 1 };
  particleFilter(model, { particles: 20, seed: 1 }).run([1, 1], [input, input]);
  expect(calls).toBe(2);
  input.variance = 4;
  expect(model.logTransition([1], [0], 2, input)).toBeCloseTo(normalLogPdf(1, 0.4, 2), 12);
  const y = [1];
  model.logLikelihood(y, [1], 2, input);
  y[0] = 2;
  expect(model.logLikelihood(y, [1], 2, input)).toBeCloseTo(normalLogPdf(2, 1, 0.5), 12);
});

describe('errors', () => {
  test.each([
    ['transitionMean', [NaN], /step 2.*transitionMean/],
    ['transitionMean', [1, 2], /step 2.*transitionMean.*length 1/],
    ['observationMean', [NaN], /step 2.*observationMean/],
    ['transitionCovariance', -1, /step 2.*transitionCovariance/],
    ['observationCovariance', 0, /step 2.*observationCovariance is singular.*no density/],
  ])('name the step and %s, and the filter goes on', (field, bad, pattern) => {
    let isBroken = false;
    const good = curved[field];
    const source = (...given) => (isBroken ? bad : typeof good === 'function' ? good(...given) : good);
    const options = { particles: 5, seed: 1 };
    const filter = particleFilter(toParticleModel({ ...curved, [field]: source }), options);
    filter.update(1);
    isBroken = true;
    const error = expectError(() => filter.update(2), 'INVALID_MODEL', pattern);
    expect(error.message).not.toMatch(/takes an input/);
    isBroken = false;
    expect(filter.update(2).logZ).toBe(particleFilter(toParticleModel(curved), options).run([1, 2]).logZ);
  });

  test('name a wrong observation, angle or field', () => {
    const update = (model, y) => () => particleFilter(toParticleModel(model), { particles: 2 }).update(y);
    expectError(update(lowRank, [1]), 'INVALID_OBSERVATION', /step 1.*length 2/);
    expectError(
      update({ ...curved, angles: { observation: [1] } }, 1),
      'INVALID_MODEL',
      /angles.observation/,
    );
    expectError(update({ ...curved, transition: 1 }, 1), 'INVALID_MODEL', /transition/);
  });
});
