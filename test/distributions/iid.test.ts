import { expect, test } from 'vitest';
import { dirichlet, gamma, iid, mixture, normal, poisson, poissonLogPdf, temperedSampler } from '../../src';
import { expectError } from '../support/errors';
import { expectMean, expectUnbiasedZ, repeat } from '../support/statistics';

const rates = iid(gamma({ shape: 1, rate: 1 }), 3);

test('the density is the product, and the support that of each entry', () => {
  expect(rates.logPdf([1, 2, 4])).toBeCloseTo(-7, 12);
  expect(rates.logPdf([1, -2, 4])).toBe(-Infinity);
  const either = mixture({ components: [rates, iid(normal({ mean: 0, sd: 1 }), 3)] });
  expect(either.support).toEqual({ kind: 'vector', dimension: 3, entries: { kind: 'real' } });
  expectError(
    () => mixture({ components: [rates, iid(poisson({ mean: 1 }), 3)] }),
    'INVALID_ARGUMENT',
    /vector/,
  );
  expectError(() => rates.logPdf([1]), 'INVALID_ARGUMENT', /length 3/);
  expectError(
    () => iid({ shares: dirichlet({ concentration: [1, 1] }) }, 2),
    'INVALID_ARGUMENT',
    /independent/,
  );
});

test('as a prior it gives the conjugate posterior', () => {
  const counts = [0, 2, 5];
  const logLikelihood = (means) => counts.reduce((sum, count, i) => sum + poissonLogPdf(count, means[i]), 0);
  const results = repeat(20, (seed) =>
    temperedSampler({ prior: rates, logLikelihood }, { particles: 400, seed }),
  );
  // Each count is geometric, with probability 2^-(count + 1).
  expectUnbiasedZ(
    results.map(({ logZ }) => logZ),
    -10 * Math.LN2,
    0.025,
  );
  counts.forEach((count, i) =>
    expectMean(
      results.map(({ sample }) => sample.mean()[i]),
      (count + 1) / 2,
      0.03,
    ),
  );
});
