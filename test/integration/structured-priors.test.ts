import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import * as smc from '../../src';
import { compileFilterModel, compileSamplerModel } from '../../src/compile';
import { fromText } from '../compile/support';
import { expectMean, expectUnbiasedZ, meanAndError, repeat } from '../support/statistics';

const reference = JSON.parse(readFileSync('bench/baselines/structured-priors.json', 'utf8'));
const compiled = (text, values?) => compileSamplerModel(fromText(text), { strict: true })(values);
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

function expectReference(model, { means }, names = {}) {
  const runs = repeat(10, (seed) => smc.temperedSampler(model, { particles: 400, seed }));
  expect(runs.flatMap(codesOf)).toEqual([]);
  const summaries = runs.map(({ sample }) => sample.summary());
  for (const [name, { mean, sd, standardError }] of Object.entries(means)) {
    const found = meanAndError(
      summaries.map((rows) => rows.find((row) => row.name === (names[name] ?? name)).mean),
    );
    const error = Math.hypot(found.standardError, standardError);
    expect(error, name).toBeLessThan(0.04 * sd);
    expect(Math.abs(found.mean - mean), name).toBeLessThan(4 * error);
  }
}

describe('beside NumPyro', () => {
  it('fits correlated slopes', () => {
    const text = `({ group, x, y }, { choleskyFactor, halfNormal, iid, independent, lkj, normal, normalLogPdf }) => ({
      prior: independent({
        mu: iid(normal({ mean: 0, sd: 2 }), 2),
        tau: iid(halfNormal({ sd: 1 }), 2),
        correlation: lkj({ size: 2, shape: 2 }),
        z: iid(iid(normal({ mean: 0, sd: 1 }), 2), 8),
        sigma: halfNormal({ sd: 1 }),
      }),
      logLikelihood({ mu, tau, correlation, z, sigma }) {
        const lower = choleskyFactor(correlation);
        let sum = 0;
        for (let i = 0; i < y.length; i++) {
          const own = z[group[i]];
          const slope = mu[1] + tau[1] * (lower[1][0] * own[0] + lower[1][1] * own[1]);
          sum += normalLogPdf(y[i], mu[0] + tau[0] * own[0] + slope * x[i], sigma);
        }
        return sum;
      },
    })`;
    expectReference(compiled(text, reference.slopes.data), reference.slopes, { rho: 'correlation[1][0]' });
  });

  it('fits an ordered logit', () => {
    const text = `({ x, y }, { independent, normal, ordered, orderedLogisticLogPdf }) => ({
      prior: independent({ slope: normal({ mean: 0, sd: 2 }), cuts: ordered(normal({ mean: 0, sd: 3 }), 4) }),
      logLikelihood: ({ slope, cuts }) =>
        y.reduce((sum, grade, i) => sum + orderedLogisticLogPdf(grade, slope * x[i], cuts), 0),
    })`;
    expectReference(compiled(text, reference.ordinal.data), reference.ordinal);
  });
});

const PRIOR = `lib.independent({
  r: lib.lkj({ size: 3, shape: 2 }),
  cuts: lib.ordered(lib.uniform({ low: 0, high: 1 }), 3),
  rows: lib.iid(lib.dirichlet({ concentration: [1, 1] }), 2),
})`;
const prior = fromText(`(lib) => ${PRIOR}`)(smc);
const flat = { prior, logLikelihood: () => 0 };

describe('a flat likelihood', () => {
  it.each([
    ['plain', 'randomWalk'],
    ['plain', 'hamiltonianMove'],
    ['compiled', 'randomWalk'],
    ['compiled', 'hamiltonianMove'],
  ])('gives back the prior, %s with %s', (form, move) => {
    const model =
      form === 'plain' ? flat : compiled(`(_, lib) => ({ prior: ${PRIOR}, logLikelihood: () => 0 })`);
    const sweeps = move === 'randomWalk' ? 30 : 4;
    const result = smc.temperedSampler(model, { particles: 1000, move: smc[move](), sweeps, seed: 1 });
    expect(result.logZ).toBeCloseTo(0, 12);
    expect(codesOf(result)).toEqual([]);
    expect(result.history.at(-1).acceptanceRate).toBeGreaterThan(move === 'randomWalk' ? 0.15 : 0.6);
    const { values } = result.sample;
    expectMean(
      values.map(({ r }) => r[1][0] ** 2),
      1 / 6,
      0.007,
    );
    expectMean(
      values.map(({ r }) => r[1][2] ** 2),
      1 / 6,
      0.007,
    );
    for (const k of [0, 1, 2])
      expectMean(
        values.map(({ cuts }) => cuts[k]),
        (k + 1) / 4,
        0.008,
      );
  });

  it("has a total of 1 under Laplace's proposal", () => {
    const logTarget = (x) => prior.logPdf(x);
    const start = prior.sample(smc.createRng(1));
    const { proposal } = smc.laplaceApproximation({ logTarget, start, support: prior.support, df: 5 });
    const logZs = repeat(
      10,
      (seed) => smc.importanceSampler({ logTarget, proposal }, { particles: 400, seed }).logZ,
    );
    expectUnbiasedZ(logZs, 0, 0.02);
    expect(proposal.logPdf({ ...start, r: start.r.with(0, [1, 0.99, 0]) })).toBe(-Infinity);
  });
});

it('gives a transition matrix its conjugate answer, and resumes from a snapshot', () => {
  const counts = [
    [5, 1, 0],
    [2, 7, 3],
    [0, 0, 4],
  ];
  const text = `(counts, { dirichlet, iid, independent, lkj, normal, ordered }) => ({
    prior: independent({
      p: iid(dirichlet({ concentration: [1, 1, 1] }), 3),
      unused: { r: lkj({ size: 2, shape: 2 }), cuts: ordered(normal({ mean: 0, sd: 1 }), 2) },
    }),
    logLikelihood: ({ p }) =>
      p.reduce((sum, row, i) => row.reduce((own, share, j) => own + counts[i][j] * Math.log(share), sum), 0),
  })`;
  const model = compiled(text, counts);
  const start = (seed) => smc.temperedSampler.start(model, { particles: 500, seed });
  const runs = repeat(10, (seed) => start(seed).finish());
  const exact =
    3 * Math.LN2 +
    counts.flat().reduce((sum, count) => sum + smc.logGamma(count + 1), 0) -
    [9, 15, 7].reduce((sum, total) => sum + smc.logGamma(total), 0);
  expectUnbiasedZ(
    runs.map(({ logZ }) => logZ),
    exact,
    0.08,
  );
  expectMean(
    runs.map(({ sample }) => sample.mean(({ p }) => p[1][1])),
    8 / 15,
    0.005,
  );
  const run = start(0);
  run.step();
  expect(smc.restoreSnapshot(start(0), smc.saveSnapshot(run)).finish().logZ).toBe(runs[0].logZ);
});

it("does not take a matrix's diagonal for a stuck chain", () => {
  const problem = { prior: smc.lkj({ size: 2, shape: 2 }), filter: () => ({ run: () => ({ logZ: 0 }) }) };
  const result = smc.pmmh(problem, [0], { chains: 2, iterations: 3000, seed: 1 });
  expect(codesOf(result)).toEqual([]);
  const { value, standardError } = result.sample.estimate((r) => r[0][1] ** 2);
  expect(standardError).toBeLessThan(0.01);
  expect(Math.abs(value - 1 / 5)).toBeLessThan(4 * standardError);
});

it('draws them in compiled code', () => {
  const factory = fromText(`(_, lib) => ({
    initial: (rng) => [
      lib.lkj({ size: 5, shape: 2 }).sample(rng)[4][3] ** 2,
      lib.ordered(lib.uniform({ low: 0, high: 1 }), 3).sample(rng)[0],
    ],
    transition: (x) => x,
    logLikelihood: () => 0,
  })`);
  const { values } = smc.particleFilter(compileFilterModel(factory, { strict: true })(), {
    particles: 4000,
    seed: 1,
  }).sample;
  expectMean(
    values.map((x) => x[0]),
    1 / 8,
    0.004,
  );
  expectMean(
    values.map((x) => x[1]),
    1 / 4,
    0.004,
  );
});
