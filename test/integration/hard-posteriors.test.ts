import { describe, expect, it } from 'vitest';
import * as smc from '../../src';
import { repeat } from '../support/statistics';

const { normalLogPdf } = smc;
const codes = ({ warnings }) => warnings.map(({ code }) => code);
const sum = (terms) => terms.reduce((total, term) => total + term, 0);

it('finds the evidence of six numbers that only the likelihood holds in order', () => {
  const y = [-2, -1, 0, 1, 2, 3];
  const logLikelihood = (x) =>
    x.every((value, k) => k === 0 || value > x[k - 1])
      ? sum(x.map((mean, k) => normalLogPdf(y[k], mean, 0.1)))
      : -Infinity;
  const result = smc.temperedSampler(
    { prior: smc.iid(smc.normal({ mean: 0, sd: 3 }), 6), logLikelihood },
    { seed: 1 },
  );
  expect(Math.abs(result.logZ - sum(y.map((value) => normalLogPdf(value, 0, 3.0017))))).toBeLessThan(0.3);
  expect(codes(result)).toEqual([]);
});

describe('a sparse Dirichlet prior', () => {
  const run = (share, logLikelihood = (w) => 2 * Math.log(w[0]) + Math.log(w[1])) =>
    smc.temperedSampler(
      { prior: smc.dirichlet({ concentration: [share, share, share] }), logLikelihood },
      { seed: 1 },
    );

  it('gives the mean, and no warning, at 0.01', () => {
    const result = run(0.01);
    // The posterior's deviation is 0.235, so this is four standard errors of 2,000 independent draws.
    expect(Math.abs(result.sample.mean((w) => w[0]) - 2.01 / 3.03)).toBeLessThan(0.021);
    expect(codes(result)).toEqual([]);
  });

  it('names the particles that cannot move, at 0.001', () => {
    const found = codes(run(0.001));
    expect(found).toContain('EDGE_MASS');
    expect(found).not.toContain('POINT_MASS');
  });

  it('has no warning where one share is nearly all', () => {
    const logLikelihood = (w) => (w[1] + w[2] < 1e-20 ? 0 : -Infinity);
    expect(codes(run(0.02, logLikelihood))).toEqual([]);
  });
});

it('takes fewer gradients with fewer particles, even fewer than twice the parameters', () => {
  const precisions = repeat(40, (k) => (k < 2 ? 1e6 : 1));
  const gradientsWith = (particles) => {
    let gradients = 0;
    const { logZ } = smc.temperedSampler(
      {
        prior: smc.iid(smc.normal({ mean: 0, sd: 1 }), 40),
        logLikelihood: (x) => -sum(x.map((value, k) => precisions[k] * value * value)) / 2,
        gradLogLikelihood: (x) => (gradients++, x.map((value, k) => -precisions[k] * value)),
      },
      { particles, seed: 1 },
    );
    expect(Math.abs(logZ + sum(precisions.map(Math.log1p)) / 2)).toBeLessThan(4 * Math.sqrt(6 / particles));
    return gradients;
  };
  expect(gradientsWith(60)).toBeLessThan(gradientsWith(300));
});
