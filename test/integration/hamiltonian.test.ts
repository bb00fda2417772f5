import { describe, expect, it } from 'vitest';
import * as smc from '../../src';
import {
  checkMove,
  gamma,
  hamiltonianMove,
  iid,
  independent,
  normal,
  normalLogPdf,
  onFields,
  randomWalk,
  temperedSampler,
} from '../../src';
import { expectError } from '../support/errors';
import { expectMean, expectUnbiasedZ, meanAndError, repeat } from '../support/statistics';

const shares = smc.dirichlet({ concentration: [2, 0.8, 4] });
const record = independent({
  a: normal({ mean: 1, sd: 2 }),
  b: { rate: gamma({ shape: 2, rate: 3 }), shares },
  count: smc.poisson({ mean: 3 }),
});
const funnel = {
  sample(rng) {
    const spread = rng.normal(0, 1.5);
    return [spread, ...[0, 1].map(() => rng.normal(2 + Math.exp(spread), Math.exp(spread)))];
  },
  logPdf: ([spread, ...rest]) =>
    rest.reduce(
      (sum, x) => sum - spread - 0.5 * ((x - 2) * Math.exp(-spread) - 1) ** 2,
      normalLogPdf(spread, 0, 1.5),
    ),
  support: { kind: 'vector', dimension: 3 },
};
const below = {
  sample: (rng) => 2 + Math.log(1 - rng.uniform()),
  logPdf: (x) => (x < 2 ? x : -Infinity),
  support: { kind: 'interval', low: -Infinity, high: 2 },
};

function expectInvariant(move, target) {
  const report = checkMove(move, { target, seed: 1, draws: 1500, sweeps: 3 });
  expect(report.problems).toEqual([]);
  expect(report.checked).toContain('that the move leaves its target invariant');
}

describe('checkMove passes', () => {
  it.each([
    ['an interval', smc.beta({ alpha: 0.7, beta: 3 })],
    ['a half-line', gamma({ shape: 0.8, rate: 5 })],
    ['a bound above, by differences', below],
    ['a simplex', shares],
    ['a record', record],
    ['a funnel', funnel],
    ['no support', { ...smc.student({ df: 3 }), support: undefined }],
  ])('hamiltonianMove on %s', (_name, target) => expectInvariant(hamiltonianMove(), target));

  it('hamiltonianMove inside the combinators', () => {
    const [first, second] = [
      onFields(['a'], hamiltonianMove()),
      onFields(['b'], hamiltonianMove({ maxLeapfrogs: 2 })),
    ];
    const either = smc.mixMoves({ probability: 0.5, move: second }, { probability: 0.5, move: randomWalk() });
    expectInvariant(smc.cycleMoves(smc.repeatMove(2, first), either), record);
  });

  it.each([
    ['randomWalk', randomWalk()],
    ['independenceMove', smc.independenceMove()],
  ])('%s on a funnel, and in many dimensions', (_name, move) => {
    expectInvariant(move, funnel);
    expectInvariant(smc.repeatMove(5, move), iid(gamma({ shape: 3, rate: 1 }), 8));
  });
});

const d = 12;
const means = {
  prior: iid(normal({ mean: 0, sd: 1 }), d),
  logLikelihood: (x) => x.reduce((sum, mean, k) => sum + normalLogPdf(k / d, mean, 0.3), 0),
  gradLogLikelihood: (x) => x.map((mean, k) => (k / d - mean) / 0.09),
};
const exact = repeat(d, (k) => normalLogPdf(k / d, 0, Math.sqrt(1.09))).reduce((a, b) => a + b);

describe('with a gradient', () => {
  it('tempering finds the evidence in few sweeps, by default too', () => {
    for (const move of [hamiltonianMove(), undefined]) {
      const results = repeat(10, (seed) => temperedSampler(means, { move, particles: 300, seed }));
      expectUnbiasedZ(
        results.map(({ logZ }) => logZ),
        exact,
        0.07,
      );
      const rows = results.flatMap(({ history }) => history);
      expect(meanAndError(rows.map(({ sweeps }) => sweeps)).mean).toBeLessThan(6);
      expect(rows[0].divergences).toBe(0);
    }
  });

  it('sequentialBayes gives it each t and input', () => {
    const model = {
      prior: independent({ slope: normal({ mean: 0, sd: 1 }) }),
      logLikelihood: (y, { slope }, t, x) => normalLogPdf(y, slope * x, 1 / t),
      gradLogLikelihood: (y, { slope }, t, x) => ({ slope: (y - slope * x) * x * t * t }),
    };
    const [ys, xs] = [
      [0.5, undefined, 1.2, -0.9, 2.1],
      [1, 5, 2, -1, 3],
    ];
    const total = (term) =>
      xs.reduce((sum, x, k) => sum + (ys[k] === undefined ? 0 : term(x, ys[k]) * (k + 1) ** 2), 0);
    const results = repeat(20, (seed) =>
      smc.sequentialBayes(model, { particles: 200, moveWhen: 'always', seed }).run(ys, xs),
    );
    expectMean(
      results.map(({ sample }) => sample.mean('slope')),
      total((x, y) => x * y) / (1 + total((x) => x * x)),
      0.002,
    );
    expect(results[0].history[4].acceptanceRates[0]).toBeGreaterThan(0.6);
  });

  it('smcSampler gives it each t', () => {
    const initial = iid(normal({ mean: 0, sd: 1 }), 3);
    const model = {
      initial,
      support: initial.support,
      logTarget: (x, t) => x.reduce((sum, entry) => sum - ((1 + t) * (entry - t / 10) ** 2) / 2, 0),
      gradLogTarget: (x, t) => x.map((entry) => (1 + t) * (t / 10 - entry)),
    };
    const results = repeat(20, (seed) => smc.smcSampler(model, { steps: 5, particles: 200, seed }));
    expectUnbiasedZ(
      results.map(({ logZ }) => logZ),
      1.5 * Math.log((2 * Math.PI) / 6),
      0.04,
    );
    expect(results[0].history[4].acceptanceRates[0]).toBeGreaterThan(0.6);
    const stale = { ...model, gradLogTarget: (x) => model.gradLogTarget(x, 1) };
    expect(
      expectError(
        () => smc.smcSampler(stale, { steps: 5, seed: 1 }),
        'INVALID_MODEL',
        /gradLogTarget is wrong/,
      ).t,
    ).toBe(2);
  });

  it('divergences are counted', () => {
    const wall = {
      prior: normal({ mean: 0, sd: 1 }),
      logLikelihood: (x) => -(x ** 20),
      gradLogLikelihood: (x) => -20 * x ** 19,
    };
    const { history } = temperedSampler(wall, { particles: 300, schedule: [1], seed: 1 });
    expect(history[0].divergences).toBeGreaterThan(0);
    expect(history[0].divergences).toBeLessThan(300 * history[0].sweeps);
  });

  it('whole numbers are left to the other moves', () => {
    const counts = { prior: smc.poisson({ mean: 3 }), logLikelihood: (n) => -n, gradLogLikelihood: () => 0 };
    expectUnbiasedZ(
      repeat(10, (seed) => temperedSampler(counts, { particles: 300, seed }).logZ),
      3 * (Math.exp(-1) - 1),
      0.04,
    );
    expectError(
      () => temperedSampler(counts, { move: hamiltonianMove() }),
      'INVALID_MODEL',
      /needs continuous numbers/,
    );
  });
});

describe('a gradient is checked', () => {
  const prior = independent({ b: iid(normal({ mean: 0, sd: 3 }), 2), sd: gamma({ shape: 2, rate: 1 }) });
  const logLikelihood = ({ b, sd }) => normalLogPdf(1, b[0] + 2 * b[1], sd);
  function right({ b, sd }) {
    const z = (1 - b[0] - 2 * b[1]) / sd;
    return { b: [z / sd, (2 * z) / sd], sd: (z * z - 1) / sd };
  }
  const run = (gradLogLikelihood) => () =>
    temperedSampler.start({ prior, logLikelihood, gradLogLikelihood }, { particles: 50, seed: 1 }).step();

  it.each([
    [
      (x) => ({ ...right(x), b: [right(x).b[0], right(x).b[0]] }),
      /gradLogLikelihood is wrong for b\[1\].*0\.5 times/,
    ],
    [(x) => ({ ...right(x), sd: right(x).sd + 1 / x.sd }), /wrong for sd/],
    [(x) => ({ ...right(x), sd: NaN }), /wrong for sd.*NaN/],
    [(x) => ({ b: right(x).b }), /gave undefined for sd/],
    [() => [1, 2, 3], /gave undefined for b\[0\]/],
    [3, /gradLogLikelihood/],
  ])('and a wrong one is refused in the first step (%#)', (wrong, pattern) => {
    expectError(run(wrong), 'INVALID_MODEL', pattern);
  });

  it.each([1e-8, 1, 1e8])('and a right one passes, with kinks, at the scale %d', (unit) => {
    const model = {
      prior: normal({ mean: 3 * unit, sd: unit }),
      logLikelihood: (x) => 1e6 - 50 * Math.abs(x / unit - 3),
      gradLogLikelihood: (x) => (-50 * Math.sign(x / unit - 3)) / unit,
    };
    const logZs = repeat(10, (seed) => temperedSampler(model, { particles: 200, seed }).logZ);
    expectUnbiasedZ(logZs, 1e6 + Math.log(0.04 * (1 - 1 / 2500)) + normalLogPdf(0, 0, 1), 0.05);
  });
});

describe('a right gradient is not refused', () => {
  const xs = repeat(30, (i) => 2 * Math.sin(i + 1));
  const isOne = (x, i) => x > 0 !== (i % 7 === 0);
  const chance = (z) => 1 / (1 + Math.exp(-z));
  const models = {
    'where log(1 - p) loses its digits': {
      prior: normal({ mean: 0, sd: 10 }),
      logLikelihood: (b) =>
        xs.reduce((sum, x, i) => sum + Math.log(isOne(x, i) ? chance(b * x) : 1 - chance(b * x)), 0),
      gradLogLikelihood: (b) => xs.reduce((sum, x, i) => sum + (isOne(x, i) - chance(b * x)) * x, 0),
    },
    'where it overflows': {
      prior: gamma({ shape: 0.01, rate: 0.01 }),
      logLikelihood: (v) => -5 * Math.log(v) - 5 / v,
      gradLogLikelihood: (v) => -5 / v + 5 / (v * v),
    },
    'far from zero': {
      prior: normal({ mean: 1.7e9, sd: 1 }),
      logLikelihood: (x) => 5 * Math.cos(6 * (x - 1.7e9)),
      gradLogLikelihood: (x) => -30 * Math.sin(6 * (x - 1.7e9)),
    },
  };
  it.each(Object.entries(models))('%s', (_name, model) => {
    for (let seed = 0; seed < 20; seed++)
      expect(temperedSampler(model, { particles: 100, sweeps: 1, seed }).logZ).toBeLessThan(5);
  });
});

describe('moves do not ask about absurd values', () => {
  const ys = repeat(10, (j) => 1.5 * Math.sin(j + 1));

  it('of a spread', () => {
    let farthest = 0;
    const prior = {
      support: { kind: 'vector', dimension: 11 },
      sample(rng) {
        const logSd = rng.normal(0, 3);
        return [logSd, ...ys.map(() => rng.normal(0, Math.exp(logSd)))];
      },
      logPdf([logSd, ...rest]) {
        farthest = Math.max(farthest, Math.abs(logSd));
        return rest.reduce((sum, x) => sum + normalLogPdf(x, 0, Math.exp(logSd)), normalLogPdf(logSd, 0, 3));
      },
    };
    const logLikelihood = (x) => ys.reduce((sum, y, j) => sum + normalLogPdf(y, x[j + 1], 1), 0);
    repeat(3, (seed) => temperedSampler({ prior, logLikelihood }, { sweeps: 3, seed }));
    expect(farthest).toBeLessThan(150);
  });

  it('of a noise level, on a trajectory', () => {
    let farthest = 0;
    const model = {
      prior: normal({ mean: 0, sd: 20 }),
      logLikelihood: (logSd) => ys.reduce((sum, y) => sum + normalLogPdf(y, 0, Math.exp(logSd)), 0),
      gradLogLikelihood(logSd) {
        farthest = Math.max(farthest, Math.abs(logSd));
        return ys.reduce((sum, y) => sum + y * y * Math.exp(-2 * logSd) - 1, 0);
      },
    };
    repeat(3, (seed) => temperedSampler(model, { particles: 500, seed }));
    expect(farthest).toBeLessThan(400);
  });
});
